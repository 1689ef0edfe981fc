# The checked config, and the parameters that rules share.

import csv
import functools
import json
import os
import sys
from collections import Counter
from pathlib import Path

import yaml
from snakemake.settings.types import DeploymentMethod

WORKFLOW = Path(str(workflow.current_basedir)).parent
CHECKOUT = WORKFLOW.parent
REINSTALL = f"To run the checkout's code, install it with: pip install --editable '{CHECKOUT}'"
try:
    from eqvar._read import EXAMPLE
    from eqvar._report.output import output_files
    from eqvar._study.data.downloads import checksum, credits, fetch, how_to_get
    from eqvar._study.plan import audited, fingerprints
    from eqvar._study.plan.cells import Plan
    from eqvar._study.plan.config import ConfigError, validated
    from eqvar._study.plan.guards import FILE_OPTIONS, lock, named_files, overwritten_input
    from eqvar._study.plan.real_sets import demands_of, known_design, known_sets
    from eqvar._study.provenance import run_record, runs_checkout
    from eqvar._support.errors import DataError
    from eqvar._support.sources import PACKAGE
except ImportError as error:
    sys.exit(f"Error: eqvar is not installed, or is another version ({error}). {REINSTALL}")


def say(message):
    print(message, file=sys.stderr, flush=True)


DRY_RUN = workflow.output_settings.dryrun
try:
    schema = yaml.safe_load((WORKFLOW / "schemas/config.schema.yaml").read_bytes())
    config.update(validated(config, schema, workflow.config_settings.config))
    PLAN = Plan(config)
except ConfigError as error:
    sys.exit(f"Error: {error}")
for warning in PLAN.warnings if workflow.is_main_process else ():
    say(f"Warning: {warning}")
if workflow.is_main_process and not runs_checkout(CHECKOUT):
    say(f"Warning: the eqvar that runs, in {PACKAGE}, differs from the checkout's. {REINSTALL}")

RESULTS = Path("results", config["name"])
WORK = RESULTS / "work"
LOGS = RESULTS / "logs"
EXTENDED = RESULTS / "extended"
KNOWN = RESULTS / "known"
RECORD = RESULTS / "run.json"
LIBRARY = WORK / "fingerprints/library.txt"
PACKAGES = WORK / "fingerprints/packages.txt"
# Every target asks for these. So results that have no fingerprint, as older ones, are made again.
PROVENANCE = [RECORD, LIBRARY]
FIRST = 1e9  # the priority of jobs that others wait for, or whose length is unknown
MICROARRAYS = config["microarray"]["datasets"]
TITLES = {
    "sparse": "Sparse graphs (the paper's Table 1)",
    "dense": "Dense graphs (the paper's Table 2)",
}
TABLES = {"table1": "sparse", "table2": "dense"} | {
    f"shd-{name}": name for name in config["experiments"] if name not in (*TITLES, "nonfaithful")
}
OWN_METHODS = ["gds", "ges", "posterior"]
ENTERED = [
    name for name in config["methods"] if name in PLAN.entries and PLAN.entry(name).is_entered
]
# With `--sdm conda` jobs use the environment that you made from environment.yml. Snakemake cannot
# make one itself, since eqvar is on no package index.
USE_CONDA = DeploymentMethod.CONDA in workflow.deployment_settings.deployment_method
ENVIRONMENT = "eqvar" if USE_CONDA else str(CHECKOUT / "environment.yml")

# The cache of compiled code is in the working directory, which every node can write to, and its
# code suits every node's processor.
os.environ.setdefault("NUMBA_CACHE_DIR", str(Path("resources/compiled").absolute()))
os.environ.setdefault("NUMBA_CPU_NAME", "generic")
# A job keeps to its own threads. Snakemake itself tells the BLAS libraries so.
os.environ.update(NUMBA_NUM_THREADS="1", RAYON_NUM_THREADS="1")


wildcard_constraints:
    bundle=r"[\w.-]+",
    method=r"[\w-]+",
    dataset=r"[\w-]+",
    batch=r"\d+-\d+",
    origin="microarray|known|own",


@functools.cache
def fingerprint(part):
    if part.startswith("methods/"):
        return fingerprints.of_entered(PLAN.entry(part.removeprefix("methods/")))
    return fingerprints.of_library() if part == "library" else fingerprints.of_packages()


def first_cell(wildcards):
    """The first simulated setting of this job, or None for a job on real data."""
    return PLAN.bundles[wildcards.bundle][0] if "bundle" in wildcards.keys() else None


def scoring(wildcards):
    """The module that scores this job's graphs."""
    return PLAN.scoring(wildcards.method, first_cell(wildcards))


def estimator(wildcards):
    return PLAN.estimator(wildcards.method, first_cell(wildcards), wildcards.get("dataset"))


def audited_methods(wildcards):
    return audited.methods(PLAN, first_cell(wildcards))


def settings(wildcards):
    return [PLAN.setting(cell) for cell in PLAN.bundles[wildcards.bundle]]


def experiment(wildcards):
    return PLAN.extended_cells[first_cell(wildcards)].experiment


def job_seconds(wildcards):
    """A rough guess, which is the job's priority, so that long jobs start first."""
    return PLAN.job_seconds(wildcards.bundle, wildcards.method, wildcards.batch)


def job_threads(wildcards):
    return PLAN.entry(wildcards.method).threads


def minutes(wildcards):
    return PLAN.entry(wildcards.method).minutes or 30


def timeout(wildcards):
    """A resource and no parameter, so that raising it reruns nothing."""
    return PLAN.entry(wildcards.method).timeout


PUBLIC_SETS = {"microarray": config["microarray"], "known": PLAN.known}
config.setdefault("known_dir", "resources/known")  # A module's config may lack it.


@functools.cache
def available_sets(kind):
    """The sets whose files are at hand, after one attempt to download the others.

    The jobs depend on the answer. Only input functions ask, so a target that needs no set
    downloads none. A dry run takes downloads to succeed.
    """
    folder, offline = config[f"{kind}_dir"], config["offline"]
    wanted, mirror = PUBLIC_SETS[kind]["datasets"], PUBLIC_SETS[kind].get("mirror")
    try:
        found = [name for name in wanted if fetch(name, folder, offline or DRY_RUN, mirror)]
    except DataError as error:
        sys.exit(f"Error: {error}")
    if DRY_RUN and not offline:
        return wanted
    if missing := [name for name in wanted if name not in found]:
        say(f"Warning: {how_to_get(kind, missing)}\n")
    return found


def source_notes(kind):
    wanted = PUBLIC_SETS[kind]["datasets"]
    missing = [name for name in wanted if name not in available_sets(kind)]
    return f"{how_to_get(kind, missing)}\n\n{credits(wanted)}".strip()


def verdict_counts():
    with (RESULTS / "comparison.csv").open(encoding="utf-8") as file:
        counts = Counter(row["verdict"] for row in csv.DictReader(file))
    found = f"{counts['agrees']} agree, {counts['differs']} differ"
    return found + (f", {counts['not run']} not run" if counts["not run"] else "")
