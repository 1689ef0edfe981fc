import os
import sys
from pathlib import Path

import yaml

from eqvar._errors import DataError
from eqvar._io import EXAMPLE, OUTPUT_FILES
from eqvar._methods import STUDY_METHODS
from eqvar._study.config import ConfigError, validated
from eqvar._study.lifecycle import claim, farewell, missing_sets
from eqvar._study.plan import Plan
from eqvar._study.provenance import STYLE, fingerprint, run_record
from eqvar._study.sources import source_path, verify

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
ENVIRONMENT = str(WORKFLOW.parent / "environment.yml")
TITLES = {"sparse": "Table 1, sparse graphs", "dense": "Table 2, dense graphs"}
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
    return fingerprint(STUDY_METHODS[method].module, "eqvar._study.estimates")


def estimator(wildcards):
    return PLAN.estimator(wildcards.method, wildcards.get("cell"))


def estimator_code(wildcards):
    return method_code(estimator(wildcards)[0])


def compiled(*methods):
    """Wait for the compiler, but do not run again merely because it did."""
    return [ancient(COMPILED / method) for method in methods]


def minutes(wildcards):
    return PLAN.entries.get(wildcards.method, {}).get("minutes", 30)


def reported(path, category, name, caption=None):
    caption = str(WORKFLOW / "report" / f"{caption or name}.rst")
    labels = {"result": name, "format": path.suffix[1:]}
    return report(path, caption=caption, category=category, labels=labels)


def table(folder, name, category, caption=None):
    stem = folder / "tables" / name
    others = multiext(str(stem), ".md", ".csv", ".tex")
    return [reported(stem.with_suffix(".html"), category, name, caption), *others]


def figure(folder, name, category, caption=None):
    stem = folder / "figures" / name
    return [
        reported(stem.with_suffix(".png"), category, f"{name} figure", caption or name),
        stem.with_suffix(".pdf"),
    ]


def cells_of(experiment, cells=PLAN.cells):
    return {name: cell for name, cell in cells.items() if cell.experiment == experiment}


def required_cells(experiment):
    if not cells_of(experiment):
        sys.exit(f"Error: this target needs experiments.{experiment}, which the config turns off.")
    return cells_of(experiment)


def batch_files(cell, method, batches, kind="estimates", suffix="npz"):
    parts = [part for batch in batches for part in PLAN.parts(cell, method, batch)]
    return [str(WORK / kind / cell / method / f"{part}.{suffix}") for part in parts]


def score_files(cells, scope="paper"):
    return [
        WORK / "scores" / scope / cell / f"{batch}.csv"
        for cell in cells
        for batch in PLAN.batches(cell)
    ]


def batch_estimates(wildcards):
    cells = PLAN.cells if wildcards.scope == "paper" else PLAN.extended_cells
    methods = cells[wildcards.cell].methods
    return {method: batch_files(wildcards.cell, method, [wildcards.batch]) for method in methods}


def timing_files(cells):
    return [
        (
            dict(experiment=cell.experiment, p=s.p, n=s.n, a=s.a, method=method),
            batch_files(name, method, PLAN.batches(name), "timings", "txt"),
        )
        for name, cell in cells.items()
        for s in [cell.setting]
        for method in cell.methods
    ]


def nonfaithful_files(cells):
    return [
        (cell.setting.n, method, batch_files(name, method, PLAN.batches(name)))
        for name, cell in cells.items()
        for method in cell.methods
    ]


def calibration_files():
    return [
        (str(WORK / "simulations" / name / f"{batch}.npz"), batch_files(name, "posterior", [batch]))
        for name, cell in PLAN.extended_cells.items()
        if cell.experiment in TITLES and "posterior" in cell.methods
        for batch in PLAN.batches(name)
    ]


def last_of_each(entries):
    return [path for *_, paths in entries for path in paths]


def subsets(origin="microarray", datasets=MICROARRAYS):
    return {name: str(WORK / origin / "data" / f"{name}.npz") for name in datasets}


def real_data(origin, datasets, methods):
    """The keywords of a rule that scores these methods on these data sets."""
    estimates = {
        name: {
            method: str(WORK / origin / "estimates" / name / f"{method}.npz") for method in methods
        }
        for name in datasets
    }
    return {"sources": subsets(origin, datasets), "estimates": estimates}


def real_files(data):
    estimates = [path for paths in data["estimates"].values() for path in paths.values()]
    return [*data["sources"].values(), *estimates]


def own_graph_files():
    folder = RESULTS / "datasets/{dataset}/{method}"
    return [
        (
            reported(path, "Your data", f"{{dataset}}, {{method}}: {path.stem}", path.stem)
            if path.suffix == ".png"
            else path
        )
        for path in (folder / name for name in OUTPUT_FILES)
    ]


def own_path(wildcards):
    path = config["datasets"][wildcards.dataset]["path"]
    return EXAMPLE if path == "example:" else Path(path).expanduser()


def is_available(wildcards):
    path = source_path(wildcards.dataset, config["microarray_dir"])
    return path.exists() or not config["offline"]


def audit_files():
    real = [name for name in config["audit"]["microarray"] if name in MICROARRAYS]
    return [WORK / "audit/simulated" / f"{cell}.csv" for cell in PLAN.audited_cells()] + [
        WORK / "audit/microarray" / f"{name}.csv" for name in real
    ]


def paper_results():
    tables = [name for name, experiment in TABLES.items() if cells_of(experiment)]
    tables += ["table3", "verdicts", "claims"]
    tables += [name for name in ("nonfaithful", "sweep") if cells_of(name)]
    tables += ["datasets"] * bool(config["datasets"])
    figures = ["comparison"] + ["sweep"] * bool(cells_of("sweep"))
    return [
        RECORD,
        *(RESULTS / f"{name}.csv" for name in ("replicates", "timings", "audit")),
        *(RESULTS / "tables" / f"{name}.md" for name in tables),
        *(RESULTS / "figures" / f"{name}.png" for name in figures),
        *subsets().values(),
        *expand(
            RESULTS / "datasets/{dataset}/{method}/summary.json",
            dataset=config["datasets"],
            method=OWN_METHODS,
        ),
    ]


def say(message):
    print(message, file=sys.stderr, flush=True)


def start_run():
    try:
        claim(RESULTS)
    except DataError as error:
        sys.exit(f"Error: {error}")


def end_run():
    if warning := missing_sets(map(Path, subsets().values()), retry=not config["offline"]):
        say(f"Warning: {warning}\n")
