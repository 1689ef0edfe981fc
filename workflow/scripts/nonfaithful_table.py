from eqvar._study.files import log_to
from eqvar._study.render.formats import write_table
from eqvar._study.render.paper_tables import count_graphs, nonfaithful_table

log_to(snakemake.log[0])
write_table(nonfaithful_table(count_graphs(snakemake.params.estimates)), snakemake.output)
