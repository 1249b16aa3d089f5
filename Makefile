PYTHON ?= python3
PORT ?= 8000
BIN := .venv/bin
PIP := $(BIN)/python -m pip --disable-pip-version-check --quiet

.PHONY: demo test test-services test-packaging lint benchmark lock

demo: .venv/product
	@scripts/system-packages pango
	@IMM_DATA_DIR="$${IMM_DATA_DIR:-.cache/demo}" exec $(BIN)/imm demo --port $(PORT)

test: .venv/tools
	@scripts/system-packages pango
	-@scripts/system-packages chromium
	env -u DATABASE_URL -u REDIS_URL $(BIN)/pytest -q -n 2

# The deployment and its failures, and then the tests of the database and the broker again on PostgreSQL and Redis.
test-services: .venv/tools
	@test -n "$$DATABASE_URL" -a -n "$$REDIS_URL" || { echo "Set DATABASE_URL and REDIS_URL to scratch servers."; exit 2; }
	$(BIN)/pytest -q -n 2 -m "not packaging and not once" --ignore tests/calc --ignore tests/browser

test-packaging: .venv/tools
	env -u DATABASE_URL -u REDIS_URL $(BIN)/pytest -q -n 2 -m packaging

lint: export IMM_DATA_DIR := .cache/lint
lint: .venv/tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python manage.py makemigrations --check --dry-run

benchmark: .venv/tools
	$(BIN)/python -m tests.benchmarks.commands $(MARKET_FILES)
	$(BIN)/python -m tests.benchmarks.importing
	$(BIN)/python -m tests.benchmarks.daily_run
	$(BIN)/python -m tests.benchmarks.rules_2006 $(MARKET_FILES)
	$(BIN)/python -m tests.benchmarks.case_pages
	$(BIN)/python -m tests.benchmarks.settlement
	$(BIN)/python -m tests.benchmarks.report
	$(BIN)/python -m tests.benchmarks.auction
	$(BIN)/python -m tests.benchmarks.load

# Needs uv. The flags keep download addresses out of the files.
lock:
	uv pip compile -q --universal --python-version 3.11 --no-header --no-annotate pyproject.toml --extra dev -o requirements-dev.lock
	uv pip compile -q --universal --python-version 3.11 --no-header --no-annotate pyproject.toml -c requirements-dev.lock -o requirements.lock

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/product: pyproject.toml requirements.lock | $(BIN)/python
	$(PIP) install -c requirements.lock -e .
	@touch $@

.venv/tools: pyproject.toml requirements-dev.lock | $(BIN)/python
	$(PIP) install -c requirements-dev.lock -e '.[dev]'
	@touch $@ .venv/product
