rule estimate:
    """Draw a batch of data sets for a bundle of settings, run one method on them, and score its graphs."""
    input:
        method_files,
    output:
        estimates=WORK / "estimates/{bundle}/{method}/{batch}.npz",
        scores=WORK / "scores/{bundle}/{method}/{batch}.csv",
    log:
        LOGS / "estimate/{bundle}/{method}/{batch}.log",
    priority: job_seconds
    conda:
        ENVIRONMENT
    threads: job_threads
    resources:
        mem_mb=1000,
        runtime=minutes,
        timeout=timeout,
    params:
        estimator=estimator,
        experiment=experiment,
        settings=settings,
        seed=config["seed"],
        scoring=scoring,
    script:
        "../scripts/estimate.py"


rule collect:
    """Join the scores into one tidy table, and the timings into another."""
    input:
        LIBRARY,
        scores=score_files(PLAN.cells),
    output:
        replicates=RESULTS / "replicates.csv",
        timings=RESULTS / "timings.csv",
    log:
        LOGS / "collect.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        all_columns=False,
    script:
        "../scripts/collect.py"


rule audit_simulated:
    """Fail if the two engines of GES or of PC differ on the first replicates of a bundle."""
    input:
        LIBRARY,
        lambda wildcards: compiled(*audited_methods(wildcards)),
    output:
        WORK / "audit/simulated/{bundle}.csv",
    log:
        LOGS / "audit/{bundle}.log",
    priority: FIRST
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=30,
    params:
        methods=audited_methods,
        cells=lambda wildcards: PLAN.bundles[wildcards.bundle],
        settings=settings,
        seed=config["seed"],
        replicates=config["audit"]["replicates"],
    script:
        "../scripts/audit_simulated.py"
