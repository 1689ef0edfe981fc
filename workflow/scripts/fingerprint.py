from eqvar._study.files import write_text
from eqvar._study.job import start_job

start_job(snakemake.log[0])
write_text(snakemake.output[0], f"{snakemake.params.text}\n")
