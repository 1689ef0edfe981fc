"""How posterior does on each generator of data, within its assumption and outside it."""

import re
from collections import defaultdict
from collections.abc import Iterable

import numpy as np
import pandas as pd

from eqvar._model.constants import CONFIDENT
from eqvar._study.render.extended_tables import FIFTHS, calibration
from eqvar._study.render.formats import Table, as_text
from eqvar._study.tidy import SETTING, by_method


def generator(experiment: str) -> str:
    """Experiments whose names differ only in a leading size share their generator."""
    return re.sub(r"^(sparse|dense|p40)(-|$)", "", experiment) or "Tables 1 and 2"


def reliability_table(paths: Iterable[str]) -> Table:
    """From files of posterior's estimates, each of one experiment."""
    files = defaultdict(list)
    for path in paths:
        files[generator(np.load(path)["experiment"][0])].append(path)
    lines = []
    for name, group in files.items():
        bins = calibration(group)
        gaps = as_text(bins["stated"] - bins["true"], 3)
        right = np.concatenate(
            [f["dags"][f["probabilities"] > CONFIDENT] for f in map(np.load, group)]
        )
        wrong = f"{100 * (1 - right.mean()):.1f}" if len(right) else ""
        lines.append([name, *gaps, len(right), wrong])
    columns = ["generator", *FIFTHS, f"edges above {CONFIDENT}", "wrong (%)"]
    caption = (
        "Reliability of posterior: in each fifth of the range, the mean probability less the share "
        "of true edges; and how many confident edges are not in the true DAG."
    )
    return Table(pd.DataFrame(lines, columns=columns).astype(str), caption)


def against_flop_table(rows: pd.DataFrame, transforms: dict[str, str]) -> Table:
    """For the generators that also run at the size p40. `transforms` has each experiment's."""
    generators = rows["experiment"].map(generator)
    rows = rows[generators.isin(generators[rows["experiment"].str.startswith("p40-")])]
    distances = by_method(rows, "shd_cpdag").reindex(columns=["posterior", "flop"])
    means = distances.groupby(SETTING, sort=False).mean()
    gaps = (distances["posterior"] - distances["flop"]).groupby(SETTING, sort=False)
    ours = rows[rows["method"] == "posterior"].groupby(SETTING, sort=False)
    cells = pd.DataFrame(
        {
            "posterior": as_text(means["posterior"], 1),
            "FLOP": as_text(means["flop"], 1),
            "difference": as_text(gaps.mean(), 1),
            "standard error": as_text(gaps.sem(), 1),
            "probability of similar variances": as_text(ours["similar_variances"].mean(), 2),
            "chains disagree (%)": as_text(100 * ours["disagreed"].mean(), 0),
        },
        index=means.index,
    )
    caption = "Mean distance to the true CPDAG on generators other than the paper's."
    return Table(cells.reset_index().astype(str), caption, _shares_of_flop(means, transforms))


def _shares_of_flop(means: pd.DataFrame, transforms: dict[str, str]) -> str:
    """One sentence for the settings with similar error variances, and one for the others."""
    kinds = means.index.get_level_values("experiment").map(transforms)
    sentences = []
    for where, chosen in (
        ("are similar", kinds.isin(["none", "rescale"])),
        ("are not similar", kinds.isin(["standardise", "iscm"])),
    ):
        group = means[chosen].dropna()
        if group["flop"].sum():
            share = group["posterior"].sum() / group["flop"].sum()
            sentences.append(
                f"Where the error variances {where} ({len(group)} settings), posterior makes "
                f"{share:.2f} times as many edge errors as FLOP."
            )
    if sentences and "mixed-units" in kinds:
        sentences.append(
            "Mixed units are not counted: for a method that ignores units they repeat the "
            "standardised data."
        )
    return " ".join(sentences)
