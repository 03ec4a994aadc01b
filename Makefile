PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# Tests run side by side, on one thread each. One worker more than there are cores fills the waits for browsers and servers.
WORKERS := $(shell expr $$(getconf _NPROCESSORS_ONLN) + 1)
FOR_TESTS := PYTHONDONTWRITEBYTECODE= OPENBLAS_NUM_THREADS=1 POLARS_MAX_THREADS=1 OMP_NUM_THREADS=1

.PHONY: run install test studies lint results

run: install
	$(BIN)/sentinel run configs/pew.yaml
	$(BIN)/sentinel plot results/pew

install: $(VENV)/installed

test: $(VENV)/installed-dev
	$(FOR_TESTS) $(BIN)/pytest -q -rs -n $(WORKERS) --dist worksteal -m 'not long'

# The long seeded simulations, and the longest tests.
studies: $(VENV)/installed-dev
	$(FOR_TESTS) $(BIN)/pytest -q -rs -n $(WORKERS) --dist worksteal benchmarks/test_*.py
	$(FOR_TESTS) $(BIN)/pytest -q -rs -n $(WORKERS) --dist worksteal -m long

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Everything under results/. Put the real files beside the configs first, or stand-ins are used.
results: install
	for config in configs/*.yaml; do $(BIN)/sentinel run $$config || exit; done
	$(BIN)/sentinel collapse
	$(BIN)/sentinel plot results

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@ $(VENV)/installed
