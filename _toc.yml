format: jb-book
root: chapters/welcome
parts:
  - caption: Start
    chapters:
      - file: chapters/why

  - caption: The papers
    chapters:
      - file: chapters/papers/vogelsang-2001/theory
        sections: [file: chapters/papers/vogelsang-2001/evidence]
      - file: chapters/papers/sun-2011/theory
        sections: [file: chapters/papers/sun-2011/evidence]
      - file: chapters/papers/sun-2012/theory
        sections: [file: chapters/papers/sun-2012/evidence]
      - file: chapters/papers/sun-2009/theory
        sections: [file: chapters/papers/sun-2009/evidence]
      - file: chapters/papers/karavias-2018/theory
        sections: [file: chapters/papers/karavias-2018/evidence]

  - caption: In practice
    chapters:
      - file: chapters/practice/which-test
        sections: [file: chapters/practice/stress-tests]
      - file: chapters/practice/warming
      - file: chapters/practice/forecasts
      - file: chapters/practice/returns
      - file: chapters/practice/euler

  - caption: Reference
    chapters:
      - file: chapters/reference/scorecard
      - file: chapters/reference/peers
      - file: chapters/reference/your-data
      - file: chapters/reference/api
      - file: chapters/reference/speed
      - file: chapters/notation
      - file: chapters/contributing
      - file: chapters/bibliography
