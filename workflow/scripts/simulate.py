from eqvar._study.data.simulated import simulate_batch
from eqvar._study.files import log_to, write_arrays

log_to(snakemake.log[0])
batch = simulate_batch(snakemake.params.setting, snakemake.params.seed, snakemake.wildcards.batch)
write_arrays(snakemake.output[0], **batch)
