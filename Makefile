PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
FOLDERS := jobs quality readers service solar sql

.PHONY: install demo test lint types wheel bench

install: $(VENV)/.installed
demo test lint types wheel bench: $(VENV)/.installed

$(VENV)/.installed: pyproject.toml
	test -x $(BIN)/pip || $(PYTHON) -m venv $(VENV)
	@echo "Installing into $(VENV). The first time, this takes a few minutes."
	$(BIN)/pip install --quiet --editable '.[dev]'
	$(BIN)/python -m compileall -q $(FOLDERS)
	touch $@

demo:
	$(BIN)/heliofit demo

test:
	$(BIN)/pytest --numprocesses auto --dist loadfile

lint: types
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

# The folders install under the name heliofit, which mypy and import-linter see through symlinks.
types:
	mkdir -p build/types/heliofit
	for folder in $(FOLDERS); do ln -sfn ../../../$$folder build/types/heliofit/$$folder; done
	cd build/types && $(BIN)/mypy --config-file ../../pyproject.toml -p heliofit
	cd build/types && $(BIN)/lint-imports --no-logo --config ../../pyproject.toml

wheel:
	PATH="$(BIN):$$PATH" bash .ci/installs

bench:
	for script in speed peers latency; do \
		PATH="$(BIN):$$PATH" $(BIN)/python benchmarks/$$script.py || exit; \
	done
