"""What each of the benchmark's tables shows."""

from functools import partial

import numpy as np
import pandas as pd

from eqvar._model.constants import BINS
from eqvar._study.render.benchmark import LARGE, NEITHER, SET, Layout, Measure
from eqvar._study.tidy import SETTING, by_method, generator, having, plain, with_best_score

_SAME_SCORE = 1e-4  # above the rounding of a score in the CSV files
_FIFTHS = [f"{k / BINS:.1f} to {(k + 1) / BINS:.1f}" for k in range(BINS)]
_SETTING = SET | {"a": "a"}

_MEANS = "means over replicates, with the best of each row in bold."
_ERRORS = (
    "An error is a false or a missing link, or a reversed arrow. A true link whose direction is "
    "left open counts ½."
)
_CONFIDENT = (
    "The confident arrows are those above probability 0.9, and are right if they are in the true "
    "DAG. For a method without probabilities, every arrow counts."
)
_DISTANCE = "The distance is the structural Hamming distance to the true CPDAG."
_RIVALS = (
    "The difference to the closest rival is paired, and has its standard error. Level means within "
    "two standard errors."
)

_ERROR = Measure("errors", "errors")
_REVERSED = Measure("reversed arrows", "reversed")
_WRONG = Measure("confident, wrong (%)", "wrong", over="confident")
_TO_CPDAG = Measure("distance", "shd_cpdag")
_SECONDS = Measure("seconds", "seconds", 2)
_LINKS = [Measure("precision", "precision", 2, LARGE), Measure("recall", "recall", 2, LARGE)]


def with_derived(rows: pd.DataFrame) -> pd.DataFrame:
    """Return the scores with the further columns that the layouts name."""

    def column(name: str) -> pd.Series:
        return rows.get(name, pd.Series(np.nan, rows.index)).astype(float)

    def no_worse_than(method: str) -> pd.Series:
        scores = column("bic").where(rows["method"] == method)
        excess = column("bic") - scores.groupby([rows[key] for key in keys]).transform("min")
        return (excess <= _SAME_SCORE).astype(float).where(excess.notna() & scores.isna())

    keys, wrong = [*SETTING, "replicate"], column("confident") * column("confident_wrong").fillna(0)
    causes = column("hidden_found").fillna(0).where(rows["method"] == "posterior")
    return rows.assign(
        generator=rows["experiment"].map(generator),
        wrong=wrong,
        right=column("confident") - wrong,
        excess=column("errors") - column("class_errors"),
        at_optimum=no_worse_than("exact"),
        as_good_as_gds=no_worse_than("gds"),
        causes=causes,
        number_right=(causes == column("hidden")).astype(float).where(causes.notna()),
        **{f"gap_{k}": column(f"stated_{k}") - column(f"true_{k}") for k in range(BINS)},
    )


def of_tables_1_and_2(rows: pd.DataFrame) -> pd.DataFrame:
    return rows[rows["experiment"].isin(["sparse", "dense"])]


def _with_best_score(rows: pd.DataFrame) -> pd.DataFrame:
    rows = plain(rows)
    sweep = rows[rows["experiment"] == "sweep"]
    return pd.concat([rows, with_best_score(sweep)[len(sweep) :]])


def _at_three_sizes(rows: pd.DataFrame) -> pd.DataFrame:
    """Return the rows of the generators that also run at the size p40."""
    rows = plain(rows)
    return rows[rows["generator"].isin(rows["generator"][rows["experiment"].str[:4] == "p40-"])]


def _shares_of_flop(rows: pd.DataFrame) -> str:
    shares = []
    for name, own in _at_three_sizes(rows).groupby("generator", sort=False):
        sums = by_method(own, "shd_cpdag").reindex(columns=["posterior", "flop"]).dropna().sum()
        if sums["flop"]:
            shares.append(f"{name} {sums['posterior'] / sums['flop']:.2f}")
    return f"The distance of posterior over that of FLOP: {', '.join(shares)}." * bool(shares)


def _false_causes(rows: pd.DataFrame) -> str:
    """Return how often a cause was found where none was put. None is sought in a series."""
    rows = having(rows, "causes")
    rows = rows.drop([*having(rows, "hidden").index, *having(rows, "lags").index])
    found = (rows["causes"] > 0).groupby(rows["experiment"], sort=False)
    counts = ", ".join(f"{name} {own.sum()} of {len(own)}" for name, own in found if own.any())
    total = f"Of the {len(rows):,} other data sets, posterior gives {found.sum().sum():,} a cause"
    return f"{total}: {counts}." if counts else f"{total}." * bool(len(rows))


