#!/usr/bin/env bash
# Read the graph files of `eqvar fit --out` in DoWhy, pgmpy and dagitty. Needs .venv and micromamba.
set -euo pipefail
cd "$(dirname "$0")/.."
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# DoWhy holds some of our dependencies back, so it gets an environment of its own.
python3 -m venv "$scratch/venv"
"$scratch/venv/bin/pip" install --quiet --no-compile dowhy==0.14 pgmpy==1.1.2 pydot
micromamba create --quiet --yes --prefix "$scratch/r" --override-channels --channel conda-forge r-dagitty
"$scratch/venv/bin/python" .ci/exports.py .venv/bin/eqvar "$scratch/r/bin/Rscript" "$scratch"
