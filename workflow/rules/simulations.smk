rule record:
    """Record the resolved config, the package versions and the commit."""
    output:
        reported(RECORD, "Provenance", "run"),
    log:
        LOGS / "record.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        record=lambda _: run_record(config, CHECKOUT),
    script:
        "../scripts/record.py"


rule compile:
    """Compile or load a method once, so that its jobs only read the cache."""
    output:
        WORK / "compiled/{method}",
    log:
        LOGS / "compile/{method}.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        timeout=timeout,
    params:
        estimator=lambda wildcards: PLAN.to_compile(wildcards.method),
        gives_effects=gives_effects,
        code=lambda w: (method_code(w), scoring_code(w)),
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
        settings=lambda wildcards: [PLAN.setting(cell) for cell in PLAN.bundles[wildcards.bundle]],
        seed=config["seed"],
        gives_effects=measures_effects,
        code=lambda w: (method_code(w), scoring_code(w), code("data.simulated")),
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
    conda:
        ENVIRONMENT
    params:
        all_columns=False,
        code=code("tidy", "files"),
    script:
        "../scripts/collect.py"


rule audit_simulated:
    """Fail if the two GES engines differ on the first replicates of a setting."""
    input:
        compiled("ges"),
    output:
        WORK / "audit/simulated/{cell}.csv",
    log:
        LOGS / "audit/{cell}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=30,
    params:
        setting=lambda wildcards: PLAN.setting(wildcards.cell),
        seed=config["seed"],
        replicates=config["audit"]["replicates"],
        code=code("runs.audit", "data.simulated"),
    script:
        "../scripts/audit_simulated.py"
