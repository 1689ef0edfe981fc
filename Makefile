# Each target sets up .venv when it needs to. ARGS goes to Snakemake:
#     make paper ARGS="--config offline=true"
PYTHON ?= python3
CORES ?= all
TARGETS ?= all
BIN := .venv/bin
SNAKEMAKE := $(BIN)/snakemake --cores $(CORES)
INSTALL := $(BIN)/pip install --quiet --disable-pip-version-check --constraint constraints.txt

.PHONY: paper quick extended known report snapshot test lint benchmark

paper: .venv/base
	$(SNAKEMAKE) $(ARGS)

quick: .venv/base
	$(SNAKEMAKE) all extended --configfile config/quick.yaml $(ARGS)

extended known: .venv/flop
	$(SNAKEMAKE) $@ $(ARGS)

report: .venv/base
	$(SNAKEMAKE) $(TARGETS) $(ARGS)
	$(SNAKEMAKE) $(TARGETS) --report results/report.html $(ARGS)

snapshot: paper extended
	rm -rf results/snapshot
	mkdir -p results/snapshot/extended
	cd results/paper && cp -R tables figures run.json audit.csv comparison.csv microarray.csv replicates.csv ../snapshot
	cd results/paper/extended && cp -R tables figures timings.csv ../../snapshot/extended
	cp -R results/paper/known results/snapshot
	find results/snapshot -name '*.html' -delete

test: .venv/dev
	$(BIN)/pytest

lint: .venv/dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/snakemake --lint

benchmark: .venv/flop
	$(BIN)/python benchmarks/ratios.py

.venv/base: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "eqvar needs Python 3.11 or newer: make PYTHON=python3.11")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(INSTALL) --editable .
	touch $@

.venv/flop .venv/dev: .venv/%: .venv/base
	$(INSTALL) --editable '.[$*]'
	touch $@
