PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint docs charts bench

demo: .venv/installed
	$(BIN)/riskcli var configs/portfolio.yaml --horizon 0:30
	$(BIN)/riskcli consistency configs/portfolio.yaml

test: .venv/installed-dev
	$(BIN)/pytest -q -n auto

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/installed
	$(BIN)/python -m riskcli.cli.reference > docs/commands.md

charts: .venv/installed-dev
	$(BIN)/riskcli consistency configs/portfolio.yaml -m var --plot docs/horizon.png

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -q -e .
	touch $@

.venv/installed-dev: .venv/installed
	$(BIN)/pip install -q -e ".[dev]"
	touch $@
