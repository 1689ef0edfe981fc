# snakemake --profile workflow/profiles/slurm --default-resources slurm_partition=NAME
#
# Each rule states its memory and time. Rules that take seconds stay on the submit host.
executor: slurm
jobs: 100
cores: 1 # for each submission, so that the jobs of a group run one after another
local-cores: 2
latency-wait: 60
