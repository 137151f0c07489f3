PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt

# Without saved bytecode, each of the tests' many processes would compile SciPy and Ray anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo install test lint

demo: install
	$(BIN)/isac-twin run demo --out runs/demo --overwrite
	$(BIN)/isac-twin view runs/demo --screenshot runs/demo.png

install: .venv/compiled

test: .venv/installed-dev
	$(MAKE) --no-print-directory --jobs 2 lint .venv/compiled
	OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1 $(BIN)/python -m pytest --numprocesses 2 --dist loadfile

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
	$(BIN)/isac-twin run demo --set duration_s=0.1 --engine inline --out .venv/first-frame --overwrite >/dev/null
	touch $@
