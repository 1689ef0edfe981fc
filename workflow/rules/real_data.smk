OF_TABLE_3 = ["ges", "ges-no-intercept", "gds", *PLAN.able(ENTERED, set())]


rule subset:
    """Keep the top genes of a microarray set. Its file's name has the source's checksum."""
    input:
        LIBRARY,
    output:
        WORK / "microarray/data/{dataset}.{checksum}.pickle",
    log:
        LOGS / "subset/{dataset}.{checksum}.log",
    priority: FIRST
    localrule: True
    conda:
        ENVIRONMENT
    script:
        "../scripts/subset.py"


rule read_own:
    """Read and check one of your own tables."""
    input:
        LIBRARY,
        PACKAGES,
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
        entry=own_entry,
        method=lambda wildcards: own_methods(wildcards.dataset, ["ges", "posterior"])[0],
    script:
        "../scripts/read_own.py"


rule estimate_real:
    """Run one method on a real data set: GDS with several seeds, the others once."""
    input:
        method_files,
        data=lambda wildcards: data_file(wildcards.origin, wildcards.dataset),
    output:
        WORK / "{origin}/estimates/{dataset}/{method}.pickle",
    log:
        LOGS / "estimate_real/{origin}/{dataset}/{method}.log",
    priority: FIRST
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
    script:
        "../scripts/estimate_real.py"


rule score_microarray:
    """List every run on the microarray sets."""
    input:
        LIBRARY,
        estimates=lambda _: real_estimates("microarray", available_sets("microarray"), OF_TABLE_3),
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
    script:
        "../scripts/score_real.py"


rule score_own:
    """List every run on your own tables."""
    input:
        LIBRARY,
        estimates=own_estimates,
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
    script:
        "../scripts/score_real.py"


rule own_table:
    """Make Table 3's comparison for your own tables."""
    input:
        RECORD,
        runs=RESULTS / "datasets_runs.csv",
    output:
        table(RESULTS, "datasets", "Your data"),
    log:
        LOGS / "own_table.log",
    localrule: True
    conda:
        ENVIRONMENT
    script:
        "../scripts/own_table.py"


rule own_graph:
    """Write the files of `eqvar fit --out` for one of your tables and one method."""
    input:
        RECORD,
        compiled("posterior"),
        tables=own_paths,
        named=option_files,
        estimates=WORK / "own/estimates/{dataset}/{method}.pickle",
    output:
        own_graph_files(),
    log:
        LOGS / "own_graph/{dataset}/{method}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=2000,
        runtime=minutes,
    params:
        entry=own_entry,
        options=own_options,
        effects=asked_effects,
    script:
        "../scripts/own_graph.py"


rule audit_microarray:
    """Fail if the two engines of GES or of PC differ on a microarray set."""
    input:
        LIBRARY,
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
    script:
        "../scripts/audit_microarray.py"
