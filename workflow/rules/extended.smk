EXTENDED_REAL = real_data(
    "microarray", MICROARRAYS, dict.fromkeys(["ges", "gds", *config["extended"]["microarray"]])
)


# A rule that is made from another does not inherit `localrule`.
localrules:
    collect_extended,
    extended_sweep_figure,
    score_microarray_extended,
    extended_microarray_table,


rule extended:
    """The new estimators beside GDS, PC, GES and FLOP, with the controls."""
    input:
        expand(EXTENDED / "tables/{name}.md", name=["shd_dag", "microarray"]),
        EXTENDED / "figures/time.png",
        [EXTENDED / "figures/sweep.png"] * bool(cells_of("sweep")),
        subsets().values(),
        RECORD,


use rule collect as collect_extended with:
    input:
        last_of_each(timing_files(PLAN.extended_cells)),
        scores=score_files(PLAN.extended_cells, "extended"),
    output:
        replicates=EXTENDED / "replicates.csv",
        timings=EXTENDED / "timings.csv",
    log:
        LOGS / "collect_extended.log",
    params:
        timings=timing_files(PLAN.extended_cells),
        all_columns=True,
        code=code("tidy"),


rule extended_tables:
    """Lay out accuracy, losses, the searches' success and calibration."""
    input:
        last_of_each(calibration_files()),
        [source for source, _ in calibration_files()],
        replicates=EXTENDED / "replicates.csv",
    output:
        bins=EXTENDED / "calibration.csv",
        shd_dag=table(EXTENDED, "shd_dag", "Beyond the paper", caption="accuracy"),
        shd_cpdag=table(EXTENDED, "shd_cpdag", "Beyond the paper", caption="accuracy"),
        losses=table(EXTENDED, "losses", "Beyond the paper"),
        optimum=table(EXTENDED, "optimum", "Beyond the paper"),
        calibration=table(EXTENDED, "calibration", "Beyond the paper"),
    log:
        LOGS / "extended_tables.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        probabilities=calibration_files(),
        code=code("render.extended_tables"),
    script:
        "../scripts/extended_tables.py"


rule extended_figures:
    """Draw accuracy against time, and calibration."""
    input:
        replicates=EXTENDED / "replicates.csv",
        timings=EXTENDED / "timings.csv",
        bins=EXTENDED / "calibration.csv",
    output:
        time=figure(EXTENDED, "time", "Beyond the paper"),
        calibration=figure(EXTENDED, "calibration", "Beyond the paper"),
    log:
        LOGS / "extended_figures.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        code=figure_code("render.extended_figures"),
    script:
        "../scripts/extended_figures.py"


use rule sweep_figure as extended_sweep_figure with:
    input:
        score_files(cells_of("sweep"), "extended"),
    output:
        figure(EXTENDED, "sweep", "Beyond the paper"),
    log:
        LOGS / "extended_sweep_figure.log",
    params:
        also=("posterior", "order"),
        code=figure_code("render.paper_figures"),


use rule score_microarray as score_microarray_extended with:
    input:
        real_files(EXTENDED_REAL),
    output:
        runs=EXTENDED / "microarray_runs.csv",
        summary=EXTENDED / "microarray.csv",
    log:
        LOGS / "score_microarray_extended.log",
    params:
        data=EXTENDED_REAL,
        reference="ges",
        code=code("runs.compare_on_real_data"),


use rule microarray_table as extended_microarray_table with:
    input:
        EXTENDED / "microarray_runs.csv",
    output:
        table(EXTENDED, "microarray", "Beyond the paper", caption="table3"),
    log:
        LOGS / "extended_microarray_table.log",
    params:
        datasets=MICROARRAYS,
        title="Microarray data",
        code=code("render.paper_tables"),
