"""The graphs of a user's own table, as `eqvar fit --out` writes them."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from eqvar._checks.notes import rescaling_note
from eqvar._core.sample import Sample
from eqvar._core.types import Estimate
from eqvar._fit import Fit
from eqvar._output.export import export
from eqvar._output.summary import to_json


def export_best_run(source: str, estimates: str, settings: dict[str, Any], folder: Path) -> None:
    table, saved = np.load(source), np.load(estimates)
    sample, names = Sample.of(table["data"]), pd.Index(table["names"].tolist())
    best, probabilities = saved["bic"].argmin(), saved["probabilities"]
    estimate = Estimate(saved["graphs"][best], probabilities[best] if len(probabilities) else None)
    notes = table["notes"].tolist()
    if saved["disagreed"][best]:
        notes.append("The chains disagree.")
    rescaled = rescaling_note(sample) is not None
    result = Fit(str(saved["method"]), estimate, names, sample, None, rescaled)._result
    export(result, to_json(result, settings, notes), folder)
