from eqvar._model.sample import Sample
from eqvar._study.data.downloads import source_paths
from eqvar._study.data.microarrays import subset
from eqvar._study.files import write_pickle
from eqvar._study.job import start_job

start_job(snakemake.log[0])
dataset = snakemake.wildcards.dataset
[path] = source_paths(dataset, snakemake.config["microarray_dir"])
write_pickle(snakemake.output[0], {"sample": Sample.of(subset(dataset, path))})
