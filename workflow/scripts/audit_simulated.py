from eqvar._study.files import write_rows
from eqvar._study.job import start_job
from eqvar._study.runs.audit import audit

start_job(snakemake.log[0])
params = snakemake.params
tables = (
    ((cell, number), setting.simulate(params.seed, number)[0])
    for cell, setting in zip(params.cells, params.settings, strict=True)
    for number in range(1, params.replicates + 1)
)
write_rows(snakemake.output[0], audit(params.methods, tables))
