PYTHON ?= python3
TORCH ?= auto
BIN := .venv/bin
# pip compiles all but an editable package, and Python may be set never to keep what it compiles.
COMPILE := $(BIN)/python -m compileall -q riskcov

.PHONY: run test lint format wheel clean

run: .venv/.runtime
	$(BIN)/riskcov dashboard $(ARGS)

test: .venv/.development
	$(BIN)/pytest --numprocesses auto --maxprocesses 8 --dist loadfile $(ARGS)

lint: .venv/.development
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

format: .venv/.development
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .
	$(BIN)/python -m riskcov.settings.reference docs/commands.md

wheel: .venv/.development
	rm -rf dist
	$(BIN)/python -m build

clean:
	rm -rf .venv dist .*_cache .hypothesis

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("riskcov needs Python 3.11 or later. Name one: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/.runtime: requirements.txt pyproject.toml | $(BIN)/pip
	$(BIN)/python install_torch.py $(TORCH)
	$(BIN)/pip install --requirement requirements.txt --editable .
	$(COMPILE)
	touch $@

.venv/.development: requirements-dev.txt requirements.txt pyproject.toml | $(BIN)/pip
	$(BIN)/python install_torch.py $(TORCH)
	$(BIN)/pip install --requirement requirements-dev.txt --editable .
	$(COMPILE)
	touch $@ .venv/.runtime
