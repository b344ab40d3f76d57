PYTHON ?= python3
CONFIG ?= configs/paper-15.yaml
BIN := .venv/bin
LEAST := .venv/minimums
# So that the tools install beside the packages, and the linters run beside the tests.
MAKEFLAGS += --jobs=2
# Compiling only what is imported, and keeping it, is quicker than letting pip compile everything.
unexport PYTHONDONTWRITEBYTECODE
# The tests already fill every core, and idle BLAS threads spin.
pytest lint test-minimums: export OPENBLAS_NUM_THREADS = 1
BROWSER_FOUND = $(shell command -v chromium-browser || command -v google-chrome)

# For each COMMAND:PACKAGE whose command is missing, install Debian's package, given the right to.
define install
missing=$$(for each in $(1); do command -v $${each%:*} >/dev/null || echo $${each#*:}; done); \
[ -z "$$missing" ] || [ "$$(id -u)" != 0 ] || ! command -v apt-get >/dev/null \
|| (apt-get update -qq && DEBIAN_FRONTEND=noninteractive apt-get install -y -qq $$missing >/dev/null)
endef

.PHONY: run test test-minimums pytest lint tools bench bench-multicast

run: .venv/.run
	@$(BIN)/python run_emulation.py $(CONFIG)

test: pytest lint

pytest: tools .venv/.dev
	$(BIN)/python -m pytest -q -n 3 --dist worksteal

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python -m pytest -q --doctest-modules emulator --ignore emulator/__main__.py

# The tests again, with the least version of each package that pyproject.toml allows. CI has no time for it.
test-minimums: tools
	$(PYTHON) -m venv --clear $(LEAST)
	sed -nE '/^dependencies/,/^dev/ s/.*"([a-z0-9.-]+)>=([0-9.]+)".*/\1==\2/p' pyproject.toml > $(LEAST)/versions.txt
	$(LEAST)/bin/pip install --quiet --disable-pip-version-check -c $(LEAST)/versions.txt --editable '.[test]'
	$(LEAST)/bin/python -m pytest -q -n 3 --dist worksteal

bench: .venv/.run
	$(BIN)/ccemu bench

bench-multicast: .venv/.run
	@$(call install,ip:iproute2 nft:nftables udp-sender:udpcast)
	$(BIN)/python benchmarks/multicast.py

# The report is tested in Chromium, and multicast between network namespaces. Without them those tests skip.
tools:
	@$(call install,ip:iproute2 nft:nftables $(if $(BROWSER_FOUND),,chromium:chromium))

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	@$(BIN)/python -m compileall -q emulator
	@touch $@

.venv/.dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --no-compile --editable '.[dev]'
	@$(BIN)/python -m compileall -q emulator
	@touch $@ .venv/.run