def _accuracy(column: str, graph: str) -> Layout:
    return Layout(
        f"Structural Hamming distance to the true {graph}: {_MEANS} A method that did not run is "
        "blank.",
        _with_best_score,
        [Measure("distance", column)],
        ["PC, GES, FLOP, BOSS and free-order return a class, so the CPDAG is fair to them."],
        _SETTING,
    )


_EXPERIMENTS = Layout(
    f"Learning from experiments: {_MEANS}",
    partial(having, column="conditions"),
    [_ERROR, _REVERSED, _SECONDS],
    [
        _ERRORS,
        "In the default config, posterior-unnamed is not told the targets, and posterior-adjust "
        "only gives each condition means of its own. GIES centres each condition by itself, and "
        "GIES pooled fits one intercept to all rows in which a variable is no target.",
    ],
)
_HIDDEN = Layout(
    f"Hidden causes: {_MEANS}",
    partial(having, column="hidden"),
    [
        _TO_CPDAG,
        Measure("false links", "false_links"),
        _WRONG,
        Measure("number right (%)", "number_right", better=LARGE),
        Measure("effects covered (%)", "pairs_covered", better=LARGE),
        _SECONDS,
    ],
    [
        f"{_DISTANCE} {_CONFIDENT} The number is that of the hidden causes. An effect is covered "
        "if its 95% interval holds the truth, and all pairs count.",
        "In the default config, posterior-no-hidden does not look for hidden causes. FLOP less "
        "components first removes as many principal components as there truly are causes.",
    ],
    remark=_false_causes,
)
_KINDS = Layout(
    f"Labels, skew and curves: {_MEANS}",
    partial(having, column="class_errors"),
    [Measure("errors above the true class", "excess"), _ERROR, _WRONG, _SECONDS],
    [
        f"{_ERRORS} So the true class has errors too.",
        f"{_CONFIDENT} A method that takes no labels skips data that have any.",
    ],
)

SIMULATED = {
    "shd_dag": _accuracy("shd_dag", "DAG"),
    "shd_cpdag": _accuracy("shd_cpdag", "CPDAG"),
    "errors": Layout(
        f"Wrong and right edges: {_MEANS}",
        plain,
        [
            _ERROR,
            _REVERSED,
            Measure("confident, right", "right", better=LARGE),
            Measure("confident, wrong", "wrong"),
        ],
        [_ERRORS, _CONFIDENT],
        _SETTING,
    ),
    "losses": Layout(
        "Where posterior loses: every setting in which another method has a smaller mean distance.",
        plain,
        [Measure("to the DAG", "shd_dag"), Measure("to the CPDAG", "shd_cpdag")],
        [_RIVALS],
        _SETTING,
        rivals="losses",
    ),
    "against_flop": Layout(
        "Mean distance to the true CPDAG on generators other than the paper's.",
        _at_three_sizes,
        [_TO_CPDAG],
        [_RIVALS],
        methods=["posterior", "flop"],
        rivals="all",
        remark=_shares_of_flop,
    ),
    "optimum": Layout(
        "How well the searches do, in per cent of the data sets.",
        plain,
        [
            Measure("reaches the exact optimum (%)", "at_optimum", 0, NEITHER),
            Measure("scores no worse than GDS (%)", "as_good_as_gds", 0, NEITHER),
        ],
        keys=_SETTING,
        methods=["gds", "order"],
    ),
    "reliability": Layout(
        "Reliability of posterior: in each fifth of the range, the mean probability less the share "
        "of true edges.",
        plain,
        [
            *(Measure(name, f"gap_{k}", 3, over=f"pairs_{k}") for k, name in enumerate(_FIFTHS)),
            _WRONG,
            Measure("chains disagree (%)", "disagreed", 0),
            Measure("weight of similar variances", "similar_variances", 2),
            Measure("varsortability", "varsortability", 2),
        ],
        [
            _CONFIDENT,
            "Varsortability is the share of directed paths along which the variance grows.",
        ],
        {"generator": "generator"},
        ["posterior"],
    ),
    "calibration": Layout(
        "Calibration of posterior: the share of true edges among the ordered pairs in each fifth "
        "of the range of probabilities.",
        of_tables_1_and_2,
        [Measure(name, f"true_{k}", 3, over=f"pairs_{k}") for k, name in enumerate(_FIFTHS)],
        keys={"experiment": "data"},
        methods=["posterior"],
    ),
    "effects": Layout(
        "How often posterior's 95% intervals hold the true total effect.",
        partial(having, column="pairs_covered"),
        [
            Measure("one at a time (%)", "asked_covered", over="asked"),
            Measure("its width", "asked_width", 2, over="screen_width"),
            Measure("screen, all pairs (%)", "pairs_covered"),
            Measure("screen, effects other than 0 (%)", "effects_covered", over="effects"),
            Measure("the same, naive (%)", "naive_covered", over="effects"),
            Measure("the screen's width", "relative_width", 2),
        ],
        [
            "The first two measures are about effect(), on up to 10 of the effects other than 0 in "
            "each data set. One that gets no interval counts as missed. Its width is over the "
            "screen's on the same effects, in standard deviations.",
            "The screen is effects(). The naive interval is that of least squares on posterior's "
            "own graph, as if that were known. The screen's width is over that on the true graph, "
            "for the effects other than 0. None is measured above p = 150, or in a fit with ranks "
            "or curves.",
        ],
        _SETTING,
        ["posterior"],
    ),
    "experiments": _EXPERIMENTS,
    "changes": Layout(
        "What the simulated conditions changed: means over replicates.",
        partial(having, column="changes_claimed"),
        [
            Measure("changes above 0.9", "changes_claimed", 2, NEITHER),
            Measure("of those, real (%)", "changes_real", 1, LARGE, "changes_claimed"),
            Measure("large changes found (%)", "large_changes_found", 1, LARGE, "large_changes"),
        ],
        ["A change is large if it is a cut, or a shift by the error's standard deviation or more."],
    ),
    "hidden": _HIDDEN,
    "kinds": _KINDS,
    "series": Layout(
        f"Series in time: {_MEANS}",
        partial(having, column="lags"),
        [_ERROR, _WRONG],
        [
            f"{_ERRORS} An edge at each lag counts by itself, and so does a variable's own past.",
            f"{_CONFIDENT} Each method is told the true number of lags. In the default config, "
            "posterior-twice-lags is told twice that number.",
        ],
        SET | {"n": "steps"},
    ),
}

