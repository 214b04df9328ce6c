PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
SOURCE := cli tui evaluation datasets imaging methods

.PHONY: run explore test check lint types layers wheel bench docs

run: $(VENV)/.base
	$(BIN)/morphlab evaluate

explore: $(VENV)/.base
	$(BIN)/morphlab

test: $(VENV)/.dev
	$(BIN)/pytest -q -n auto --maxprocesses 4 --dist loadfile

check: lint types layers

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

# mypy takes module names from folders, so it is shown the six under one named morphlab.
types: $(VENV)/.dev
	mkdir -p build/types/morphlab
	for folder in $(SOURCE); do ln -sfn ../../../$$folder build/types/morphlab/$$folder; done
	cd build/types && $(BIN)/mypy --config-file ../../pyproject.toml -p morphlab

layers: $(VENV)/.dev
	$(BIN)/lint-imports

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "morphlab needs Python 3.11 or newer: try make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.base: pyproject.toml | $(BIN)/python
	@echo "Installing morphlab into $(VENV)"
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

$(VENV)/.dev $(VENV)/.bench: $(VENV)/.%: pyproject.toml | $(BIN)/python
	@echo "Installing morphlab[$*] into $(VENV)"
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	@touch $@ $(VENV)/.base
