from eqvar._study.files import write_text
from eqvar._study.job import start_job
from eqvar._study.runs.estimate import compile_ahead

start_job(snakemake.log[0])
compile_ahead(snakemake.params.estimator.with_threads(snakemake.threads))
write_text(snakemake.output[0], "")
