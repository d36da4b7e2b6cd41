format: jb-book
root: chapters/welcome
parts: # numbered to depth 1, since a section 3.1 would read like a paper's
  - caption: Start
    numbered: 1
    chapters:
      - file: chapters/reference/your-data
      - file: chapters/practice/which-test

  - caption: Foundations
    numbered: 1
    chapters:
      - file: chapters/why
      - file: chapters/foundations/spectrum
      - file: chapters/foundations/limits
      - file: chapters/map

  - caption: The papers
    numbered: 1
    chapters:
      - file: chapters/papers/vogelsang-2001/theory
        sections: [file: chapters/papers/vogelsang-2001/evidence]
      - file: chapters/papers/sun-2011/theory
        sections: [file: chapters/papers/sun-2011/evidence]
      - file: chapters/papers/sun-2012/theory
        sections:
          - file: chapters/papers/sun-2012/evidence
          - file: chapters/papers/sun-2012/two-step
      - file: chapters/papers/sun-2009/theory
        sections: [file: chapters/papers/sun-2009/evidence]
      - file: chapters/papers/karavias-2018/theory
        sections: [file: chapters/papers/karavias-2018/evidence]
      - file: chapters/reference/scorecard

  - caption: Strong persistence
    numbered: 1
    chapters:
      - file: chapters/default/bounded
      - file: chapters/default/how
      - file: chapters/default/evidence

  - caption: In practice
    numbered: 1
    chapters:
      - file: chapters/practice/warming
      - file: chapters/practice/forecasts
      - file: chapters/practice/returns
      - file: chapters/practice/euler
      - file: chapters/practice/panels
      - file: chapters/practice/projections

  - caption: Reference
    numbered: 1
    chapters:
      - file: chapters/reference/peers
      - file: chapters/reference/api
      - file: chapters/reference/speed
      - file: chapters/reference/teaching
      - file: chapters/notation
      - file: chapters/contributing
      - file: chapters/bibliography
