# `make fit` needs only Rust. Whatever else a target needs, it installs under .venv/.

CARGO ?= cargo
PYTHON ?= python3
FRACFIT := $(or $(CARGO_TARGET_DIR),target)/release/fracfit
VENV := .venv

.DEFAULT_GOAL := help
.PHONY: help build fit data reproduce check-fits calibrate bench bench-kernels test test-rust lint lint-rust

help: ## List these targets
	@awk -F':.*## ' '/^[a-z-]+:.*## / { printf "  make %-12s %s\n", $$1, $$2 }' $(MAKEFILE_LIST)

build: ## Build the fracfit command, as target/release/fracfit
	@$(CARGO) build --release --locked -p fracfit >&2

fit: build ## Fit a built-in study: REGION=spain [ARGS=--quick]
	@test -n "$(REGION)" || { echo "error: name a region, as in: make fit REGION=spain" >&2; $(FRACFIT) list >&2; exit 2; }
	@$(FRACFIT) fit "$(REGION)" $(ARGS)

data: ## Download the data that cannot be shipped [FROM=DIR copies it instead]
	@sh datasets/fetch.sh "$(FROM)"

reproduce: ## Check the five papers against our results; rewrites results/README.md and its figures
	$(CARGO) run --release --locked -p fracfit-report --example reproduce

check-fits: ## Hold the nine F-SEIQRDP studies to their best known errors
	$(CARGO) test --locked --workspace --test cli -- --ignored

calibrate: ## Measure the verdict, intervals and forecasts on simulated outbreaks; rewrites docs/inference.md
	$(CARGO) run --release --locked -p fracfit-study --example calibrate -- $(or $(RUNS),200) docs/inference.md

.venv-bench/ready: bench/requirements.txt
	$(PYTHON) -m venv .venv-bench
	.venv-bench/bin/pip install --quiet -r $<
	@touch $@

bench: build .venv-bench/ready ## Time fracfit beside its peers [ONLY=fits,solve] [WRITE=1 rewrites docs/performance.md]
	$(CARGO) build --release --locked -p fracfit-model --example measure
	.venv-bench/bin/python bench/run.py --only "$(ONLY)" $(if $(WRITE),--write)

bench-kernels: ## Time the solver's and the tapes' kernels with Criterion
	$(CARGO) bench --locked -p fracfit-model --bench kernels

test: test-rust ## Run every test

test-rust:
	$(CARGO) test --workspace --locked

lint: lint-rust ## Check formatting, lints and types

lint-rust:
	$(CARGO) fmt --all --check
	$(CARGO) clippy --workspace --all-targets --locked -- -D warnings
