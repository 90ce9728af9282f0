PYTHON ?= python3
BIN := .venv/bin
PORT ?= 8000
PYTEST := $(BIN)/pytest -n auto --dist worksteal

.PHONY: run install test test-long test-postgres check faults bench lock messages

run: .venv/runtime.installed
	$(BIN)/python manage.py serve --demo --port $(PORT)

install: .venv/runtime.installed .venv/dev.installed

test: install
	$(PYTEST) -m 'not long' $(ARGS)

test-long: install
	$(PYTEST) -m long $(ARGS)

test-postgres: install
	$(BIN)/python -m tests.servers $(PYTEST) -m 'database and not any_database' $(ARGS)

check: install
	! grep -rnIE '^(<{7}|>{7}) ' README.md docs config policies pricing reserves tests deploy
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python manage.py makemigrations --check --dry-run

faults: install
	$(BIN)/python -m tests.faults $(ARGS)

bench: install
	$(BIN)/python -m pip install --quiet --constraint requirements.lock --editable '.[bench]'
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks $(ARGS)

messages: install
	$(BIN)/python -m tests.messages

# Needs uv.
UV ?= uv
lock:
	$(UV) pip compile -q --universal --python-version 3.11 --no-header --no-annotate pyproject.toml --all-extras -o requirements.lock

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Lifebook needs Python 3.11 or later. Try: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/runtime.installed: pyproject.toml requirements.lock | $(BIN)/python
	$(BIN)/python -m pip install --quiet --constraint requirements.lock --editable .
	@touch $@

.venv/dev.installed: .venv/runtime.installed
	$(BIN)/python -m pip install --quiet --constraint requirements.lock --editable '.[dev]'
	@touch $@
