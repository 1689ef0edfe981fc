"""The graphs of a user's own table, as `eqvar fit --out` writes them."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from eqvar._core.sample import Sample
from eqvar._core.types import Estimate
from eqvar._fit import Fit
from eqvar._output.export import export
from eqvar._output.summary import to_json


def export_best_run(source: str, estimates: str, settings: dict[str, Any], folder: Path) -> None:
    table, saved = np.load(source), np.load(estimates)
    sample, names = Sample.of(table["data"]), pd.Index(table["names"].tolist())
    best = saved["bic"].argmin()
    estimate, notes = Estimate(saved["graphs"][best]), table["notes"].tolist()
    if len(saved["probabilities"]):
        estimate = estimate._replace(
            probabilities=saved["probabilities"][best],
            similar_variances=float(saved["similar_variances"][best]),
            weighed=bool(saved["weighed"]),
            converged=not saved["disagreed"][best],
        )
    if estimate.converged is False:
        notes.append("The chains disagree.")
    result = Fit(str(saved["method"]), estimate, names, sample, None)._result
    export(result, to_json(result, settings, notes), folder)
