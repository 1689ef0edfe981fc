import numpy as np

from eqvar._study.data.shuffled import known_replicates
from eqvar._study.files import write_rows
from eqvar._study.job import start_job
from eqvar._study.runs.estimate import estimate_batch
from eqvar._study.runs.known_scores import against_known

start_job(snakemake.log[0])
params, wildcards = snakemake.params, snakemake.wildcards
arrays, estimator, rows = dict(np.load(snakemake.input.data)), params.estimator, []
if len(arrays["dag"]) <= params.max_p:
    batch = known_replicates(wildcards.dataset, arrays, params.design)
    with estimator.started(snakemake.threads, snakemake.resources.timeout) as learn:
        rows, _ = estimate_batch(wildcards.method, estimator.engine, learn, batch, against_known)
write_rows(snakemake.output[0], rows)
