PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint docs pictures

demo: .venv/base
	mkdir -p demo
	$(BIN)/crustxr build crust2.0 -o demo/crust2.nc > /dev/null
	$(BIN)/crustxr info demo/crust2.nc
	$(BIN)/crustxr plot demo/crust2.nc moho -o demo/moho.png

test: .venv/dev
	$(BIN)/pytest -n 2 --dist worksteal

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/dev
	rm -rf build/source build/site build/doctrees
	$(BIN)/python docs/site/stage.py build/source
	PATH="$(CURDIR)/$(BIN):$$PATH" $(BIN)/sphinx-build --quiet --fail-on-warning \
		--conf-dir docs/site --doctree-dir build/doctrees build/source build/site

pictures: .venv/dev
	PATH="$(CURDIR)/$(BIN):$$PATH" $(BIN)/python docs/site/pictures.py

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/base: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	# Pyrocko asks for NumPy 1 on Python 3.11, but cake, which is all that we test, runs on 2.
	$(BIN)/python -m pip install --quiet --no-deps pyrocko
	touch $@ .venv/base
