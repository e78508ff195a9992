PYTHON ?= $(shell command -v python3.11 || echo python3)
BIN := .venv/bin
INSTALLED := .venv/.installed
# The tests start many processes, and without bytecode each would compile the sources again.
PYTEST := PYTHONDONTWRITEBYTECODE= $(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile

.PHONY: demo quick test lint notebooks package floors reference

demo: $(INSTALLED)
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

reference: $(INSTALLED)
	$(BIN)/python -m tools.reference

$(INSTALLED): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[dev]'
	touch $@
