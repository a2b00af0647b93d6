PYTHON ?= python3
BIN := .venv/bin
INSTALL := -m pip install --quiet --constraint constraints.txt --editable

.PHONY: demo test lint bench

demo: .venv/product
	$(BIN)/twosettle run

test: .venv/dev
	$(BIN)/pytest --quiet --numprocesses 2

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# PyPSA gets an environment of its own, so that neither the product nor its tests can come to need it.
bench: .venv-bench/ready
	.venv-bench/bin/python -m benchmarks.agreement
	.venv-bench/bin/python -m benchmarks.speed

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/product: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python $(INSTALL) .
	touch $@

.venv/dev: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python $(INSTALL) ".[dev]"
	touch $@

.venv-bench/ready: pyproject.toml constraints.txt benchmarks/requirements.txt
	$(PYTHON) -m venv .venv-bench
	.venv-bench/bin/python $(INSTALL) . --requirement benchmarks/requirements.txt
	touch $@
