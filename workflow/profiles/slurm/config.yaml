# snakemake --profile workflow/profiles/slurm --default-resources slurm_partition=NAME
#
# Each rule states its memory and time. Rules that take seconds stay on the submit host.
executor: slurm
jobs: 100
local-cores: 2
latency-wait: 60
