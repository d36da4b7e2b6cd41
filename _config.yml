title: "harkit: inference for time series"
author: The harkit authors
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [".*", _build, "**.ipynb_checkpoints"]
bibtex_bibfiles: [references.bib]

execute:
  execute_notebooks: "off" # the outputs are stored, and nbval checks them

latex:
  use_jupyterbook_latex: false

parse:
  myst_enable_extensions: [amsmath, colon_fence, deflist, dollarmath]

sphinx:
  extra_extensions:
    - booktools.alt_text
    - booktools.citations
    - sphinx-mathjax-offline
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
    - sphinx_exercise
    - sphinx_proof
  config:
    autodoc_member_order: bysource
    autodoc_typehints: none
    bibtex_default_style: plain
    bibtex_reference_style: round_author_year
    default_role: literal # single backticks in docstrings
    html_theme_options:
      home_page_in_toc: true
      navbar_persistent: [] # or the search box appears twice
      use_download_button: true
    myst_dmath_allow_digits: false # so that "$5 and $6" is not a formula
    napoleon_google_docstring: false
    napoleon_use_ivar: true
    napoleon_use_param: false
    napoleon_use_rtype: false
    nitpick_ignore_regex: [["py:class", pandas.DataFrame]] # pandas' manual is not fetched
    nb_code_prompt_hide: Hide the code
    nb_code_prompt_show: Show the code
    nb_render_markdown_format: myst
