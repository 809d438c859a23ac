PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: report test lint mutate benchmark oldest setup

report: setup
	$(BIN)/barycheck compare

test: setup
	$(BIN)/pytest -n auto

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(abspath $(BIN)):$$PATH" tools/check_types_and_layers.sh

mutate: setup
	$(BIN)/python tools/mutate.py

benchmark: setup
	$(BIN)/barycheck benchmark

oldest:
	$(PYTHON) -m venv --clear $(VENV)-oldest
	$(PYTHON) tools/oldest.py > $(VENV)-oldest/constraints.txt
	$(VENV)-oldest/bin/pip install --quiet --constraint $(VENV)-oldest/constraints.txt --editable '.[test]'
	$(VENV)-oldest/bin/pytest -n auto

setup: $(VENV)/.ready

$(VENV)/.ready: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[dev]'
	touch $@
