# Each target sets up .venv if it has to. Pass options as ARGS="--board ulx3s-85f".

PYTHON ?= python3
VENV ?= .venv

.PHONY: bitstream test lint

bitstream: $(VENV)/base.installed
	$(VENV)/bin/python -m build_bitstream $(ARGS)

test: $(VENV)/dev.installed
	$(VENV)/bin/python -m pytest -n auto --dist worksteal $(ARGS)

lint: $(VENV)/dev.installed
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/pyright --pythonpath $(VENV)/bin/python

$(VENV)/bin/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/base.installed: pyproject.toml | $(VENV)/bin/python
	$(VENV)/bin/python -m pip install --quiet --editable .
	touch $@

$(VENV)/dev.installed: pyproject.toml | $(VENV)/bin/python
	$(VENV)/bin/python -m pip install --quiet --editable ".[dev]"
	touch $@
