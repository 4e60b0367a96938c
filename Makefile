# `make fit` needs only Rust. Whatever else a target needs, it installs under .venv*/.

CARGO ?= cargo
PYTHON ?= python3
TARGET := $(or $(CARGO_TARGET_DIR),target)
FRACFIT := $(TARGET)/release/fracfit
VENV := .venv

.DEFAULT_GOAL := help
.PHONY: help build fit table serve announce-installs system-packages data reproduce check-fits calibrate hubs fuzz limits bench bench-kernels dist dist-check test test-rust test-python test-oldest-python test-arviz-1 native lint

help: ## List these targets
	@awk -F':.*## ' '/^[a-z-]+:.*## / { printf "  make %-12s %s\n", $$1, $$2 }' $(MAKEFILE_LIST)

build: ## Build the fracfit command, as target/release/fracfit
	@$(CARGO) build --release --locked -p fracfit >&2

fit: build ## Fit a built-in study: REGION=spain [ARGS=--quick]
	@test -n "$(REGION)" || { echo "error: name a region, as in: make fit REGION=spain" >&2; $(FRACFIT) list >&2; exit 2; }
	@$(FRACFIT) fit "$(REGION)" $(ARGS)

table: build ## Fit the built-in studies that results/ lacks, and compare them [ARGS="--format latex"]
	@sh tools/table.sh $(FRACFIT) $(ARGS)

serve: build ## Start the service and its web page [ARGS="--port 8080"]
	@$(FRACFIT) serve $(ARGS)

data: ## Download the data that cannot be shipped [FROM=DIR copies it instead]
	@sh datasets/fetch.sh "$(FROM)"

reproduce: ## Check the five papers against our results; rewrites results/README.md and its figures
	$(CARGO) run --release --locked -p fracfit-reproduce

check-fits: ## Hold the nine F-SEIQRDP studies to their best known errors, and 68 countries to a believable R0
	$(CARGO) test --locked --workspace --test cli -- --ignored

.venv-peers/ready: tools/requirements-peers.txt
	$(PYTHON) -m venv .venv-peers
	.venv-peers/bin/pip install --quiet -r $<
	@touch $@

calibrate: build .venv-peers/ready ## Measure Rt, the verdict, intervals, forecasts and posterior on simulated outbreaks; rewrites their tables in docs/accuracy.md [ONLY=worlds]
	$(if $(filter-out running,$(ONLY)),,.venv-peers/bin/python tools/running.py $(FRACFIT) docs/accuracy.md $(or $(RUNS),200))
	$(if $(filter running,$(ONLY)),,$(CARGO) run --release --locked -p fracfit-calibrate -- $(or $(RUNS),200) docs/accuracy.md $(ONLY))

hubs: build ## Score forecasts on the hubs' rounds in $FRACFIT_PUBLIC_DATA/hubs; rewrites their table in docs/accuracy.md
	$(PYTHON) tools/hubs.py $(FRACFIT) "$(FRACFIT_PUBLIC_DATA)/hubs" docs/accuracy.md

fuzz: ## Read damaged files of every format, and fail at a panic [SEEDS=200000]
	FRACFIT_SEEDS=$(or $(SEEDS),200000) $(CARGO) test --locked --workspace --test reading fuzz

limits: build $(VENV)/ready ## Read files past each limit under a cap on memory, and measure how cost grows with size
	$(VENV)/bin/python tools/limits.py $(FRACFIT)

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

.venv-dist/ready: packaging/requirements-dist.txt
	$(PYTHON) -m venv .venv-dist
	.venv-dist/bin/pip install --quiet -r $<
	@touch $@

# On Linux, Zig links against this old glibc whatever the machine's own is, so that a release runs on clusters.
GLIBC := 2.17
HOST = $(shell rustc -vV | sed -n 's/^host: //p')
HAS_GLIBC = $(findstring -linux-gnu,$(HOST))

