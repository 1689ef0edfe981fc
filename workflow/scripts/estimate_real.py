import numpy as np

from eqvar._study.data.stored import as_sample
from eqvar._study.files import write_arrays
from eqvar._study.job import start_job
from eqvar._study.runs.estimate import estimate_real

start_job(snakemake.log[0])
params, wildcards = snakemake.params, snakemake.wildcards
sample = as_sample(np.load(snakemake.input.data))
estimator, count = params.estimator, params.runs if sample.p <= params.max_p else 0
with estimator.started(snakemake.threads, snakemake.resources.timeout) as learn:
    arrays = estimate_real(wildcards.method, learn, wildcards.dataset, sample, params.seed, count)
write_arrays(snakemake.output[0], engine=estimator.engine, **arrays)
