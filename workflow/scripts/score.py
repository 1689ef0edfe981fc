from eqvar._study.files import log_to, write_text
from eqvar._study.runs.score import score_batch

log_to(snakemake.log[0])
params = snakemake.params
rows = score_batch(params.experiment, params.setting, snakemake.input.batch, params.estimates)
write_text(snakemake.output[0], rows)
