rule known:
    """All methods on real data whose graph is known."""
    input:
        KNOWN / "tables/known.md",
        lambda _: [data_file("known", name) for name in available_sets("known")],
        PROVENANCE,


rule read_known:
    """Read a public set and its graph. Its file's name has the sources' checksum."""
    input:
        LIBRARY,
    output:
        WORK / "known/data/{dataset}.{checksum}.pickle",
    log:
        LOGS / "read_known/{dataset}.{checksum}.log",
    priority: FIRST
    localrule: True
    conda:
        ENVIRONMENT
    script:
        "../scripts/read_known.py"


rule read_true_graph:
    """Read the true graph of one of your own tables."""
    input:
        LIBRARY,
        table=WORK / "own/data/{dataset}.pickle",
        graph=lambda w: Path(config["datasets"][w.dataset]["true_graph"]).expanduser(),
    output:
        WORK / "own/with-graph/{dataset}.pickle",
    log:
        LOGS / "read_true_graph/{dataset}.log",
    priority: FIRST
    localrule: True
    conda:
        ENVIRONMENT
    script:
        "../scripts/read_true_graph.py"


rule estimate_known:
    """Run one method on the replicates of a set whose graph is known, and score its graphs."""
    input:
        method_files,
        data=with_graph_file,
    output:
        WORK / "{origin}/scores/{dataset}/{method}.csv",
    log:
        LOGS / "estimate_known/{origin}/{dataset}/{method}.log",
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
        max_p=lambda wildcards: PLAN.entry(wildcards.method).largest_p,
        design=lambda wildcards: known_design(PLAN, wildcards.method, wildcards.dataset),
    script:
        "../scripts/estimate_known.py"


rule known_tables:
    """Join the scores on known graphs, and lay them out."""
    input:
        RECORD,
        scores=known_score_files,
    output:
        replicates=KNOWN / "replicates.csv",
        known=table(KNOWN, "known", "Known graphs"),
        known_experiments=table(KNOWN, "known_experiments", "Known graphs", caption="experiments"),
        known_hidden=table(KNOWN, "known_hidden", "Known graphs", caption="hidden"),
        known_kinds=table(KNOWN, "known_kinds", "Known graphs", caption="kinds"),
        known_series=table(KNOWN, "known_series", "Known graphs"),
        dream4=table(KNOWN, "dream4", "Known graphs"),
        standing=table(KNOWN, "standing", "Known graphs"),
    log:
        LOGS / "known_tables.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        sources=lambda _: source_notes("known"),
    script:
        "../scripts/known_tables.py"
