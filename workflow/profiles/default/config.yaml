# Snakemake applies this profile to every run.
scheduler: greedy
# A killed run just starts again. The workflow takes a lock of its own, which ends with the process.
nolock: true
rerun-incomplete: true
# Snakemake starts a timer of this span in each scheduling round, and each timer starts another
# round. With the default of 1 s that takes a core in a long run. The last timer delays the exit.
max-jobs-per-timespan: 1000/10s
