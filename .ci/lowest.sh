#!/usr/bin/env bash
# Install the lowest version that pyproject.toml allows of every dependency, and try each stage.
set -euo pipefail
cd "$(dirname "$0")/.."
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

sed -n 's/^    "\(.*\)>=\(.*\)",$/\1==\2/p' pyproject.toml >"$scratch/lowest.txt"
python3 -m venv "$scratch/venv"
"$scratch/venv/bin/pip" install --quiet --no-compile --constraint "$scratch/lowest.txt" . \
    hypothesis ipykernel nbclient openpyxl pytest
"$scratch/venv/bin/pytest" tests/{cli,study,report/test_misleading.py,workflow/test_workflow.py} \
    tests/read/test_reader{,_options}.py -m "not slow" -k "not snapshot"
