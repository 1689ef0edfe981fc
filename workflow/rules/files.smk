# Which files a rule needs or makes.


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


def compiled(*methods):
    return [WORK / "compiled" / name for name in methods]


def fingerprints_of(method):
    if PLAN.entry(method).is_entered:
        return [LIBRARY, PACKAGES, WORK / "fingerprints/methods" / f"{method}.txt"]
    return [LIBRARY]


def method_files(wildcards):
    """What a method needs before it runs, and by which it runs again."""
    name = PLAN.entry(wildcards.method).estimator.name
    return [*compiled(name), *fingerprints_of(wildcards.method)]


def batch_files(pattern, cells):
    """The files that hold these cells: one for each bundle, method and batch."""
    jobs = dict.fromkeys(
        (PLAN.bundle(name, method), method)
        for name, cell in cells.items()
        for method in cell.methods
    )
    return [
        WORK / pattern.format(f"{bundle}/{method}/{batch}")
        for bundle, method in jobs
        for batch in PLAN.batches(bundle, method)
    ]


score_files = functools.partial(batch_files, "scores/{}.csv")
estimate_files = functools.partial(batch_files, "estimates/{}.npz")


def data_file(origin, dataset):
    """A public set's is named after its checksum, so that it can never stand for another source."""
    suffix = "" if origin == "own" else f".{checksum(dataset)}"
    return WORK / origin / "data" / f"{dataset}{suffix}.pickle"


def subsets(_):
    return [data_file("microarray", name) for name in available_sets("microarray")]


def known_score_files(_):
    return [
        WORK / origin / "scores" / dataset / f"{method}.csv"
        for origin, dataset, methods in known_sets(PLAN, available_sets("known"))
        for method in methods
    ]


def with_graph_file(wildcards):
    if wildcards.origin == "own":
        return WORK / "own/with-graph" / f"{wildcards.dataset}.pickle"
    return data_file("known", wildcards.dataset)


def real_estimates(origin, datasets, methods):
    pattern = WORK / origin / "estimates/{dataset}/{method}.pickle"
    return expand(pattern, dataset=datasets, method=dict.fromkeys(methods))


def own_methods(dataset, names=OWN_METHODS):
    return PLAN.able(names, demands_of(config["datasets"][dataset]))


def own_estimates(_):
    return [
        path
        for name in config["datasets"]
        for path in real_estimates("own", name, own_methods(name, OWN_METHODS + ENTERED))
    ]


def own_graph_files():
    """Those that every fit writes. The others depend on the wildcards, which an output cannot."""
    folder = RESULTS / "datasets/{dataset}/{method}"
    return [
        (
            reported(path, "Your data", f"{{dataset}}, {{method}}: {path.stem}", path.stem)
            if path.suffix in (".png", ".html")
            else path
        )
        for path in (folder / name for name in output_files())
    ]


def asked_effects(wildcards):
    asked = config["datasets"][wildcards.dataset].get("effects", [])
    return asked if PLAN.entry(wildcards.method).method.gives_effects else []


def option_files(wildcards):
    return named_files(config["datasets"][wildcards.dataset], FILE_OPTIONS)


def own_paths(wildcards):
    paths = named_files(config["datasets"][wildcards.dataset], ["path"])
    return [EXAMPLE if path == Path("example:") else path for path in paths]


def own_entry(wildcards):
    entry = config["datasets"][wildcards.dataset]
    return {key: entry[key] for key in sorted(entry.keys() - {"true_graph", "effects"})}


def own_options(wildcards):
    shapes = config["datasets"][wildcards.dataset].get("shapes")
    is_taken = shapes and "shapes" in PLAN.entry(wildcards.method).method.options
    return estimator(wildcards).options | ({"shapes": shapes} if is_taken else {})


def audit_files(_):
    real = [name for name in config["audit"]["microarray"] if name in available_sets("microarray")]
    names = [f"simulated/{bundle}" for bundle in audited.bundles(PLAN)]
    names += [f"microarray/{name}" for name in real]
    return [WORK / "audit" / f"{name}.csv" for name in names]


def paper_results():
    tables = [name for name, experiment in TABLES.items() if cells_of(experiment)]
    tables += ["table3", "verdicts", "claims"]
    tables += [name for name in ("nonfaithful", "sweep") if cells_of(name)]
    if config["datasets"]:
        tables.append("datasets")
    figures = ["comparison", "sweep"] if cells_of("sweep") else ["comparison"]
    return [
        *PROVENANCE,
        *(RESULTS / f"{name}.csv" for name in ("replicates", "timings", "audit")),
        *(RESULTS / "tables" / f"{name}.md" for name in tables),
        *(RESULTS / "figures" / f"{name}.png" for name in figures),
        *(
            RESULTS / "datasets" / name / method / "summary.json"
            for name in config["datasets"]
            for method in own_methods(name)
        ),
    ]
