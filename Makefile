# Every target makes .venv and installs rsfinv there first.
PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin
export PATH := $(BIN):$(PATH)

.PHONY: demo test docs book bench lint

demo: .venv/installed
	"$(BIN)/scons" -Q -C book/demo
	@cat book/demo/scores.txt; echo "Figures are in book/demo/Fig"

# Two test processes of one thread each. The book's tests are long, so an idle process takes from the other's queue.
# They start programs hundreds of times, so bytecode is kept even where the environment turns that off.
test: .venv/installed-test
	OMP_NUM_THREADS=1 PYTHONDONTWRITEBYTECODE= python -m pytest -q -n 2 --dist worksteal

docs: .venv/installed-docs
	"$(BIN)/sphinx-build" -q -W --keep-going docs docs/_build
	@echo "Open docs/_build/index.html"

book: .venv/installed
	"$(BIN)/scons" -Q

# make bench BENCH=--long takes the long runs, and BENCH=statics one part.
bench: .venv/installed-test
	cd book && python -m benchmarks $(BENCH)

lint: .venv/installed-lint
	ruff check && ruff format --check && mypy

.venv/pyvenv.cfg:
	$(PYTHON) -m venv .venv

.venv/installed: .venv/pyvenv.cfg pyproject.toml setup.py
	"$(BIN)/python" -m pip install --quiet --editable .
	touch $@

.venv/installed-%: .venv/pyvenv.cfg pyproject.toml setup.py
	"$(BIN)/python" -m pip install --quiet --editable '.[$*]'
	touch $@ .venv/installed
