from eqvar._study.data.own_tables import read_dataset
from eqvar._study.files import write_pickle
from eqvar._study.job import start_job

start_job(snakemake.log[0])
table = read_dataset(list(snakemake.input.tables), snakemake.params.entry, snakemake.params.method)
write_pickle(snakemake.output[0], table)
