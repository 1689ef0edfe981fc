"""The graphs of a user's own table, as `eqvar fit --out` writes them."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from eqvar._assumption import rescaling_note
from eqvar._core.score import covariance
from eqvar._core.types import Estimate
from eqvar._fit import Fit
from eqvar._output.export import export
from eqvar._output.summary import to_json
from eqvar._study.runs.score import own_bic


def export_best_run(source: str, estimates: str, settings: dict[str, Any], folder: Path) -> None:
    table, saved = np.load(source), np.load(estimates)
    data, method = table["data"], str(saved["method"])
    cov, (n, p) = covariance(data), data.shape
    graphs, probabilities = saved["graphs"], saved["probabilities"]
    best = int(np.argmin([own_bic(method, cov, n, graph) or np.inf for graph in graphs]))
    estimate = Estimate(graphs[best], probabilities[best] if len(probabilities) else None)
    names, rescaled = pd.Index(table["names"].tolist()), rescaling_note(data) is not None
    notes = table["notes"].tolist() + ["The chains disagree."] * int(saved["disagreed"][best])
    fit = Fit(method, estimate, names, cov, n, np.ones(p), rescaled)
    export(fit, to_json(fit, settings, notes), folder)
