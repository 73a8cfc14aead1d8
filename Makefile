# Needs only Python 3.11 or later. Everything else, Node included, goes into .venv.

PORT ?= 8000
EXAMPLE ?= town
DATA_DIR ?= $(or $(DRDSS_DATA_DIR),.drdss)
PYTHON ?= $(shell for python in python3 python3.14 python3.13 python3.12 python3.11; do \
	$$python -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null \
	&& echo $$python && break; done)

BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
NPM := cd frontend && PATH="$(CURDIR)/$(BIN):$$PATH" npm --no-update-notifier
COMPILE := $(BIN)/uv pip compile --quiet --universal --python-version 3.11 \
	--fork-strategy fewest --no-header --no-annotate
PYTEST := $(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile
SERVICE_TESTS := tests/app/api tests/app/services tests/app/field tests/app/store tests/workers

# Each of these files marks a step as done.
CREATED := .venv/.created
INSTALLED := .venv/.installed
TOOLS := .venv/.tools
COMPILED := .venv/.compiled
NODE_MODULES := frontend/node_modules/.installed
STATIC := src/drdss/app/static

.PHONY: run test test-cluster lint format bench tools setup dashboard openapi wheel pins
.NOTPARALLEL:

run: setup
	$(BIN)/drdss serve --example "$(EXAMPLE)" --port "$(PORT)" --data-dir "$(DATA_DIR)"

test: setup $(TOOLS)
	$(PYTEST) $(ARGS)

# The service's tests again, on a PostgreSQL and a Redis that they start themselves.
test-cluster: setup $(TOOLS)
	DRDSS_TEST_MODE=cluster $(PYTEST) $(SERVICE_TESTS) $(ARGS)

lint: $(TOOLS) $(NODE_MODULES)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(NPM) run lint
	$(NPM) run typecheck

format: $(TOOLS) $(NODE_MODULES)
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .
	$(NPM) run format

bench: $(TOOLS) $(COMPILED)
	$(BIN)/python -m benchmarks $(ARGS)

tools: $(TOOLS)

setup: dashboard $(COMPILED)

dashboard: $(STATIC)/index.html

openapi: $(INSTALLED)
	$(BIN)/python -m drdss.app.api.openapi frontend/openapi.json

# The wheel is built from the sdist, which proves both.
wheel: $(TOOLS)
	rm -rf dist
	$(BIN)/python -m build

pins: $(TOOLS)
	$(COMPILE) pyproject.toml --group dashboard --output-file requirements.txt $(ARGS)
	$(COMPILE) --group dev --constraints requirements.txt --output-file requirements-dev.txt $(ARGS)

$(CREATED):
	$(or $(PYTHON),$(error Python 3.11 or later is needed; name it with PYTHON=...)) -m venv .venv
	@touch $@

$(INSTALLED): $(CREATED) requirements.txt pyproject.toml
	@echo "Installing the Python packages, which takes a minute or two the first time."
	$(PIP) --requirement requirements.txt
	$(PIP) --no-deps --editable .
	@touch $@

$(TOOLS): $(INSTALLED) requirements-dev.txt
	$(PIP) --requirement requirements-dev.txt
	@touch $@

$(COMPILED): $(INSTALLED) $(shell find src/drdss/solver -name '*.py')
	@echo "Compiling the search, so that the first plan is quick."
	$(BIN)/python -m compileall -q src
	$(BIN)/python -c 'from drdss.solver.planning.stages import warm_up; warm_up()'
	@touch $@

$(NODE_MODULES): frontend/package.json frontend/package-lock.json | $(INSTALLED)
	$(NPM) ci --include=dev
	@touch $@

$(STATIC)/index.html: $(NODE_MODULES) $(wildcard frontend/*.*) \
		$(shell find frontend/src -type f ! -name schema.d.ts)
	$(NPM) run build
	rm -rf $(STATIC)
	cp -R frontend/dist $(STATIC)
