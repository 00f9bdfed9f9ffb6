# Each target makes the environment that it needs. `make test PYTHON=python3.13 VENV=.venv-3.13`
# uses another Python.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint docs bench install

demo: $(VENV)/.installed
	$(BIN)/mesa-mg reproduce --out results

test: $(VENV)/.installed-dev
	$(BIN)/python -m pytest -q -n auto --maxprocesses 4 --dist loadgroup $(TESTS)

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: $(VENV)/.installed-dev
	rm -rf docs/_build docs/reference/generated
	$(BIN)/sphinx-build -M html docs docs/_build -q --fail-on-warning
	@echo "Open docs/_build/html/index.html"

bench: $(VENV)/.installed-dev
	$(BIN)/python -m benchmarks $(BENCHMARKS)

install: $(VENV)/.installed-dev

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("mesa-mg needs Python 3.11 or newer. Name one, as in: make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/pip
	@echo "Installing into $(VENV). This takes a minute or two, once."
	@$(BIN)/pip install -q --disable-pip-version-check -e .
	@touch $@

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/pip
	@echo "Installing into $(VENV), with the test tools. This takes a minute or two, once."
	@$(BIN)/pip install -q --disable-pip-version-check -e '.[dev]'
	@touch $@ $(VENV)/.installed
