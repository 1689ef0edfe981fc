from eqvar._study.files import write_rows
from eqvar._study.job import start_job
from eqvar._study.runs.audit import audit

start_job(snakemake.log[0])
params = snakemake.params
tables = (params.setting.simulate(params.seed, r + 1)[0] for r in range(params.replicates))
write_rows(snakemake.output[0], audit(snakemake.wildcards.cell, tables))
