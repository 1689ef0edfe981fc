# Which files a rule needs or makes.

from eqvar._input import EXAMPLE
from eqvar._output import OUTPUT_FILES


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
