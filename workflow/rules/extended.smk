LISTED_REAL = [name for name in config["extended"]["microarray"] if name in PLAN.entries]
EXTENDED_REAL = PLAN.able(["ges", "gds", *LISTED_REAL, *ENTERED], set())
USERS_METHODS = [name for name, entry in PLAN.entries.items() if entry.is_users]


# A rule that is made from another does not inherit `localrule`.
localrules:
    collect_extended,
    extended_sweep_figure,
    score_microarray_extended,
    extended_microarray_table,


rule extended:
    """All methods on the paper's settings, on further generators, and on real data."""
    input:
        expand(EXTENDED / "tables/{name}.md", name=["shd_dag", "microarray"]),
        expand(EXTENDED / "figures/{name}.png", name=["time", "overview"]),
        KNOWN / "tables/known.md",
        EXTENDED / "figures/sweep.png" if cells_of("sweep") else [],
        subsets,
        PROVENANCE,


use rule collect as collect_extended with:
    input:
        LIBRARY,
        scores=score_files(PLAN.extended_cells),
    output:
        replicates=EXTENDED / "replicates.csv",
        timings=EXTENDED / "timings.csv",
    log:
        LOGS / "collect_extended.log",
    params:
        all_columns=True,


rule extended_tables:
    """Lay out the scores on simulated data."""
    input:
        RECORD,
        replicates=EXTENDED / "replicates.csv",
    output:
        shd_dag=table(EXTENDED, "shd_dag", "Beyond the paper", caption="accuracy"),
        shd_cpdag=table(EXTENDED, "shd_cpdag", "Beyond the paper", caption="accuracy"),
        errors=table(EXTENDED, "errors", "Beyond the paper"),
        losses=table(EXTENDED, "losses", "Beyond the paper"),
        against_flop=table(EXTENDED, "against_flop", "Beyond the paper"),
        reliability=table(EXTENDED, "reliability", "Beyond the paper"),
        effects=table(EXTENDED, "effects", "Beyond the paper"),
        experiments=table(EXTENDED, "experiments", "Beyond the paper"),
        changes=table(EXTENDED, "changes", "Beyond the paper"),
        hidden=table(EXTENDED, "hidden", "Beyond the paper"),
        kinds=table(EXTENDED, "kinds", "Beyond the paper"),
        series=table(EXTENDED, "series", "Beyond the paper"),
        optimum=table(EXTENDED, "optimum", "Beyond the paper"),
        calibration=table(EXTENDED, "calibration", "Beyond the paper"),
    log:
        LOGS / "extended_tables.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        notes=dict.fromkeys(["shd_dag", "shd_cpdag"], PLAN.size_limits()),
    script:
        "../scripts/extended_tables.py"


rule extended_figures:
    """Draw accuracy against time, and calibration."""
    input:
        RECORD,
        replicates=EXTENDED / "replicates.csv",
        timings=EXTENDED / "timings.csv",
    output:
        time=figure(EXTENDED, "time", "Beyond the paper"),
        calibration=figure(EXTENDED, "calibration", "Beyond the paper"),
    log:
        LOGS / "extended_figures.log",
    localrule: True
    conda:
        ENVIRONMENT
    script:
        "../scripts/extended_figures.py"


rule overview_figure:
    """Draw who wins where, on simulated and on real data."""
    input:
        RECORD,
        simulated=EXTENDED / "replicates.csv",
        known=KNOWN / "replicates.csv",
    output:
        figure(EXTENDED, "overview", "Beyond the paper"),
    log:
        LOGS / "overview_figure.log",
    localrule: True
    conda:
        ENVIRONMENT
    script:
        "../scripts/overview_figure.py"


use rule sweep_figure as extended_sweep_figure with:
    input:
        RECORD,
        scores=score_files(cells_of("sweep", PLAN.extended_cells)),
    output:
        figure(EXTENDED, "sweep", "Beyond the paper"),
    log:
        LOGS / "extended_sweep_figure.log",
    params:
        also=["posterior", "order", *USERS_METHODS],


use rule score_microarray as score_microarray_extended with:
    input:
        LIBRARY,
        estimates=lambda _: real_estimates(
            "microarray", available_sets("microarray"), EXTENDED_REAL
        ),
    output:
        runs=EXTENDED / "microarray_runs.csv",
        summary=EXTENDED / "microarray.csv",
    log:
        LOGS / "score_microarray_extended.log",
    params:
        reference="ges",


use rule microarray_table as extended_microarray_table with:
    input:
        RECORD,
        runs=EXTENDED / "microarray_runs.csv",
    output:
        table(EXTENDED, "microarray", "Beyond the paper", caption="table3"),
    log:
        LOGS / "extended_microarray_table.log",
    params:
        datasets=MICROARRAYS,
        title="Microarray data",
        sources=lambda _: source_notes("microarray"),
