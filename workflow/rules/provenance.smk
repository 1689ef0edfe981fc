# A rule that estimates has fingerprints among its inputs, and one that shows results has RECORD.
# So a change to code or to a package reruns all that it may bear on.


rule fingerprint:
    """Write the hash of some code, or the versions of packages."""
    output:
        WORK / "fingerprints/{part}.txt",
    log:
        LOGS / "fingerprint/{part}.log",
    priority: FIRST
    localrule: True
    conda:
        ENVIRONMENT
    params:
        text=lambda wildcards: fingerprint(wildcards.part),
    script:
        "../scripts/fingerprint.py"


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
        record=lambda _: run_record(CHECKOUT),
        config=lambda _: json.dumps(config, sort_keys=True),  # The order of keys reruns nothing.
    script:
        "../scripts/record.py"


rule compile:
    """Compile or load a method once, so that its jobs only read the cache."""
    input:
        lambda wildcards: fingerprints_of(wildcards.method),
    output:
        WORK / "compiled/{method}",
    log:
        LOGS / "compile/{method}.log",
    priority: FIRST
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        timeout=timeout,
    params:
        estimators=lambda wildcards: PLAN.to_compile(wildcards.method),
        scoring=scoring,
    script:
        "../scripts/compile.py"
