"""The tidy table that every table and figure reads."""

import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd

SETTING = ["experiment", "p", "n", "a"]
COLUMNS = [*SETTING, "replicate", "method", "engine", "shd_dag", "shd_cpdag", "bic", "edges"]
METRICS = {"shd_dag": "DAG", "shd_cpdag": "CPDAG"}
BEST_SCORE = "best score"
# The columns that mark an experiment, a test for hidden causes, a truth with cycles, a test for
# labels, skew or curves, and a series in time
_WITH_OWN_TABLE = ["conditions", "hidden", "area", "class_errors", "lags"]
_LABELS = {"gds": "GDS", "pc": "PC", "ges": "GES", "flop": "FLOP", "boss": "BOSS"}
_LABELS |= {"direct-lingam": "DirectLiNGAM", "ges-no-intercept": "GES without intercept"}
_LABELS |= {"gies": "GIES", "gies-pooled": "GIES pooled", "ut-igsp": "UT-IGSP"}
_LABELS |= {"flop-less-components": "FLOP less components", "flop-scores": "FLOP on scores"}
_LABELS |= {"boss-bdeu": "BOSS with BDeu", "mixed-climbing": "mixed hill climbing"}
_LABELS |= {"pcmci-plus": "PCMCI+", "var-lingam": "VARLiNGAM"}


def label(method: str) -> str:
    return _LABELS.get(method, method)


def generator(experiment: str) -> str:
    """Return the name that experiments share if they differ only in a leading size."""
    return re.sub(r"^(sparse|dense|p40)(-|$)", "", experiment) or "Tables 1 and 2"


def read(path: str) -> pd.DataFrame:
    """Read a file of scores. Names stay text, even one such as 1 or NA."""
    text = dict.fromkeys(["experiment", "method", "dataset"], str)
    return pd.read_csv(path, dtype=text, keep_default_na=False, na_values=[""])


def collect(paths: Iterable[str]) -> pd.DataFrame:
    """Join files of scores, with the rows of each data set together. A file may be empty."""
    frames = [read(path) for path in paths if Path(path).stat().st_size]
    if not frames:
        return pd.DataFrame(columns=[*COLUMNS, "seconds"])
    rows = pd.concat(frames, ignore_index=True)
    rows["seconds"] = rows.pop("seconds")  # It stays last, whatever columns only some files have.
    sizes = rows.groupby(["experiment", "p"], sort=False).ngroup()
    keys = sizes, rows["n"], rows["a"], rows["replicate"]
    return rows.iloc[np.lexsort(keys[::-1])].reset_index(drop=True)


def having(rows: pd.DataFrame, column: str) -> pd.DataFrame:
    """Return the rows with a value in a column that only some data sets have."""
    return rows[rows[column].notna()] if column in rows else rows[:0]


def plain(rows: pd.DataFrame) -> pd.DataFrame:
    """Return the rows of the data sets that have no table of their own."""
    return rows[rows.reindex(columns=_WITH_OWN_TABLE).isna().all(axis=1)]


def by_method(rows: pd.DataFrame, values: str) -> pd.DataFrame:
    """Return a row a data set, and a column a method, both in the order of the config."""
    index = [*SETTING, "replicate"]
    wide = rows.pivot(index=index, columns="method", values=values)
    order = pd.MultiIndex.from_frame(rows[index].drop_duplicates())
    return wide.reindex(index=order, columns=rows["method"].unique())


def gds_chosen(rows: pd.DataFrame) -> pd.Series:
    """Return for each data set that has both whether GDS's score is no worse than GES's."""
    scores = by_method(rows, "bic").reindex(columns=["gds", "ges"]).dropna()
    return scores["gds"] <= scores["ges"]


def with_best_score(rows: pd.DataFrame) -> pd.DataFrame:
    """Add the method that reports GDS's graph or GES's, whichever scores better."""
    winners = gds_chosen(rows).map({True: "gds", False: "ges"}).rename("method").reset_index()
    best = rows.merge(winners.astype({"method": str})).assign(method=BEST_SCORE)
    return pd.concat([rows, best], ignore_index=True)


def mean_seconds(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.groupby([*SETTING, "method"], sort=False)["seconds"].mean().reset_index()