KNOWN = {
    "known": Layout(
        f"The methods on known graphs: {_MEANS} A replicate of a network is a new sample. One of "
        "measured data has the same rows, with the columns in another order and another seed.",
        plain,
        [_TO_CPDAG, *_LINKS, Measure("AID", "aid", 3), _WRONG, _SECONDS],
        [
            f"{_DISTANCE} Precision is the share of the method's links that are true, and recall "
            f"the share of the true links that it finds. {_CONFIDENT} Seconds are of CPU time.",
            "AID is the adjustment identification distance between the two CPDAGs (Henckel, "
            "Würtzen & Weichwald 2024): the share of ordered pairs whose effect is got wrong by "
            "adjusting for the cause's parents. Runs whose graph no DAG agrees with, as some of "
            "PC's, are left out of it.",
            "A method is blank where it cannot honour a set's knowledge, adjusting, missing values "
            "or size. For the distance, knowledge directs further edges of both classes. That of "
            "light-tunnel-tiers is that no sensor causes what the experimenter sets.",
        ],
    ),
    "standing": Layout(
        "Distance to the true CPDAG: how posterior stands against its closest rival.",
        plain,
        [_TO_CPDAG],
        [f"{_RIVALS} On measured data that reflects only the order of the columns and the seed."],
        rivals="all",
    ),
    "known_experiments": _EXPERIMENTS,
    "known_hidden": _HIDDEN,
    "known_kinds": _KINDS,
    "known_series": Layout(
        f"Measured series in time: {_MEANS}",
        partial(having, column="lags"),
        [Measure("F1", "f1", 2, LARGE), *_LINKS, _SECONDS],
        [
            "The measures are about the summary graph, which has an arrow from one variable to "
            "another if there is an edge at any lag. A variable's own past does not count, and a "
            "link whose direction is left open counts as both arrows. F1 is the harmonic mean of "
            "precision and recall. The table of known graphs credits the data."
        ],
    ),
    "dream4": Layout(
        "DREAM4's multifactorial networks: the area under the precision-recall curve of the "
        "ranked ordered pairs, where larger is better.",
        partial(having, column="area"),
        [Measure("area", "area", 3, LARGE)],
        [
            "Each network has 100 genes, 100 samples and cycles, so only the library's methods "
            "that allow n = p run. The area is the average precision, as a mean over orders of the "
            "columns and seeds. GENIE3 won the challenge. Its figures are from Table 1 of "
            "Huynh-Thu et al. (2010), PLoS ONE. The table of known graphs credits the data."
        ],
        {"experiment": "network"},
    ),
}
