rule record:
    """Record the resolved config, the package versions and the commit."""
    output:
        reported(RECORD, "Provenance", "run"),
    log:
        LOGS / "record.log",
    localrule: True
    params:
        record=lambda _: run_record(CHECKOUT),
        config=lambda _: json.dumps(config, sort_keys=True),  # The order of keys reruns nothing.
    script:
        "../scripts/record.py"


rule compile:
    """Compile or load a method once, so that its jobs only read the cache."""
    output:
        WORK / "compiled/{method}",
    log:
        LOGS / "compile/{method}.log",
    priority: FIRST
    localrule: True
    resources:
        timeout=timeout,
    params:
        estimators=lambda wildcards: PLAN.to_compile(wildcards.method),
        scoring=scoring,
        method_code=method_code,
    script:
        "../scripts/compile.py"


rule estimate:
    """Draw a batch of data sets for a bundle of settings, run one method on them, and score its graphs."""
    input:
        ready,
    output:
        estimates=WORK / "estimates/{bundle}/{method}/{batch}.npz",
        scores=WORK / "scores/{bundle}/{method}/{batch}.csv",
    log:
        LOGS / "estimate/{bundle}/{method}/{batch}.log",
    priority: job_seconds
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
        method_code=method_code,
    script:
        "../scripts/estimate.py"


rule collect:
    """Join the scores into one tidy table, and the timings into another."""
    input:
        score_files(PLAN.cells),
    output:
        replicates=RESULTS / "replicates.csv",
        timings=RESULTS / "timings.csv",
    log:
        LOGS / "collect.log",
    localrule: True
    params:
        all_columns=False,
    script:
        "../scripts/collect.py"


rule audit_simulated:
    """Fail if the two engines of GES or of PC differ on the first replicates of a bundle."""
    input:
        lambda wildcards: compiled(*audited_methods(wildcards)),
    output:
        WORK / "audit/simulated/{bundle}.csv",
    log:
        LOGS / "audit/{bundle}.log",
    priority: FIRST
    resources:
        mem_mb=1000,
        runtime=30,
    params:
        methods=audited_methods,
        method_code=audited_code,
        cells=lambda wildcards: PLAN.bundles[wildcards.bundle],
        settings=settings,
        seed=config["seed"],
        replicates=config["audit"]["replicates"],
    script:
        "../scripts/audit_simulated.py"
