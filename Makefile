PYTHON ?= python3
BIN := .venv/bin
EXAMPLE := demo

.PHONY: demo test lint picture

demo: .venv/core
	@test -f $(EXAMPLE)/consortium.toml || $(BIN)/fairex init $(EXAMPLE) > /dev/null
	$(BIN)/fairex run $(EXAMPLE)/consortium.toml --out $(EXAMPLE)/round-1 --force

test: .venv/dev
	$(BIN)/pytest -n auto

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

picture: .venv/dev
	$(BIN)/python docs/picture.py

.venv/pyvenv.cfg:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "fairex needs Python 3.11 or later. Try: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/core: pyproject.toml | .venv/pyvenv.cfg
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	@touch $@

.venv/dev: pyproject.toml | .venv/pyvenv.cfg
	$(BIN)/pip install --quiet --disable-pip-version-check --editable ".[dev]"
	@touch $@ .venv/core
