"""The graphs of a user's own table, as `eqvar fit --out` writes them."""

import shutil
from pathlib import Path
from typing import Any

from eqvar._learning import diagnosed
from eqvar._model.types import Estimate
from eqvar._problem.problem import Problem
from eqvar._report.output import SUMMARY
from eqvar._report.output.export import export
from eqvar._report.output.folder import aside_in, files_of_fit, move_in
from eqvar._report.output.summary import to_json
from eqvar._report.result import Result

# Snakemake removes the summary before a job runs again, and with it the list of the job's files.
_KEPT_SUMMARY = f".{SUMMARY}"


def export_estimate(
    problem: Problem,
    notes: list[str],
    estimate: Estimate,
    settings: dict[str, Any],
    pairs: list[list],
    folder: Path,
) -> None:
    """`pairs` are the effects that are asked for."""
    if estimate.converged is False:
        notes = [*notes, "The chains disagree."]
    result = Result(*diagnosed(problem, estimate))
    asked, notes = result.asked(pairs), result.notes(notes)
    with aside_in(folder) as aside:
        written = export(result, to_json(result, settings, notes, asked), notes, asked, aside)
        shutil.copy(aside / SUMMARY, aside / _KEPT_SUMMARY)
        move_in(aside, [*written, _KEPT_SUMMARY], [SUMMARY, *files_of_fit(folder / _KEPT_SUMMARY)])
