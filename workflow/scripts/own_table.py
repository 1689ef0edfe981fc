from eqvar._study.job import start_job
from eqvar._study.render.formats import write_table
from eqvar._study.render.paper_tables import own_data_table
from eqvar._study.tidy import read

start_job(snakemake.log[0])
write_table(own_data_table(read(snakemake.input.runs)), snakemake.output)
