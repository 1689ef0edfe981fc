#!/usr/bin/env bash
# Start a one-node Slurm on loopback, run the quick config on it and locally, and compare.
# Needs root, .venv, and Debian's slurmctld, slurmd, slurm-client, munge and r-base-core.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
conf=/etc/slurm/slurm.conf # Snakemake's plugin clears SLURM_CONF inside jobs.
if [ -e "$conf" ]; then
    echo "$conf exists. This script is for a machine without a Slurm of its own." >&2
    exit 1
fi

scratch=$(mktemp -d)
daemons=()
stop() {
    scancel --user root 2>/dev/null || true
    kill "${daemons[@]}" 2>/dev/null || true
    wait
    rm -rf "$conf" "$scratch"
}
trap stop EXIT

chmod 755 "$scratch"
mkdir -p "$scratch"/{state,spool} "$(dirname "$conf")"
sed "/^#/d; s|HOST|$(hostname -s)|; s|DIR|$scratch|" "$checkout/.ci/slurm.conf" >"$conf"
(umask 077 && head -c 128 /dev/urandom >"$scratch/munge.key")
munged --foreground --force --socket "$scratch/munge.socket" --key-file "$scratch/munge.key" \
    --pid-file "$scratch/munge.pid" --seed-file "$scratch/munge.seed" 2>"$scratch/munge.log" &
daemons+=($!)
timeout 30 sh -c 'until [ -S "$1" ]; do sleep 0.2; done' - "$scratch/munge.socket"
for daemon in slurmctld slurmd; do
    "$daemon" -D >"$scratch/$daemon.out" 2>&1 &
    daemons+=($!)
done
timeout 60 sh -c 'until sinfo --noheader --format %T 2>/dev/null | grep -qx idle; do sleep 1; done'

sed "s|examples/|$checkout/examples/|" "$checkout/examples/methods.yaml" >"$scratch/entered.yaml"
cat >>"$scratch/entered.yaml" <<'END' # Each job costs two starts of Snakemake, so there are fewer.
known: {datasets: [sachs]}
extended: {methods: {order: null, free-order: null, exact: null, sort-by-variance: null}}
END
quick() {
    "$checkout/.venv/bin/snakemake" all extended --snakefile "$checkout/Snakefile" \
        --directory "$scratch/$1" --configfile "$checkout/config/quick.yaml" "$scratch/entered.yaml" \
        --config offline=true "microarray_dir=${EQVAR_MICROARRAY_DIR:-none}" \
        "known_dir=${EQVAR_KNOWN_DIR:-none}" "${@:2}"
}
quick local --cores 2
quick cluster --profile "$checkout/workflow/profiles/slurm" \
    --slurm-status-command squeue --slurm-no-account --default-resources slurm_partition=main \
    --slurm-init-seconds-before-status-checks 2 --seconds-between-status-checks 2

jobs=$(squeue --noheader --states COMPLETED | wc -l)
[ "$jobs" -gt 0 ]
if squeue --noheader --states COMPLETED --format %l | grep -q UNLIMITED; then
    echo "A job was submitted without a time limit." >&2
    exit 1
fi
for file in replicates.csv microarray.csv comparison.csv extended/replicates.csv; do
    cmp "$scratch"/{local,cluster}/results/quick/$file
done
# The last column holds times.
cmp <(sed 's/,[^,]*$//' "$scratch/local/results/quick/known/replicates.csv") \
    <(sed 's/,[^,]*$//' "$scratch/cluster/results/quick/known/replicates.csv")
echo "Slurm ran $jobs jobs, and its results equal the local run's."
