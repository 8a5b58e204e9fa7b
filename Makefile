PYTHON ?= python3
BIN := .venv/bin

# Without bytecode, each command that the tests start would compile pandas and SciPy afresh.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test test-slow fuzz lint wheel docs clean

run: .venv/.run
	$(BIN)/chanplan run --out results/city --overwrite

test: .venv/.dev
	$(BIN)/pytest -q -n 2 -m 'not slow'

test-slow: .venv/.dev
	$(BIN)/pytest -q -n 2 -m slow

fuzz: .venv/.dev
	CHANPLAN_FUZZ=500 $(BIN)/pytest -q -n 2 tests/planning/test_differential.py

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

wheel:
	PYTHON=$(PYTHON) .ci/wheel

docs: .venv/.run
	$(BIN)/python docs/write_reference.py > docs/scenario.md

clean:
	rm -rf .venv results

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml | $(BIN)/python
	$(BIN)/pip install -q -e .
	@touch $@

.venv/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/pip install -q --no-compile -e '.[dev]'
	@touch $@ .venv/.run