dist: export PATH := $(CURDIR)/.venv-dist/bin:$(PATH)
dist: .venv-dist/ready ## Build the release archive and the wheel, in dist/
	rm -rf dist
	$(CARGO) $(if $(HAS_GLIBC),zigbuild --target $(HOST).$(GLIBC),build --target $(HOST)) --profile dist --locked -p fracfit
	binary=$(TARGET)/$(HOST)/dist/fracfit && \
	  name=$$($$binary --version | tr ' ' -)-$$(uname -sm | tr 'A-Z ' a-z-) && mkdir -p dist/$$name && \
	  cp -R $$binary README.md CHANGELOG.md LICENSE docs examples dist/$$name && cp datasets/README.md dist/$$name/DATA-CREDITS.md && \
	  cp crates/report/fonts/LICENSE dist/$$name/FONT-LICENSE && \
	  tar -C dist -czf dist/$$name.tar.gz $$name && rm -r dist/$$name
	.venv-dist/bin/maturin build --profile dist --out dist $(if $(HAS_GLIBC),--zig --compatibility manylinux_$(subst .,_,$(GLIBC)))
	$(if $(HAS_GLIBC),.venv-dist/bin/python packaging/check_glibc.py $(GLIBC) dist/*)

dist-check: dist ## Install in four ways outside the checkout, and fit with each
	PYTHON=$(PYTHON) bash packaging/check.sh

# The tests that were skipped for want of a program or of public data.
export FRACFIT_SKIPPED := $(abspath $(TARGET))/skipped-tests.txt

test: test-rust test-python test-oldest-python test-arviz-1 ## Run every test; it first says what it will install
	@if [ -s $(FRACFIT_SKIPPED) ]; then echo "These tests did not run, or only in part:"; sort -u $(FRACFIT_SKIPPED); fi

SYSTEM_PACKAGES := chromium chromium-driver nginx-light poppler-utils texlive-latex-recommended
HAS_SYSTEM_PACKAGES := { command -v chromedriver && command -v nginx && command -v pdffonts && kpsewhich booktabs.sty; } >/dev/null 2>&1

announce-installs:
	@$(HAS_SYSTEM_PACKAGES) || echo "make test will install on this system, with apt-get: $(SYSTEM_PACKAGES)"
	@for pair in $(VENV):requirements .venv-oldest:requirements-oldest .venv-arviz:requirements-arviz; do \
	  [ $${pair%:*}/ready -nt packaging/$${pair#*:}.txt ] || \
	  echo "make test will install in $${pair%:*}/, with pip: the packages in packaging/$${pair#*:}.txt"; done

# Tests that need one of these are skipped without it, except in CI.
system-packages: announce-installs
	@$(HAS_SYSTEM_PACKAGES) || \
	  { apt-get update -qq && apt-get install -qq -y --no-install-recommends $(SYSTEM_PACKAGES); } >/dev/null 2>&1 || \
	  echo "cannot install Chromium and its driver, nginx, Poppler and LaTeX, so tests that need them are skipped" >&2

test-rust: system-packages
	@rm -f $(FRACFIT_SKIPPED)
	$(CARGO) test --workspace --locked

PACKAGE := $(CURDIR)/crates/python/python
PYTEST := -m pytest -q -rs --timeout=300 --timeout-method=thread

# Building the tests too keeps the features, and so the compiled dependencies, of `cargo test`.
native:
	$(CARGO) build --workspace --locked --lib --tests
	$(CARGO) build --workspace --locked --lib --tests --message-format json | $(PYTHON) packaging/place_native.py $(PACKAGE)/fracfit

test-python: native $(VENV)/ready
	PYTHONPATH=$(PACKAGE) $(VENV)/bin/python $(PYTEST) crates/python/tests packaging

FIND_OLDEST = sh packaging/find-python.sh $(shell sed -n 's/^requires-python = ">=\(.*\)"/\1/p' pyproject.toml)

.venv-oldest/ready: packaging/requirements-oldest.txt pyproject.toml
	"$$($(FIND_OLDEST))" -m venv --clear .venv-oldest
	.venv-oldest/bin/pip install --quiet -r $<
	@touch $@

test-oldest-python: native
	@if $(FIND_OLDEST) >/dev/null; then \
	  $(MAKE) --no-print-directory .venv-oldest/ready && \
	  PYTHONPATH=$(PACKAGE) .venv-oldest/bin/python $(PYTEST) -m "not newest" crates/python/tests/test_package.py crates/python/tests/test_cluster.py; \
	else echo "SKIPPED the package's tests on the oldest Python" | tee -a $(FRACFIT_SKIPPED) >&2; test -z "$(CI)"; fi

FIND_FOR_ARVIZ = sh packaging/find-python.sh 3.12 3.13 3.14

.venv-arviz/ready: packaging/requirements-arviz.txt
	"$$($(FIND_FOR_ARVIZ))" -m venv --clear .venv-arviz
	.venv-arviz/bin/pip install --quiet -r $<
	@touch $@

test-arviz-1: native
	@if $(FIND_FOR_ARVIZ) >/dev/null; then \
	  $(MAKE) --no-print-directory .venv-arviz/ready && \
	  PYTHONPATH=$(PACKAGE) .venv-arviz/bin/python $(PYTEST) crates/python/tests/test_arviz.py; \
	else echo "SKIPPED the tests under ArviZ 1" | tee -a $(FRACFIT_SKIPPED) >&2; test -z "$(CI)"; fi

.venv-js/ready:
	npm install --silent --no-save --no-package-lock --prefix .venv-js oxlint@1.99.0
	@touch $@

# The page's scripts from before the linter came are left as they are.
OLD_SCRIPTS := api elements fields fit followups jobs main pages pair questions setup values whatif wording
LINTED_SCRIPTS = $(filter-out $(OLD_SCRIPTS:%=crates/server/page/%.js),$(wildcard crates/server/page/*.js))

lint: $(VENV)/ready .venv-js/ready ## Check formatting, lints and types
	$(CARGO) fmt --all --check
	$(CARGO) clippy --workspace --all-targets --locked -- -D warnings
	$(VENV)/bin/python tools/imports.py
	$(VENV)/bin/ruff check
	$(VENV)/bin/ruff format --check
	$(VENV)/bin/mypy
	.venv-js/node_modules/.bin/oxlint --deny-warnings $(LINTED_SCRIPTS)
