# Each target sets up .venv when it needs to. ARGS goes to Snakemake:
#     make paper ARGS="--config offline=true"
PYTHON ?= python3
CORES ?= all
TARGETS ?= all
BIN := .venv/bin
SNAKEMAKE := $(BIN)/snakemake --cores $(CORES)
PYTEST := $(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal
# Most installed modules are never imported, so Python compiles each at its first import instead.
INSTALL := $(BIN)/pip install --quiet --disable-pip-version-check --no-compile --constraint constraints.txt
unexport PYTHONDONTWRITEBYTECODE

.PHONY: paper fast quick extended known report snapshot test test-slow lint benchmark

paper: .venv/base
	$(SNAKEMAKE) $(ARGS)

fast: .venv/base
	$(SNAKEMAKE) --configfile config/compiled.yaml $(ARGS)

quick: .venv/base
	$(SNAKEMAKE) all extended --configfile config/quick.yaml $(ARGS)

extended known: .venv/peers
	$(SNAKEMAKE) $@ $(ARGS)

report: .venv/base
	$(SNAKEMAKE) $(TARGETS) $(ARGS)
	$(SNAKEMAKE) $(TARGETS) --report results/report.html $(ARGS)

# Only files that git tracks make way, and only once all the new ones are at hand.
snapshot: paper extended
	tar -C results/paper -cf results/paper/work/snapshot.tar --exclude '*.html' \
	    tables figures known run.json audit.csv comparison.csv microarray.csv replicates.csv \
	    extended/tables extended/figures extended/timings.csv
	git ls-files -z results/snapshot | xargs -0 rm -f
	mkdir -p results/snapshot
	tar -C results/snapshot -xf results/paper/work/snapshot.tar

test: .venv/test
	$(PYTEST) -m "not slow"

test-slow: .venv/test
	$(PYTEST) -m slow

lint: .venv/dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/snakemake --lint

benchmark: .venv/peers
	$(BIN)/python benchmarks/ratios.py

# Each of these is the project with the extra of that name, if there is one.
.venv/base .venv/peers .venv/test .venv/dev: .venv/%: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "eqvar needs Python 3.11 or newer: make PYTHON=python3.11")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(INSTALL) --editable '.$(filter-out [base],[$*])'
	touch $@ .venv/base
