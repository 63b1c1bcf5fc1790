PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin
CODE := warehouse features models optimize pipelines
# Files start in the order that tests/conftest.py gives them.
PYTEST := "$(BIN)/pytest" --numprocesses 2 --dist loadfile --no-loadscope-reorder

.PHONY: run test pytest quick bytecode browser lint install constraints

# The pipeline on data/raw, which gets the simulated sample if it is empty.
run: install
	@[ -n "$$(ls data/raw 2>/dev/null)" ] || "$(BIN)/pickwise" init . --sample
	"$(BIN)/pickwise" run

# All checks and all tests.
test: lint pytest

pytest: browser bytecode
	$(PYTEST)

# The tests that are not marked slow.
quick: bytecode
	$(PYTEST) -m "not slow"

# The tests start many processes. Where Python keeps no bytecode, each would compile the source.
bytecode: install
	"$(BIN)/python" -m compileall -q $(CODE)

# The report's tests need a Chromium: the one in CHROMIUM or on PATH, or else Playwright's own.
browser: install
	@[ -n "$$CHROMIUM" ] \
		|| command -v chromium || command -v chromium-browser || command -v google-chrome \
		|| "$(BIN)/playwright" install chromium \
		|| echo "No Chromium was found or downloaded, so the tests that need one cannot run."

# The root is the package pickwise, so mypy and editors get a folder of that name
# with a link to each code folder.
lint: install
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	@mkdir -p build/links/pickwise
	@for folder in $(CODE); do ln -sfn ../../../$$folder build/links/pickwise/$$folder; done
	@touch build/links/pickwise/__init__.py
	@ln -sfn ../../benchmarks build/links/benchmarks
	cd build/links && "$(BIN)/mypy" --config-file ../../pyproject.toml -p pickwise -p benchmarks
	cd build/links && PYTHONPATH=. "$(BIN)/lint-imports" ../../pyproject.toml --no-cache --no-logo

install: .venv/installed

.venv/installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' \
		|| { echo "pickwise needs Python 3.11 or later: make PYTHON=python3.11" >&2; exit 1; }
	$(PYTHON) -m venv .venv
	"$(BIN)/python" -m pip install --quiet --disable-pip-version-check uv
	"$(BIN)/uv" pip install --quiet --python "$(BIN)/python" --compile-bytecode \
		--constraint constraints.txt --editable '.[dev]'
	@touch $@

# Pin the newest versions that fit together: names and versions only.
constraints: install
	"$(BIN)/uv" pip compile --quiet --upgrade --extra dev --python-version 3.11 \
		--no-header --no-annotate pyproject.toml > constraints.txt
