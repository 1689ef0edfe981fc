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
        record=run_record(config, str(WORKFLOW)),
    script:
        "../scripts/record.py"


rule compile:
    """Compile a method once, so that its jobs only read the cache."""
    output:
        COMPILED / "{method}.{code,[0-9a-f]+}",
    log:
        COMPILED / "{method}.{code}.log",
    localrule: True
    conda:
        ENVIRONMENT
    script:
        "../scripts/compile.py"


rule simulate:
    """Draw one batch of graphs and data sets."""
    output:
        WORK / "simulations/{cell}/{batch}.npz",
    log:
        LOGS / "simulate/{cell}/{batch}.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        setting=lambda wildcards: PLAN.setting(wildcards.cell),
        seed=config["seed"],
        code=code("data.simulated"),
    script:
        "../scripts/simulate.py"


rule estimate:
    """Run one method on one batch of simulated data sets."""
    input:
        lambda wildcards: compiled(estimator(wildcards)[0]),
        batch=lambda w: WORK / "simulations" / w.cell / f"{PLAN.batch_of(w.cell, w.batch)}.npz",
    output:
        estimates=WORK / "estimates/{cell}/{method}/{batch}.npz",
        timings=WORK / "timings/{cell}/{method}/{batch}.txt",
    log:
        LOGS / "estimate/{cell}/{method}/{batch}.log",
    conda:
        ENVIRONMENT
    resources:
        runtime=minutes,
    params:
        estimator=estimator,
        setting=lambda wildcards: PLAN.setting(wildcards.cell),
        seed=config["seed"],
        code=estimator_code,
    script:
        "../scripts/estimate.py"


rule score:
    """Measure every method's distance to the truth, and its score, on one batch."""
    input:
        lambda wildcards: last_of_each(batch_estimates(wildcards).items()),
        batch=WORK / "simulations/{cell}/{batch}.npz",
    output:
        WORK / "scores/{scope}/{cell}/{batch}.csv",
    log:
        LOGS / "score/{scope}/{cell}/{batch}.log",
    wildcard_constraints:
        scope="paper|extended",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        experiment=lambda wildcards: PLAN.extended_cells[wildcards.cell].experiment,
        setting=lambda wildcards: PLAN.setting(wildcards.cell),
        estimates=batch_estimates,
        code=code("runs.score"),
    script:
        "../scripts/score.py"


rule collect:
    """Join the scores into one tidy table, and the timings into another."""
    input:
        last_of_each(timing_files(PLAN.cells)),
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
        timings=timing_files(PLAN.cells),
        all_columns=False,
        code=code("tidy"),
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
    params:
        setting=lambda wildcards: PLAN.setting(wildcards.cell),
        seed=config["seed"],
        replicates=config["audit"]["replicates"],
        code=code("runs.audit", "data.simulated"),
    script:
        "../scripts/audit_simulated.py"
