from eqvar._study.data.microarrays import subset
from eqvar._study.files import log_to, write_arrays

log_to(snakemake.log[0])
config = snakemake.config
source = config["microarray_dir"], config["offline"], config["microarray"].get("mirror")
write_arrays(snakemake.output[0], data=subset(snakemake.wildcards.dataset, *source))
