from eqvar._study.job import start_job
from eqvar._study.render.formats import write_table
from eqvar._study.render.paper_tables import microarray_table
from eqvar._study.tidy import read

start_job(snakemake.log[0])
runs, params = read(snakemake.input.runs), snakemake.params
write_table(microarray_table(runs, params.datasets, params.title, params.sources), snakemake.output)
