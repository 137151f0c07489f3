PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt
PYTEST := OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1 $(BIN)/python -m pytest --numprocesses 2 \
	--dist loadfile --no-loadscope-reorder
ONE_FRAME := --engine inline --overwrite >/dev/null

# Without saved bytecode, each of the tests' many processes would compile SciPy and Ray anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo install test before-test lint try-benchmarks

demo: install
	$(BIN)/isac-twin run demo --out runs/demo --overwrite
	$(BIN)/isac-twin view runs/demo --screenshot runs/demo.png

install: .venv/compiled

test: before-test
	$(PYTEST)

before-test: .venv/installed-dev
	$(MAKE) --no-print-directory --jobs 3 .venv/compiled lint .venv/compiled-others

try-benchmarks: .venv/installed-dev .venv/compiled
	$(PYTEST) -m benchmark --dist load tests/test_benchmarks.py

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("isac-twin needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing into .venv, which takes a few minutes the first time."
	$(INSTALL) --editable .
	touch $@

.venv/installed-dev: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable '.[dev]'
	touch $@ .venv/installed

# One frame, so that numba's kernels are compiled once and not by each worker.
.venv/compiled: .venv/installed
	@echo "Compiling the channel and the receiver."
	$(BIN)/isac-twin run demo --set duration_s=0.1 --out .venv/first-frame $(ONE_FRAME)
	touch $@

# The same for the kernels that only other scenarios need, and for the bytecode of all that the tests import.
.venv/compiled-others: .venv/installed-dev
	$(BIN)/isac-twin run paper-single --set duration_s=0.02 --set receiver=paper --out .venv/other-frame $(ONE_FRAME)
	$(BIN)/isac-twin run paper-single --set "radio={preset: fr1-wideband, clutter: false}" \
		--set duration_s=0.02 --set receiver=coherent --out .venv/other-frame $(ONE_FRAME)
	$(BIN)/isac-twin run demo --set duration_s=0.1 --set fidelity=detections --out .venv/other-frame $(ONE_FRAME)
	$(BIN)/python -m pytest --collect-only >/dev/null || true  # the tests report what is wrong
	touch $@
