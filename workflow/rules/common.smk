# The checked config, and the parameters that rules share.

import os
import sys
from pathlib import Path

import yaml
from snakemake.settings.types import DeploymentMethod

from eqvar._core.errors import DataError
from eqvar._methods import STUDY_METHODS
from eqvar._study.plan.config import ConfigError, validated
from eqvar._study.lifecycle import claim, closing_message, missing_sets
from eqvar._study.plan.cells import Plan
from eqvar._study.provenance import STYLE, fingerprint, run_record
from eqvar._study.data.downloads import source_path, verify
from eqvar._study.terminal import make_terse

WORKFLOW = Path(str(workflow.current_basedir)).parent
try:
    schema = yaml.safe_load((WORKFLOW / "schemas/config.schema.yaml").read_bytes())
    config.update(validated(config, schema))
    PLAN = Plan(config)
    MICROARRAYS = config["microarray"]["datasets"]
    if workflow.is_main_process:
        for dataset in MICROARRAYS:
            if (path := source_path(dataset, config["microarray_dir"])).exists():
                verify(dataset, path)
except (ConfigError, DataError) as error:
    sys.exit(f"Error: {error}")

RESULTS = Path("results", config["name"])
WORK = RESULTS / "work"
LOGS = RESULTS / "logs"
EXTENDED = RESULTS / "extended"
RECORD = RESULTS / "run.json"
# With `--sdm conda` jobs use the environment made from environment.yml, which holds this package.
USE_CONDA = DeploymentMethod.CONDA in workflow.deployment_settings.deployment_method
ENVIRONMENT = "eqvar" if USE_CONDA else str(WORKFLOW.parent / "environment.yml")
TITLES = {
    "sparse": "Sparse graphs (the paper's Table 1)",
    "dense": "Dense graphs (the paper's Table 2)",
}
TABLES = {"table1": "sparse", "table2": "dense"} | {
    f"shd-{name}": name for name in config["experiments"] if name not in (*TITLES, "nonfaithful")
}
OWN_METHODS = ["gds", "ges", "posterior"]

# One job compiles each method before any other needs it. The cache is in the working directory,
# which every node can write to, and its code suits every node's processor.
COMPILED = Path("resources/compiled")
os.environ.setdefault("NUMBA_CACHE_DIR", str(COMPILED.absolute() / "cache"))
os.environ.setdefault("NUMBA_CPU_NAME", "generic")
# Every job has one thread. Snakemake itself tells the BLAS libraries so.
os.environ.update(NUMBA_NUM_THREADS="1", RAYON_NUM_THREADS="1")


wildcard_constraints:
    cell=r"[\w.-]+",
    method=r"[\w-]+",
    dataset=r"[\w-]+",
    batch=r"\d+-\d+",
    origin="microarray|own",


def code(*modules):
    """A parameter that changes with the code of these modules of eqvar._study."""
    return fingerprint(*(f"eqvar._study.{module}" for module in modules))


def figure_code(module):
    return code(module), STYLE.read_text()


def method_code(method):
    return fingerprint(STUDY_METHODS[method].module, "eqvar._study.runs.estimate")


def estimator(wildcards):
    return PLAN.estimator(wildcards.method, wildcards.get("cell"))


def estimator_code(wildcards):
    return method_code(estimator(wildcards)[0])


def compiled(*methods):
    """Wait for the compiler, but do not run again merely because it did.

    The code is in the name, not a parameter: below a job with changed parameters Snakemake
    checks no others, and counts on reruns that `ancient` would stop.
    """
    return [ancient(COMPILED / f"{method}.{method_code(method)}") for method in methods]


def minutes(wildcards):
    return PLAN.entries.get(wildcards.method, {}).get("minutes", 30)


def is_available(wildcards):
    path = source_path(wildcards.dataset, config["microarray_dir"])
    return path.exists() or not config["offline"]


def say(message):
    print(message, file=sys.stderr, flush=True)


def start_run():
    if not workflow.output_settings.verbose:
        make_terse(logger)
    try:
        claim(RESULTS)
    except DataError as error:
        sys.exit(f"Error: {error}")


def end_run():
    if warning := missing_sets(map(Path, subsets().values()), retry=not config["offline"]):
        say(f"Warning: {warning}\n")
