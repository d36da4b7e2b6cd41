title: "harkit: inference for time series"
author: The harkit authors
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [".*", _build, "**.ipynb_checkpoints"]
bibtex_bibfiles: [references.bib]

execute:
  execute_notebooks: "off" # the outputs are stored, and nbval checks them

latex:
  latex_documents: {targetname: harkit.tex}
  latex_engine: xelatex
  use_jupyterbook_latex: false

parse:
  myst_enable_extensions: [amsmath, colon_fence, deflist, dollarmath]

sphinx:
  config:
    extensions: # in full, since Jupyter Book's own list has Thebe, whose script fails on each page
      - jupyter_book
      - myst_nb
      - sphinx-mathjax-offline
      - sphinx.ext.autodoc
      - sphinx.ext.napoleon
      - sphinx_book_theme
      - sphinx_comments
      - sphinx_copybutton
      - sphinx_design
      - sphinx_exercise
      - sphinx_external_toc
      - sphinx_multitoc_numbering
      - sphinx_proof
      - sphinx_togglebutton
      - sphinxcontrib.bibtex
      - sitetools.buttons
      - sitetools.citations
      - sitetools.exercise_list
      - sitetools.downloads
      - sitetools.exercises
      - sitetools.figures
      - sitetools.folds
      - sitetools.pdf
      - sitetools.records
      - sitetools.scripts
      - sitetools.sliders
    autodoc_member_order: bysource
    autodoc_typehints: none
    bibtex_default_style: plain
    bibtex_reference_style: round_author_year
    copybutton_exclude: .linenos, .gp, .go, .checks.closed # prompts, outputs and folded checks
    default_role: literal # single backticks in docstrings
    exercise_style: solution_follow_exercise # or its title is a link, and a click on it jumps
    html_copy_source: false # the downloads stand in for the sources
    html_theme_options:
      home_page_in_toc: true
      navbar_persistent: [] # or the search box appears twice
      use_download_button: true
    latex_additional_files: [sitetools/preamble.tex]
    latex_domain_indices: false
    latex_elements:
      extraclassoptions: oneside
      figure_align: H
      fncychap: ""
      fvset: \fvset{fontsize=\small}
      makeindex: ""
      papersize: a4paper
      preamble: \input{preamble.tex}
      printindex: ""
      sphinxsetup: hmargin=2.3cm, verbatimwithframe=false, VerbatimColor={gray}{0.96}
    latex_table_style: [booktabs, colorrows]
    mathjax3_config: {startup: {typeset: false}} # _static/formulas.js chooses the order
    myst_dmath_allow_digits: false # so that "$5 and $6" is not a formula
    napoleon_google_docstring: false
    napoleon_use_ivar: true
    napoleon_use_param: false
    napoleon_use_rtype: false
    nitpick_ignore_regex: [["py:class", pandas.DataFrame]] # pandas' manual is not fetched
    nb_code_prompt_hide: Hide the code
    nb_code_prompt_show: Show the code
    nb_mime_priority_overrides: [[latex, text/html, 5]] # sitetools.pdf sets its tables
    nb_render_markdown_format: myst
    numfig_format: {figure: "Figure %s"}
