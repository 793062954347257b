PYTHON ?= python3
BIN := .venv/bin
LOWEST := .venv-lowest
PROCESSES ?= auto

.PHONY: demo test quick lowest bytecode lint docs explore agree completions mutate bench specs clean

demo: .venv/installed
	$(BIN)/dvrp demo

test: .venv/installed-dev bytecode
	$(BIN)/pytest -q -n $(PROCESSES) --dist worksteal

# Every layer, in about a minute. tests/conftest.py says which tests are quick.
quick: .venv/installed-dev bytecode
	$(BIN)/pytest -q -n $(PROCESSES) --dist worksteal -m quick

# The demo and the quick tests, on the lowest version of each package that pyproject.toml allows.
lowest: $(LOWEST)/installed
	$(LOWEST)/bin/python -m tests.lower_bounds
	@$(LOWEST)/bin/python -m compileall -q dvrp dvrp_model validator store replay
	$(LOWEST)/bin/dvrp demo
	$(LOWEST)/bin/pytest -q -n $(PROCESSES) --dist worksteal -m quick

# Many tests start Python. Where that may not write bytecode, it would compile all of dvrp each time.
bytecode: .venv/installed-dev
	@$(BIN)/python -m compileall -q dvrp dvrp_model validator store replay

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The manual as a site, in site/. A broken link or anchor fails the build.
# The variables silence notices about MkDocs 2, which pyproject.toml excludes.
docs: .venv/installed-dev
	NO_MKDOCS_2_WARNING=1 DISABLE_MKDOCS_2_WARNING=true $(BIN)/mkdocs build --strict
	@echo "To read and search it, run: $(PYTHON) -m http.server --bind 127.0.0.1 --directory site"

explore: .venv/installed
	@$(BIN)/dvrp explore specs/explore/*.json
	@$(BIN)/dvrp explore specs/explore/delay.json specs/explore/docks.json --empty-visits 1 --waits 1

# The validator against the reference checker, on every explored state and every corruption of one.
agree: .venv/installed-dev
	$(BIN)/python -m tests.validator.reference.agreement

# The validator on partial logs, against an independent search for a completion.
completions: .venv/installed-dev
	$(BIN)/python -m tests.completion

# Options go in MUTATE, as in: make mutate MUTATE="--sample 200 --processes 1 validator/clock.py"
mutate: .venv/installed-dev
	$(BIN)/python -m pip install --quiet --disable-pip-version-check "mutmut==2.5.1"
	$(BIN)/python -m tests.mutation.runner $(MUTATE)

bench: .venv/installed-dev
	$(BIN)/python -m benchmarks

# Rewrites the files that are generated from the code.
specs: .venv/installed
	$(BIN)/python -m specs.generate

clean:
	rm -rf .venv $(LOWEST) dist site

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -e .
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -e ".[dev]"
	touch $@ .venv/installed

# pip cannot choose the lowest versions, and uv can.
$(LOWEST)/installed: pyproject.toml
	$(PYTHON) -m venv --clear $(LOWEST)
	$(LOWEST)/bin/python -m pip install --quiet --disable-pip-version-check uv
	$(LOWEST)/bin/uv pip install --quiet --python $(LOWEST) --resolution lowest-direct --compile-bytecode \
		--only-binary :all: --no-binary dvrp -e ".[test]"
	touch $@
