from eqvar._study.files import log_to, write_text
from eqvar._study.runs.audit import audit

log_to(snakemake.log[0])
params = snakemake.params
tables = (params.setting.simulate(params.seed, r + 1)[0] for r in range(params.replicates))
write_text(snakemake.output[0], audit(snakemake.wildcards.cell, tables))
