BIN := .venv/bin
export OMP_NUM_THREADS := 1

.PHONY: rerun preview

rerun:
	$(BIN)/python -m booktools.rerun $(PAGES)

preview:
	$(BIN)/python -m booktools.preview $(PAGES)
