PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint

# The example's census check is meant to fail, which is exit code 1.
demo: .venv/.installed
	@$(BIN)/python examples/generate.py
	$(BIN)/audit check examples/patients.csv --policy examples/policy.toml \
		--ledger .venv/demo-ledger.sqlite || test $$? -eq 1

test: .venv/.installed-dev
	$(BIN)/pytest -q -n auto -m "not spark"

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python -m tests.support.generated_docs --check

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || { \
		echo "audit needs Python 3.11 or later. Try: make PYTHON=python3.12 $(MAKECMDGOALS)"; \
		exit 2; }
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	@$(BIN)/python -m compileall -q audit reports sanitizers
	@touch $@

.venv/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	@$(BIN)/python -m compileall -q audit reports sanitizers
	@touch $@ .venv/.installed
