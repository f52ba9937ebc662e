# Needs only make and Python 3.11 or later. Everything is installed into .venv.
PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
COURSE = $(VENV)/.course
DEV = $(VENV)/.dev
BOOK = $(VENV)/.book
PROBLEMS = $(VENV)/.problems

.PHONY: lab studio book problems setup test test-lowest lint notebooks assignments bench coverage binder-check install-check

lab: $(COURSE)
	$(BIN)/icc-design lab $(ARGS)

studio: $(COURSE)
	$(BIN)/icc-design studio $(ARGS)

book: $(BOOK)
	$(BIN)/python book/build.py

problems: $(PROBLEMS)
	PYTHONPATH=notebooks/problems $(BIN)/python -m paper $(ARGS)

setup: $(DEV)

# The tests start some 200 kernels, which should not each compile the package. Many of them wait
# on a server or a browser, so three workers keep two cores busy.
test: $(DEV)
	$(BIN)/python -m compileall -q icc_design
	$(BIN)/pytest -n 3 --dist loadscope $(ARGS)

test-lowest:
	$(PYTHON) scripts/check_installs.py lowest $(ARGS)

lint: $(DEV)
	$(BIN)/ruff format --check .
	$(BIN)/ruff check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python scripts/check_docstrings.py

notebooks: $(DEV)
	$(BIN)/python scripts/refresh_notebooks.py $(ARGS)

assignments: $(DEV)
	$(BIN)/python scripts/build_assignments.py $(ARGS)

bench: $(DEV)
	$(BIN)/python benchmarks/speed.py $(ARGS)

coverage: $(DEV)
	$(BIN)/python benchmarks/coverage_study.py $(ARGS)

binder-check:
	$(PYTHON) scripts/check_installs.py binder

install-check:
	$(PYTHON) scripts/check_installs.py wheel git

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and \
		"Python 3.11 or later is needed. Name one, as in: make lab PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)

$(COURSE): pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --editable '.[course]'
	@touch $@

$(BOOK): pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --editable '.[book]'
	@touch $@

$(PROBLEMS): pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --editable '.[problems]'
	@touch $@

$(DEV): pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --editable '.[course,grading,problems,dev]'
	@touch $@ $(COURSE) $(PROBLEMS)
