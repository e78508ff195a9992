ifeq ($(OS),Windows_NT)
PYTHON ?= python
BIN := .venv/Scripts
else
PYTHON ?= $(shell command -v python3.11 || echo python3)
BIN := .venv/bin
endif
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --editable
# Marks that the package is installed, and that the tools for working on it are too.
RUNNABLE := .venv/.runnable
INSTALLED := .venv/.installed
# The tests start many processes, and without bytecode each would compile the sources again.
PYTEST := PYTHONDONTWRITEBYTECODE= PYTHONUTF8=1 $(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile

.PHONY: demo quick test lint notebooks package floors wheels reference

demo: $(RUNNABLE)
	$(BIN)/moephylo run configs/flies.yaml --force

quick: $(INSTALLED)
	$(PYTEST) --quiet -m "not slow and not needs"

test: $(INSTALLED)
	$(PYTEST)

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

# To keep their new outputs: make notebooks KEEP=--inplace
notebooks: $(INSTALLED)
	PATH="$(CURDIR)/$(BIN):$$PATH" jupyter execute $(KEEP) notebooks/*.ipynb

package: $(INSTALLED)
	.ci/check-package

floors: $(INSTALLED)
	.ci/check-floors

wheels: $(INSTALLED)
	$(BIN)/python -m tools.wheels

reference: $(INSTALLED)
	$(BIN)/python -m tools.reference

$(RUNNABLE): pyproject.toml
	$(PYTHON) -m venv .venv
	$(INSTALL) .
	echo done > $@

$(INSTALLED): pyproject.toml
	$(PYTHON) -m venv .venv
	$(INSTALL) ".[dev]"
	echo done > $@
	echo done > $(RUNNABLE)
