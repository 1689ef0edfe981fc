# snakemake --profile workflow/profiles/slurm --default-resources slurm_partition=NAME
#
# Only the rules below are submitted. The rest, downloads included, take seconds and under 400 MB,
# and stay on the submit host. Beside each limit is the most that benchmarks/workflow.py measured.
executor: slurm
jobs: 100
local-cores: 2
latency-wait: 60
set-resources:
  # The time limit of an estimator is `minutes` in its config entry, 30 by default.
  estimate: {mem_mb: 1000} # 350 MB, 2 min
  estimate_real: {mem_mb: 2000} # 200 MB, 4 s; the rest is room for your own tables
  audit_simulated: {mem_mb: 1000, runtime: 30} # 220 MB, 16 s
  audit_microarray: {mem_mb: 1000, runtime: 60} # 220 MB, 9 s for Brain; the others take longer
  # These three grow with your own table. Reading 1,000,000 x 20 takes 420 MB and 17 s.
  read_own: {mem_mb: 2000, runtime: 30}
  score_own: {mem_mb: 2000, runtime: 10}
  own_graph: {mem_mb: 2000, runtime: 10}
