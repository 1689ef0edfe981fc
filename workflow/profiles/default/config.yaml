# Snakemake applies this profile to every run.
scheduler: greedy
# A killed run just starts again. The workflow takes a lock of its own, which ends with the process.
nolock: true
rerun-incomplete: true
# On a cluster, this many jobs on real data, which mostly take seconds, share a submission.
group-components: [real=4]
