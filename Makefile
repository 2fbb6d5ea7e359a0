PYTHON ?= python3
PYTHON39 ?= python3.9
BIN := .venv/bin
export DVC_NO_ANALYTICS := 1
# Without cached bytecode, every process that the tests start compiles the project again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: setup run check test quick peers

setup: .venv/installed

# uv installs several times faster than pip, but does not read pip's configuration: hence the fallback.
.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet -c constraints.txt uv
	$(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode -c constraints.txt -e ".[dev]" \
		|| $(BIN)/pip install --quiet -c constraints.txt -e ".[dev]"
	touch $@

run: setup
	$(BIN)/gaitphase run $(ARGS)

check: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

test: check
	$(BIN)/pytest -n 2 --dist loadgroup

quick: check
	$(BIN)/pytest -n 2 --dist loadgroup -q -m "not slow"

# Optional: the libraries that benchmarks/ compares against. Their pins conflict, so each has its own environment.
peers: $(foreach name,gaitmap mobgap skdh,benchmarks/.peers/$(name)/installed)
	@if $(PYTHON39) -c "" 2>/dev/null; then $(MAKE) benchmarks/.peers/gaitmap_hmm/installed PYTHON=$(PYTHON39); \
	else echo "gaitmap's HMM is left out. It needs Python 3.9: make peers PYTHON39=/path/to/python3.9"; fi

benchmarks/.peers/%/installed: benchmarks/requirements/%.txt | .venv/bin/uv
	$(PYTHON) -m venv --clear --without-pip $(@D)
	$(BIN)/uv pip install --quiet --python $(@D)/bin/python --compile-bytecode -r $<
	touch $@

.venv/bin/uv:
	$(MAKE) setup
