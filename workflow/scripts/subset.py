from eqvar._study.data.downloads import source_paths
from eqvar._study.data.microarrays import subset
from eqvar._study.files import write_arrays
from eqvar._study.job import start_job

start_job(snakemake.log[0])
dataset = snakemake.wildcards.dataset
[path] = source_paths(dataset, snakemake.config["microarray_dir"])
write_arrays(snakemake.output[0], data=subset(dataset, path))
