rule subset:
    """Keep the top genes of a microarray set. Its file's name has the source's checksum."""
    input:
        lock_results,
    output:
        WORK / "microarray/data/{dataset}.{checksum}.pickle",
    log:
        LOGS / "subset/{dataset}.{checksum}.log",
    priority: FIRST
    localrule: True
    conda:
        ENVIRONMENT
    params:
        code=imported_by("subset.py"),
    script:
        "../scripts/subset.py"


rule read_own:
    """Read and check one of your own tables."""
    input:
        lock_results,
        tables=own_paths,
        named=option_files,
    output:
        WORK / "own/data/{dataset}.pickle",
    log:
        LOGS / "read_own/{dataset}.log",
    priority: FIRST
    conda:
        ENVIRONMENT
    resources:
        mem_mb=2000,
        runtime=30,
    params:
        options=reader_options,
        method=lambda wildcards: own_methods(wildcards.dataset, ["ges", "posterior"])[0],
        limits=METHODS["ges"],
        code=imported_by("read_own.py"),
    script:
        "../scripts/read_own.py"


rule estimate_real:
    """Run one method on a real data set: GDS with several seeds, the others once."""
    input:
        lock_results,
        ready,
        data=lambda wildcards: data_file(wildcards.origin, wildcards.dataset),
    output:
        WORK / "{origin}/estimates/{dataset}/{method}.pickle",
    log:
        LOGS / "estimate_real/{origin}/{dataset}/{method}.log",
    priority: FIRST
    group:
        job_group
    conda:
        ENVIRONMENT
    threads: job_threads
    resources:
        mem_mb=2000,
        runtime=minutes,
        timeout=timeout,
    params:
        estimator=estimator,
        seed=config["seed"],
        runs=lambda wildcards: config["microarray"]["seeds"] if wildcards.method == "gds" else 1,
        max_p=lambda wildcards: PLAN.entry(wildcards.method).largest_p_in_table_3,
        method_code=method_code,
        code=imported_by("estimate_real.py"),
    script:
        "../scripts/estimate_real.py"


rule score_microarray:
    """List every run on the microarray sets."""
    input:
        lock_results,
        lambda _: real_estimates(
            "microarray",
            available_sets("microarray"),
            ["ges", "ges-no-intercept", "gds", *PLAN.able(ENTERED, set())],
        ),
    output:
        runs=RESULTS / "microarray_runs.csv",
        summary=RESULTS / "microarray.csv",
    log:
        LOGS / "score_microarray.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        reference="ges-no-intercept",
        code=imported_by("score_real.py"),
    script:
        "../scripts/score_real.py"


rule score_own:
    """List every run on your own tables."""
    input:
        lock_results,
        own_estimates,
    output:
        runs=RESULTS / "datasets_runs.csv",
        summary=RESULTS / "datasets.csv",
    log:
        LOGS / "score_own.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        reference="ges",
        code=imported_by("score_real.py"),
    script:
        "../scripts/score_real.py"


rule own_table:
    """Make Table 3's comparison for your own tables."""
    input:
        lock_results,
        RESULTS / "datasets_runs.csv",
    output:
        table(RESULTS, "datasets", "Your data"),
    log:
        LOGS / "own_table.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        code=imported_by("own_table.py"),
    script:
        "../scripts/own_table.py"


rule own_graph:
    """Write the files of `eqvar fit --out` for one of your tables and one method."""
    input:
        lock_results,
        compiled("posterior"),
        data=WORK / "own/data/{dataset}.pickle",
        estimates=WORK / "own/estimates/{dataset}/{method}.pickle",
    output:
        own_graph_files(),
    log:
        LOGS / "own_graph/{dataset}/{method}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=2000,
        runtime=10,
    params:
        settings=lambda w: reader_options(w) | estimator(w).options,
        effects=asked_effects,
        code=imported_by("own_graph.py"),
    script:
        "../scripts/own_graph.py"


rule audit_microarray:
    """Fail if the two engines of GES or of PC differ on a microarray set."""
    input:
        lock_results,
        lambda wildcards: compiled(*audited_methods(wildcards)),
        data=lambda wildcards: data_file("microarray", wildcards.dataset),
    output:
        WORK / "audit/microarray/{dataset}.csv",
    log:
        LOGS / "audit/{dataset}.log",
    priority: FIRST
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=60,
    params:
        methods=audited_methods,
        method_code=audited_code,
        code=imported_by("audit_microarray.py"),
    script:
        "../scripts/audit_microarray.py"
