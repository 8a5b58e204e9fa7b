PYTHON ?= python3
BIN := .venv/bin
LOWEST := .venv-lowest
UV := PATH="$$PATH:$(BIN)" uv

# Without bytecode, each command that the tests start would compile pandas and SciPy afresh.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test test-slow lowest fuzz lint wheel docs site clean

run: .venv/.run
	$(BIN)/chanplan run --out results/city --overwrite

# Each worker starts on its own half of the tests, so the two compile different kernels.
test: .venv/.dev
	$(BIN)/pytest -q -n 2 --dist worksteal -m 'not slow'

test-slow: .venv/.dev
	$(BIN)/pytest -q -n 2 --dist worksteal -m slow

# The older Numba gets its own cache, so that it does not replace the kernels of `make test`.
lowest: $(LOWEST)/.test
	NUMBA_CACHE_DIR=$(CURDIR)/$(LOWEST)/kernels $(LOWEST)/bin/pytest -q -n 2 -m 'not slow'

fuzz: .venv/.dev
	CHANPLAN_FUZZ=500 $(BIN)/pytest -q -n 2 tests/planners/test_differential.py

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

wheel:
	PYTHON=$(PYTHON) .ci/wheel

docs: .venv/.run
	$(BIN)/python docs/write_reference.py

site: .venv/.dev
	$(BIN)/mkdocs build --strict

clean:
	rm -rf .venv $(LOWEST) results site

# uv installs several times as fast as pip. It does not read pip's settings, so where it cannot be
# had or cannot reach the packages, pip does the work.
define install
$(UV) pip install -q --python $(BIN)/python pip -e $(1) || \
  { $(BIN)/python -m ensurepip --default-pip >/dev/null && $(BIN)/pip install -q -e $(1); }
endef

$(BIN)/python:
	$(PYTHON) -m venv --without-pip .venv
	command -v uv >/dev/null || $(PYTHON) -m pip --python $@ install -q --no-compile uv || true

.venv/.run: pyproject.toml | $(BIN)/python
	$(call install,.)
	@touch $@

.venv/.dev: pyproject.toml | $(BIN)/python
	$(call install,'.[dev]')
	@touch $@ .venv/.run

# Built afresh, since uv would keep an installed version after its bound was lowered.
$(LOWEST)/.test: pyproject.toml
	$(PYTHON) -m venv --clear $(LOWEST)
	$(LOWEST)/bin/pip install -q uv
	$(LOWEST)/bin/uv pip install -q --python $(LOWEST) --resolution lowest-direct -e '.[test]'
	@touch $@
