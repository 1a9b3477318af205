PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c requirements.lock
# Compiled now, the bulk kernel holds up no job later.
COMPILE := $(BIN)/python -c 'from hullmark.solver.bulk import warm_up; warm_up()'
GENERATORS := .venv/generators

.PHONY: run install test pytest lint format bench openapi lock hold-release image generated-clients

run: install
	$(BIN)/hullmark serve

install: .venv/.installed

# Side by side, for mypy keeps only one core busy.
test: .venv/.installed-dev
	$(MAKE) --no-print-directory --jobs 2 lint pytest

# Without cached bytecode, each process would compile all the tests and the service again.
# A test that kills its process would be run again by each new one, so none is restarted.
pytest: .venv/.installed-dev
	PYTHONDONTWRITEBYTECODE= $(BIN)/pytest -n auto --maxprocesses 8 --dist loadfile \
		--no-loadscope-reorder --max-worker-restart 0 $(ARGS)

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

format: .venv/.installed-dev
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .

bench: .venv/.installed-dev
	$(BIN)/python -m benchmarks $(ARGS)

openapi: install
	$(BIN)/hullmark openapi > openapi/openapi.json.new
	mv openapi/openapi.json.new openapi/openapi.json

# Generates a Python and a TypeScript client from the OpenAPI document, and runs jobs with each.
generated-clients: .venv/.installed-dev $(GENERATORS)/.python $(GENERATORS)/.typescript
	$(BIN)/python -m tests.generated.check $(GENERATORS)

# Builds the image, then scores the banks inside it.
image:
	scripts/image $(ARGS)

# Stores what a release wrote and answered, for the tests to hold later code to.
hold-release: .venv/.installed-dev
	$(BIN)/python -m tests.releases.hold $(COMMIT)

# Keeps the pinned versions where it can. ARGS=--upgrade moves them on.
lock: .venv/.installed-dev
	$(BIN)/uv pip compile pyproject.toml --extra dev --universal --python-version 3.11 --quiet \
		--no-annotate --custom-compile-command "make lock" -o requirements.lock $(ARGS)

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo "Hullmark needs Python 3.11 or newer. Name one: make PYTHON=python3.12"; exit 1; }
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml requirements.lock | $(BIN)/pip
	$(INSTALL) -e .
	$(COMPILE)
	@touch $@

.venv/.installed-dev: pyproject.toml requirements.lock | $(BIN)/pip
	$(INSTALL) -e '.[dev]'
	$(COMPILE)
	@touch $@ .venv/.installed

# The generator's requirements conflict with the service's, so it has an environment of its own.
$(GENERATORS)/.python: tests/generated/requirements.txt | $(BIN)/pip
	$(BIN)/python -m venv --clear --without-pip $(GENERATORS)/python
	$(BIN)/python -m pip --python $(GENERATORS)/python/bin/python install --quiet \
		--disable-pip-version-check -r $<
	@touch $@

$(GENERATORS)/.typescript: $(wildcard tests/generated/typescript/package*.json) | $(BIN)/pip
	mkdir -p $(GENERATORS)/typescript
	cp $^ $(GENERATORS)/typescript
	npm ci --prefix $(GENERATORS)/typescript --ignore-scripts --no-audit --no-fund
	@touch $@
