#!/usr/bin/env bash
# Install the lowest version that pyproject.toml allows of every dependency, and try each stage.
set -euo pipefail
cd "$(dirname "$0")/.."
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

sed -n 's/^    "\(.*\)>=\(.*\)",$/\1==\2/p' pyproject.toml >"$scratch/lowest.txt"
python3 -m venv "$scratch/venv"
"$scratch/venv/bin/pip" install --quiet --no-compile --constraint "$scratch/lowest.txt" . \
    hypothesis ipykernel nbclient pytest
"$scratch/venv/bin/pytest" tests/test_{cli,known,microarrays,misleading,downloads,reader,reader_options,workflow}.py \
    -k "not ctrl_c and not snapshot and not notebooks"
