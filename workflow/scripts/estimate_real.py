import numpy as np

from eqvar._study.files import write_arrays
from eqvar._study.job import start_job
from eqvar._study.runs.estimate import estimate_real

start_job(snakemake.log[0])
params, wildcards = snakemake.params, snakemake.wildcards
data = np.load(snakemake.input.data)["data"]
estimator = params.estimator.with_threads(snakemake.threads)
arrays = estimate_real(estimator, data, params.seed, params.runs)
write_arrays(snakemake.output[0], dataset=wildcards.dataset, name=wildcards.method, **arrays)
