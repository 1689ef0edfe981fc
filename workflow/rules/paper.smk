PUBLISHED = {name: cell for name, cell in PLAN.cells.items() if cell.is_published}


rule table1:
    """Table 1: sparse graphs."""
    input:
        RESULTS / "tables/table1.md",
        PROVENANCE,


rule table2:
    """Table 2: dense graphs."""
    input:
        RESULTS / "tables/table2.md",
        PROVENANCE,


rule table3:
    """Table 3: the microarray sets."""
    input:
        RESULTS / "tables/table3.md",
        subsets,
        PROVENANCE,


rule nonfaithful:
    """The non-faithful model."""
    input:
        RESULTS / "tables/nonfaithful.md",
        PROVENANCE,


rule sweep:
    """The box plots over unequal variances, and how often GDS has the better score."""
    input:
        RESULTS / "figures/sweep.png",
        RESULTS / "tables/sweep.md",
        PROVENANCE,


rule shd_table:
    """Lay out an experiment's mean distances as the paper does."""
    input:
        RECORD,
        scores=lambda wildcards: score_files(required_cells(TABLES[wildcards.table])),
    output:
        table(RESULTS, "{table}", "The paper", caption="shd"),
    log:
        LOGS / "{table}.log",
    wildcard_constraints:
        table="|".join(TABLES),
    localrule: True
    conda:
        ENVIRONMENT
    params:
        title=lambda w: TITLES.get(TABLES[w.table], f"Experiment {TABLES[w.table]}"),
    script:
        "../scripts/shd_table.py"


rule microarray_table:
    """Lay out the microarray scores, with credits and any missing sets."""
    input:
        RECORD,
        runs=RESULTS / "microarray_runs.csv",
    output:
        table(RESULTS, "table3", "The paper"),
    log:
        LOGS / "microarray_table.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        datasets=MICROARRAYS,
        title="Microarray data (the paper's Table 3)",
        sources=lambda _: source_notes("microarray"),
    script:
        "../scripts/microarray_table.py"


rule nonfaithful_table:
    """Count the graphs that each method returns on the non-faithful model."""
    input:
        RECORD,
        estimates=lambda _: estimate_files(required_cells("nonfaithful")),
    output:
        table(RESULTS, "nonfaithful", "The paper"),
    log:
        LOGS / "nonfaithful_table.log",
    localrule: True
    conda:
        ENVIRONMENT
    script:
        "../scripts/nonfaithful_table.py"


rule best_score_table:
    """Count how often GDS has the better score."""
    input:
        RECORD,
        scores=lambda _: score_files(required_cells("sweep")),
    output:
        table(RESULTS, "sweep", "The paper", caption="best-score"),
    log:
        LOGS / "best_score_table.log",
    localrule: True
    conda:
        ENVIRONMENT
    script:
        "../scripts/best_score_table.py"


rule sweep_figure:
    """Draw the box plots."""
    input:
        RECORD,
        scores=lambda _: score_files(required_cells("sweep")),
    output:
        figure(RESULTS, "sweep", "The paper"),
    log:
        LOGS / "sweep_figure.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        also=[name for name in config["methods"] if name in PLAN.entries],
    script:
        "../scripts/sweep_figure.py"


rule audit:
    """Join the audits, each of which has passed."""
    input:
        LIBRARY,
        audits=audit_files,
    output:
        reported(RESULTS / "audit.csv", "Provenance", "audit"),
    log:
        LOGS / "audit.log",
    localrule: True
    conda:
        ENVIRONMENT
    script:
        "../scripts/audit.py"


rule compare:
    """Set every published number beside ours, and test the paper's claims."""
    input:
        RECORD,
        scores=score_files(PUBLISHED),
        nonfaithful=estimate_files(cells_of("nonfaithful", PUBLISHED)),
        runs=RESULTS / "microarray_runs.csv",
    output:
        comparison=reported(RESULTS / "comparison.csv", "Verdicts", "comparison", "numbers"),
        verdicts=table(RESULTS, "verdicts", "Verdicts"),
        claims=table(RESULTS, "claims", "Verdicts"),
    log:
        LOGS / "compare.log",
    localrule: True
    conda:
        ENVIRONMENT
    script:
        "../scripts/compare.py"


rule comparison_figure:
    """Draw ours against theirs."""
    input:
        RECORD,
        comparison=RESULTS / "comparison.csv",
    output:
        figure(RESULTS, "comparison", "Verdicts"),
    log:
        LOGS / "comparison_figure.log",
    localrule: True
    conda:
        ENVIRONMENT
    script:
        "../scripts/comparison_figure.py"
