from eqvar._study.files import log_to
from eqvar._study.runs.estimate import estimate_real, save

log_to(snakemake.log[0])
params = snakemake.params
result = estimate_real(params.estimator, params.seed, params.runs, snakemake.input.data)
save(*result, **snakemake.output)
