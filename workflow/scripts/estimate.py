from eqvar._study.files import log_to
from eqvar._study.runs.estimate import estimate_batch, save

log_to(snakemake.log[0])
params = snakemake.params
result = estimate_batch(
    params.estimator, params.setting, params.seed, snakemake.wildcards.batch, snakemake.input.batch
)
save(*result, **snakemake.output)
