# Needs Python 3.11 or later. Every target sets up .venv first, if it has to.

PYTHON ?= python3
NEWEST := 3.15
BIN := .venv/bin
UV := .venv/has-uv
READY := .venv/ready
# Any Python can run this, however old.
IS_RECENT := -c "import sys; sys.exit(sys.version_info < (3, 11))" 2> /dev/null

# Two tests or notebooks run at a time, each on one thread. A single page gets a single process.
WORKERS := $(if $(filter 1,$(words $(PAGES))),1,2)
PYTEST := -m pytest -q -n $(WORKERS)
LIBRARY := --ignore tests/book
export OMP_NUM_THREADS := 1
# Without cached bytecode, every worker and notebook would compile scipy and pandas again.
unexport PYTHONDONTWRITEBYTECODE

# The notebooks that simulate most start first, so that neither worker ends long after the other.
LONG := chapters/default/evidence.ipynb chapters/practice/projections.ipynb \
	$(wildcard chapters/papers/*/evidence.ipynb)
ALL := $(wildcard chapters/*.ipynb chapters/*/*.ipynb chapters/*/*/*.ipynb)

.PHONY: help book pdf test quick lint notebooks mutations browser rerun preview lab nbdiff bench lowest newest constraints

help: ## List the targets
	@sed -n 's/^\([a-z]*\):.*## /\1|/p' Makefile | awk -F'|' '{printf "make %-12s %s\n", $$1, $$2}'

book: $(READY) ## Build the site, with warnings as errors
	rm -rf _build
	$(BIN)/jupyter-book build -q -n -W --keep-going . > /dev/null
	@echo "Open file://$(CURDIR)/_build/html/index.html"

pdf: $(READY) ## Typeset the book as _build/harkit.pdf, with XeLaTeX
	@command -v xelatex > /dev/null && command -v latexmk > /dev/null \
		|| { echo "Install XeLaTeX and latexmk: see chapters/contributing.md."; exit 1; }
	rm -rf _build/pdf
	$(BIN)/jupyter-book build -q -n -W --keep-going --builder latex --path-output _build/pdf . > /dev/null
	cd _build/pdf/_build/latex && latexmk -xelatex -silent -halt-on-error harkit.tex > /dev/null
	@! grep -A1 "^Missing character" _build/pdf/_build/latex/harkit.log
	@! grep -E "^Overfull .vbox \([0-9]{2,}" _build/pdf/_build/latex/harkit.log
	cp _build/pdf/_build/latex/harkit.pdf _build/

test: lint book browser ## Run every check
	@# A worker that has finished takes tests from the other, which may be installing for minutes.
	$(BIN)/python $(PYTEST) --dist worksteal
	$(MAKE) notebooks

quick: lint ## Run the checks that need no notebook kernel, browser or wheel
	$(BIN)/python $(PYTEST) -m "not slow"

lint: $(READY) ## Run ruff and mypy
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy

notebooks: $(READY) ## Run the notebooks, or PAGES, and compare with their stored outputs
	LOKY_MAX_CPU_COUNT=1 $(BIN)/python $(PYTEST) --nbval --nbval-current-env \
		--dist loadscope --no-loadscope-reorder $(or $(PAGES),$(LONG) $(filter-out $(LONG),$(ALL)))

mutations: $(READY) ## Change each result that the papers' chapters, or PAGES, state, and see a check fail
	$(BIN)/python -m sitetools.mutations $(PAGES)

rerun: $(READY) ## Run the notebooks, or PAGES, and store their outputs
	LOKY_MAX_CPU_COUNT=$(WORKERS) $(BIN)/python -m sitetools.rerun $(PAGES)

preview: browser ## Build PAGES alone, list their faults and photograph them
	$(BIN)/python -m sitetools.preview $(PAGES)

lab: $(READY) ## Open the chapters in JupyterLab
	$(BIN)/jupyter-lab $(if $(filter 0,$(shell id -u)),--allow-root) chapters

nbdiff: $(READY) ## Set this clone's `git diff` to show notebooks cell by cell
	git config --local diff.jupyternotebook.command '"$(CURDIR)/$(BIN)/python" -m sitetools.diff'

bench: $(UV) ## Time harkit against its peers, in an environment that also has pyfixest and scpc
	$(BIN)/uv venv -q --allow-existing -p $(BIN)/python .venv/bench
	$(BIN)/uv pip install -q -p .venv/bench -c constraints.txt -e ".[bench]"
	@# scpc asks for an older pyfixest, which the job that it is given does not use.
	$(BIN)/uv pip install -q -p .venv/bench --no-deps scpc-python==0.1.2
	.venv/bench/bin/python -m benchmarks $(ARGS)

lowest: $(READY) ## Run the library's tests on the oldest dependencies that it allows
	$(BIN)/uv venv -q --clear -p $(BIN)/python .venv/lowest
	$(BIN)/uv pip compile -q --no-deps --resolution lowest-direct pyproject.toml \
		-o .venv/lowest/floors.txt
	$(BIN)/uv pip install -q -p .venv/lowest -c .venv/lowest/floors.txt -e ".[dev]" \
		"pyarrow<21" # which still runs on numpy 1
	.venv/lowest/bin/python $(PYTEST) tests $(LIBRARY)

# The interpreter comes from conda-forge if micromamba is installed. Otherwise uv finds or fetches it.
newest: $(UV) ## Run the lint and the library's tests on the newest Python
	python=$(NEWEST); \
	if command -v micromamba > /dev/null; then \
		python=.venv/python$(NEWEST)/bin/python; \
		test -x $$python || micromamba create -q -y -p $(CURDIR)/.venv/python$(NEWEST) \
			-c conda-forge python=$(NEWEST) || exit; \
	fi; \
	$(BIN)/uv venv -q --clear -p $$python .venv/newest
	$(BIN)/uv pip install -q -p .venv/newest -c constraints.txt -e ".[dev]"
	$(MAKE) lint BIN=.venv/newest/bin --old-file=$(READY)
	.venv/newest/bin/python $(PYTEST) $(LIBRARY)

constraints: $(UV) ## Pin what pyproject.toml asks for, keeping the pins that still fit
	$(BIN)/uv pip compile -q --universal --python-version 3.11 --extra dev --no-annotate \
		--custom-compile-command "make constraints" pyproject.toml -o constraints.txt

browser: $(READY)
	@$(BIN)/python -c "from sitetools.browser import find_chromium; exit(not find_chromium())" \
		|| $(BIN)/python -m playwright install chromium \
		|| echo "WARNING: no Chromium, so nothing will check the pages in a browser."

# A .venv that is too old, or was left half made, is made again.
$(UV):
	@$(BIN)/python $(IS_RECENT) || $(PYTHON) $(IS_RECENT) || { \
		echo "harkit needs Python 3.11 or later, but $(PYTHON) is $$($(PYTHON) -V 2>&1)."; \
		echo "Install a newer one and name it, as in: make $(MAKECMDGOALS) PYTHON=python$(NEWEST)"; \
		exit 1; } >&2
	@$(BIN)/python $(IS_RECENT) && test -x $(BIN)/pip || $(PYTHON) -m venv --clear .venv
	$(BIN)/python -m pip install -q --disable-pip-version-check -c constraints.txt uv
	touch $@

$(READY): pyproject.toml constraints.txt $(UV)
	$(BIN)/uv pip install -q -p .venv -c constraints.txt -e ".[dev]"
	touch $@
