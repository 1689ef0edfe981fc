from eqvar._study.job import start_job
from eqvar._study.render.formats import write_table
from eqvar._study.render.paper_tables import shd_table
from eqvar._study.tidy import collect

start_job(snakemake.log[0])
write_table(shd_table(collect(snakemake.input.scores), snakemake.params.title), snakemake.output)
