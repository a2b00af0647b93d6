PYTHON ?= python3
BIN := .venv/bin
TESTS ?= --numprocesses 2 --dist worksteal
INSTALL := -m pip install --quiet --constraint constraints.txt --editable

.PHONY: demo test test-oldest lint docs bench bench-learning bench-prescient

demo: .venv/product
	$(BIN)/twosettle demo tour

test: .venv/dev
	$(BIN)/pytest --quiet $(TESTS)

# PYTHON should be the oldest that is supported, since the oldest libraries have no wheels for newer ones.
test-oldest: .venv-oldest/ready
	.venv-oldest/bin/pytest --quiet $(TESTS)

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Rewrites the manual's tables of scenario keys from their declarations.
docs: .venv/product
	$(BIN)/python docs/key_tables.py

# PyPSA gets an environment of its own, so that neither the product nor its tests can come to need it.
bench: .venv/dev .venv-bench/ready
	$(BIN)/pytest --quiet -m long
	.venv-bench/bin/python -m benchmarks.agreement
	.venv-bench/bin/python -m benchmarks.speed
	.venv-bench/bin/python -m benchmarks.mechanisms
	.venv-bench/bin/python -m benchmarks.networks
	.venv-bench/bin/python -m benchmarks.security
	.venv-bench/bin/python -m benchmarks.rts
	.venv-bench/bin/python -m benchmarks.real_errors
	.venv-bench/bin/python -m benchmarks.rts_year
	.venv-bench/bin/python -m benchmarks.waits
	.venv-bench/bin/python -m benchmarks.width
	.venv-bench/bin/python -m benchmarks.prices
	.venv-bench/bin/python -m benchmarks.screening
	.venv-bench/bin/python -m benchmarks.market_power
	.venv-bench/bin/python -m benchmarks.pricing

# Stable-Baselines3 and PyTorch get an environment of their own too. PIP_EXTRA_INDEX_URL can choose PyTorch's CPU build.
bench-learning: .venv-learning/ready
	.venv-learning/bin/python -m benchmarks.learning

# Prescient also needs CBC, which is Debian's coinor-cbc.
bench-prescient: .venv/product .venv-prescient/ready
	$(BIN)/python -m benchmarks.against_prescient

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/product: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python $(INSTALL) .
	touch $@

.venv/dev: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python $(INSTALL) ".[dev]"
	touch $@

# Each "name>=version" in pyproject.toml is pinned to that version.
.venv-oldest/ready: pyproject.toml
	$(PYTHON) -m venv --clear .venv-oldest
	grep -oE '"[][A-Za-z0-9_-]+>=[0-9.]+' pyproject.toml | sed -E 's/"//; s/\[.*\]//; s/>=/==/' > .venv-oldest/oldest.txt
	.venv-oldest/bin/python -m pip install --quiet --constraint .venv-oldest/oldest.txt --editable ".[test]"
	touch $@

.venv-bench/ready: pyproject.toml constraints.txt benchmarks/requirements.txt
	$(PYTHON) -m venv .venv-bench
	.venv-bench/bin/python $(INSTALL) . --requirement benchmarks/requirements.txt
	touch $@

.venv-learning/ready: pyproject.toml constraints.txt benchmarks/learning-requirements.txt
	$(PYTHON) -m venv .venv-learning
	.venv-learning/bin/python $(INSTALL) ".[learn]" --requirement benchmarks/learning-requirements.txt
	touch $@

.venv-prescient/ready: benchmarks/prescient-requirements.txt
	$(PYTHON) -m venv .venv-prescient
	.venv-prescient/bin/python -m pip install --quiet --requirement $<
	touch $@
