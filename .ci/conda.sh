#!/usr/bin/env bash
# Make the environment of environment.yml, and run the command and a table of the paper in it.
# Needs micromamba.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

cd "$checkout"
micromamba create --quiet --yes --no-pyc --prefix "$scratch/env" --file environment.yml
cd "$scratch"
run() { micromamba run --prefix "$scratch/env" "$@"; }
run eqvar example >example.csv
run eqvar fit example.csv --method gds | grep "X3 -> X5"
run snakemake table1 --snakefile "$checkout/Snakefile" --cores 2 --configfile "$checkout/config/quick.yaml"
test -s results/quick/tables/table1.md
echo "The conda environment works."
