from eqvar._study.job import start_job
from eqvar._study.render.formats import write_table
from eqvar._study.render.paper_tables import count_graphs, nonfaithful_table

start_job(snakemake.log[0])
write_table(nonfaithful_table(count_graphs(snakemake.input.estimates)), snakemake.output)
