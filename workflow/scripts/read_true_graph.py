from eqvar._study.data.true_graphs import with_true_graph
from eqvar._study.files import write_arrays
from eqvar._study.job import start_job

start_job(snakemake.log[0])
write_arrays(snakemake.output[0], **with_true_graph(snakemake.input.table, snakemake.input.graph))
