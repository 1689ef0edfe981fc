from eqvar._study.files import log_to, write_arrays
from eqvar._study.own_data import read_dataset

log_to(snakemake.log[0])
options = snakemake.params.options | {"path": snakemake.input[0]}
write_arrays(snakemake.output[0], **read_dataset(**options))
