# `make fit` needs only Rust. Whatever else a target needs, it installs under .venv*/.

CARGO ?= cargo
PYTHON ?= python3
TARGET := $(or $(CARGO_TARGET_DIR),target)
FRACFIT := $(TARGET)/release/fracfit
VENV := .venv

.DEFAULT_GOAL := help
.PHONY: help build fit serve browser data reproduce check-fits calibrate hubs bench bench-kernels dist dist-check test test-rust test-python lint

help: ## List these targets
	@awk -F':.*## ' '/^[a-z-]+:.*## / { printf "  make %-12s %s\n", $$1, $$2 }' $(MAKEFILE_LIST)

build: ## Build the fracfit command, as target/release/fracfit
	@$(CARGO) build --release --locked -p fracfit >&2

fit: build ## Fit a built-in study: REGION=spain [ARGS=--quick]
	@test -n "$(REGION)" || { echo "error: name a region, as in: make fit REGION=spain" >&2; $(FRACFIT) list >&2; exit 2; }
	@$(FRACFIT) fit "$(REGION)" $(ARGS)

serve: build ## Start the service and its web page [ARGS="--port 8080"]
	@$(FRACFIT) serve $(ARGS)

data: ## Download the data that cannot be shipped [FROM=DIR copies it instead]
	@sh datasets/fetch.sh "$(FROM)"

reproduce: ## Check the five papers against our results; rewrites results/README.md and its figures
	$(CARGO) run --release --locked -p fracfit-reproduce

check-fits: ## Hold the nine F-SEIQRDP studies to their best known errors, and 68 countries to a believable R0
	$(CARGO) test --locked --workspace --test cli -- --ignored

calibrate: ## Measure the verdict, intervals, forecasts and posterior on simulated outbreaks; rewrites their tables in docs/ [ONLY=worlds]
	$(CARGO) run --release --locked -p fracfit-calibrate -- $(or $(RUNS),200) docs $(ONLY)

hubs: build ## Score forecasts on the hubs' rounds in $FRACFIT_PUBLIC_DATA/hubs; rewrites their table in docs/forecasts.md
	$(PYTHON) tools/hubs.py $(FRACFIT) "$(FRACFIT_PUBLIC_DATA)/hubs" docs/forecasts.md

.venv-bench/ready: bench/requirements.txt
	$(PYTHON) -m venv .venv-bench
	.venv-bench/bin/pip install --quiet -r $<
	@touch $@

bench: build .venv-bench/ready ## Time fracfit beside its peers [ONLY=fits,solve] [WRITE=1 rewrites docs/performance.md]
	$(CARGO) build --release --locked -p fracfit-measure
	.venv-bench/bin/python bench/run.py --only "$(ONLY)" $(if $(WRITE),--write)

bench-kernels: ## Time the solver's and the tapes' kernels with Criterion
	$(CARGO) bench --locked -p fracfit-measure --bench kernels

$(VENV)/ready: packaging/requirements.txt
	$(PYTHON) -m venv $(VENV)
	$(VENV)/bin/pip install --quiet -r $<
	@touch $@

dist: build $(VENV)/ready ## Build the release archive and the wheel, in dist/
	rm -rf dist
	name=$$($(FRACFIT) --version | tr ' ' -)-$$(uname -sm | tr 'A-Z ' a-z-) && mkdir -p dist/$$name && \
	  cp -R $(FRACFIT) README.md CHANGELOG.md LICENSE docs examples dist/$$name && cp datasets/README.md dist/$$name/DATA-CREDITS.md && \
	  tar -C dist -czf dist/$$name.tar.gz $$name && rm -r dist/$$name
	$(VENV)/bin/maturin build --release --out dist

dist-check: dist ## Install in four ways outside the checkout, and fit with each
	PYTHON=$(PYTHON) bash packaging/check.sh

test: test-rust test-python ## Run every test

browser:
	@command -v chromedriver >/dev/null || { apt-get update -qq && apt-get install -qq -y chromium chromium-driver; } >/dev/null 2>&1 || \
	  echo "cannot install chromium and chromium-driver, so the browser tests are skipped" >&2

test-rust: browser
	$(CARGO) test --workspace --locked

# Building the tests too keeps the features, and so the compiled dependencies, of `cargo test`.
test-python: $(VENV)/ready
	$(CARGO) build --workspace --locked --lib --tests
	install $(TARGET)/debug/libfracfit_native.so crates/python/python/fracfit/_native.abi3.so
	PYTHONPATH=$(CURDIR)/crates/python/python $(VENV)/bin/pytest -q --timeout=300 --timeout-method=thread crates/python/tests

lint: $(VENV)/ready ## Check formatting, lints and types
	$(CARGO) fmt --all --check
	$(CARGO) clippy --workspace --all-targets --locked -- -D warnings
	$(VENV)/bin/python tools/cycles.py
	$(VENV)/bin/ruff check
	$(VENV)/bin/ruff format --check
	$(VENV)/bin/mypy
