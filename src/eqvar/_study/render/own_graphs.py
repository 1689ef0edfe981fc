"""The graph of a user's own table, by the steps of `eqvar fit --out`."""

import shutil
from pathlib import Path
from typing import Any

from eqvar._learning import fit_files
from eqvar._report.output import SUMMARY
from eqvar._report.output.export import export
from eqvar._report.output.folder import aside_in, files_of_fit, move_in
from eqvar._report.output.summary import to_json

# Snakemake removes the summary before a job runs again, and with it the list of the job's files.
_KEPT_SUMMARY = f".{SUMMARY}"


def write_fit(
    paths: list[str],
    method: str,
    keywords: dict[str, Any],
    options: dict[str, Any],
    pairs: list[list],
    notes: list[str],
    folder: Path,
) -> None:
    """Fit the table, and write the files. `pairs` are the effects that are asked for."""
    result, asked = fit_files(paths, method, keywords, options, pairs)
    notes = result.notes(notes)
    record = to_json(result, keywords | options, notes, asked)
    with aside_in(folder) as aside:
        written = export(result, record, notes, asked, aside)
        shutil.copy(aside / SUMMARY, aside / _KEPT_SUMMARY)
        move_in(aside, [*written, _KEPT_SUMMARY], [SUMMARY, *files_of_fit(folder / _KEPT_SUMMARY)])
