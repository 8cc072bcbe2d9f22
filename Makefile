PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

.PHONY: demo test lint docs reference floors

demo: $(VENV)/.installed
	$(BIN)/reliab run studies/exit-ramp-rollover.yaml

test: $(VENV)/.installed-dev
	$(BIN)/python -m pytest -q -n auto --maxprocesses 4

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/.installed-dev
	$(BIN)/python -m docs.gallery_pages
	$(BIN)/python -m sphinx -W -q docs build/manual
	@echo "Manual: build/manual/index.html"

# Writes the files that follow from the code. Tests fail while one of them is out of date.
reference: $(VENV)/.installed-dev
	$(BIN)/python -m docs.key_pages
	$(BIN)/python -m tests.reliab.model.feeding_table
	$(BIN)/python -m tests.release.surface

# The tests, on the lowest version of each dependency that pyproject.toml allows.
# Three programs that read our exports need later ones, so their tests are left out.
floors:
	$(PYTHON) -m venv --clear build/floors
	grep -oE '"[a-z0-9._-]+>=[0-9.]+"' pyproject.toml | tr -d '"' | sed 's/>=/==/' >build/floors/lowest.txt
	build/floors/bin/python -m pip install --quiet --constraint build/floors/lowest.txt --editable ".[test]"
	build/floors/bin/python -m pytest -q -n auto --maxprocesses 4 -k "not (doorstop or sphinx_needs or strictdoc)"

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@ $(VENV)/.installed
