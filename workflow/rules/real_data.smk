TABLE3 = real_data("microarray", MICROARRAYS, ["ges", "ges-no-intercept", "gds"])
OWN = real_data("own", config["datasets"], OWN_METHODS)


rule subset:
    """Find or download a microarray set, and keep its top genes. A missing set is empty."""
    output:
        WORK / "microarray/data/{dataset}.npz",
    log:
        LOGS / "subset/{dataset}.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        available=is_available,
        code=code("data.microarrays"),
    script:
        "../scripts/subset.py"


rule read_own:
    """Read and check one of your own tables."""
    input:
        own_path,
    output:
        WORK / "own/data/{dataset}.npz",
    log:
        LOGS / "read_own/{dataset}.log",
    conda:
        ENVIRONMENT
    params:
        options=lambda wildcards: config["datasets"][wildcards.dataset],
        code=code("data.own_tables"),
    script:
        "../scripts/read_own.py"


rule estimate_real:
    """Run one method on a real data set: GDS with several seeds, the others once."""
    input:
        lambda wildcards: compiled(estimator(wildcards)[0]),
        data=WORK / "{origin}/data/{dataset}.npz",
    output:
        estimates=WORK / "{origin}/estimates/{dataset}/{method}.npz",
        timings=WORK / "{origin}/timings/{dataset}/{method}.txt",
    log:
        LOGS / "estimate_real/{origin}/{dataset}/{method}.log",
    conda:
        ENVIRONMENT
    resources:
        runtime=minutes,
    params:
        estimator=estimator,
        seed=config["seed"],
        runs=lambda wildcards: config["microarray"]["seeds"] if wildcards.method == "gds" else 1,
        code=estimator_code,
    script:
        "../scripts/estimate_real.py"


rule score_microarray:
    """Score every run on the microarray sets."""
    input:
        real_files(TABLE3),
    output:
        runs=RESULTS / "microarray_runs.csv",
        summary=RESULTS / "microarray.csv",
    log:
        LOGS / "score_microarray.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        data=TABLE3,
        reference="ges-no-intercept",
        code=code("runs.compare_on_real_data"),
    script:
        "../scripts/score_real.py"


rule score_own:
    """Score every run on your own tables."""
    input:
        real_files(OWN),
    output:
        runs=RESULTS / "datasets_runs.csv",
        summary=RESULTS / "datasets.csv",
    log:
        LOGS / "score_own.log",
    conda:
        ENVIRONMENT
    params:
        data=OWN,
        reference="ges",
        code=code("runs.compare_on_real_data"),
    script:
        "../scripts/score_real.py"


rule own_table:
    """Make Table 3's comparison for your own tables."""
    input:
        RESULTS / "datasets_runs.csv",
    output:
        table(RESULTS, "datasets", "Your data"),
    log:
        LOGS / "own_table.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        code=code("render.paper_tables"),
    script:
        "../scripts/own_table.py"


rule own_graph:
    """Write the files of `eqvar fit --out` for one of your tables and one method."""
    input:
        compiled("ges", "order"),
        data=WORK / "own/data/{dataset}.npz",
        estimates=WORK / "own/estimates/{dataset}/{method}.npz",
    output:
        own_graph_files(),
    log:
        LOGS / "own_graph/{dataset}/{method}.log",
    conda:
        ENVIRONMENT
    params:
        settings=lambda w: config["datasets"][w.dataset] | estimator(w)[1],
        code=code("render.own_graphs"),
    script:
        "../scripts/own_graph.py"


rule audit_microarray:
    """Fail if the two GES engines differ on a microarray set."""
    input:
        compiled("ges"),
        data=WORK / "microarray/data/{dataset}.npz",
    output:
        WORK / "audit/microarray/{dataset}.csv",
    log:
        LOGS / "audit/{dataset}.log",
    conda:
        ENVIRONMENT
    params:
        code=code("runs.audit"),
    script:
        "../scripts/audit_microarray.py"
