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

# Every core has a worker, so further threads would only contend. The tests make many small
# allocations, which glibc serves faster from a larger cache, in memory that it does not hand back.
test: export POLARS_MAX_THREADS = 1
test: export OPENBLAS_NUM_THREADS = 1
test: export GLIBC_TUNABLES = $(subst $() ,:,$(addprefix glibc.malloc.,$(MALLOC)))
test: MALLOC = tcache_count=4000 hugetlb=1 mmap_threshold=33554432 trim_threshold=268435456
test:
	$(BIN)/pytest --numprocesses auto --dist loadfile --no-loadscope-reorder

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
