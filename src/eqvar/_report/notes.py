"""The signs of misleading data that no fit can mend, since only the user knows what they mean.

Each note is a heading and one or two sentences. A test in it has a level of about 0.2% for the
whole table, and passes over what is too slight to change a graph.
"""

import math

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from eqvar._design.nonlinearity import LEVEL
from eqvar._model.covariates import about_means, rows_of_each
from eqvar._model.graphs import column_graph
from eqvar._model.regression import least_squares
from eqvar._model.sample import Sample, correlation
from eqvar._model.shapes import FEW_VALUES, Shapes
from eqvar._model.types import FORBIDDEN, REQUIRED, Estimate, Floats, Graph, Ints
from eqvar._problem.knowledge import as_arrows
from eqvar._problem.origin import Origin
from eqvar._problem.problem import Problem
from eqvar._problem.refusals import are_shares
from eqvar._report.time_notes import dependent_rows
from eqvar._support.remedies import in_command, leaving_out, option
from eqvar._support.wording import listed, quoted

OUTLIERS, DERIVED, CODE = "Outliers", "A derived column", "A code for missing values"
_SOME_ROWS = 2000  # enough to judge a column
_GROSS = 6  # standard deviations
_FAR, _GAP = 3.5, 0.5  # standard deviations of a code from the median, and from the next value
_MOST_OUTLIERS = 20  # that are named
_MOST_LEFT = 0.01  # of the variance. Coarse ratings may differ by rounding alone, and are no sums.
_SLACK = 1.5  # for chance, in the variance that rounding leaves
_DIGITS = 6  # that programs write, unless they are told to round
_LEAST_COUNTS, _MANY_ZEROS = 100, 0.1
_MOST_TESTED = 2000  # pairs of the knowledge. The most correlated come first.
_SLIGHT = 0.2  # A required edge is contradicted only if the rows rule out this strength.


def find_notes(problem: Problem, estimate: Estimate) -> dict[str, str]:
    """Return the notes under their headings, the worst first."""
    sample, p = problem.sample, problem.sample.variables
    shapes = estimate.shapes or Shapes.plain(sample.cov, sample.values)
    errors = _errors(sample, shapes, estimate.dag)
    numbers = np.setdiff1d(np.arange(p), list(sample.labels))
    values = sample.values[:: -(-len(sample.values) // _SOME_ROWS), numbers]
    if problem.ratios is not None:
        values = values * np.sqrt(problem.ratios[numbers])
    names, links = problem.variables[numbers], (estimate.dag | estimate.dag.T)[:p, :p]
    # Each of these would make the next seem to hold too.
    notes = (
        _derived(values, names)
        or _code(problem, values, names)
        or {OUTLIERS: _outliers(problem, shapes, estimate.dag, errors)}
    )
    notes |= {
        "Dependent rows": dependent_rows(problem, estimate, shapes, errors),
        "A hidden common cause": _hidden_in_series() if estimate.is_confounded else None,
        "Small counts": _small_counts(problem, values, names, links[np.ix_(numbers, numbers)]),
        "Knowledge that the data contradict": _contradictions(problem, estimate, shapes),
        "An effect against the tiers": _path_against_tiers(problem, estimate.dag[:p, :p]),
    }
    return {heading: line for heading, line in notes.items() if line}


def _errors(sample: Sample, shapes: Shapes, dag: Graph) -> Floats:
    """Return what the graph leaves of each variable, or NaN where it or a parent is missing."""
    p, graph = sample.variables, column_graph(dag, shapes.owners)
    columns = about_means(shapes.values, sample.means if sample.n < len(sample.values) else None)
    to_errors = (np.eye(len(graph)) - least_squares(shapes.cov, graph).coefficients)[:, :p]
    if sample.observed == 1:
        return columns @ to_errors
    is_unknown = np.isnan(columns) @ (to_errors != 0).astype(np.float32) > 0
    columns[np.isnan(columns)] = 0
    errors = columns @ to_errors
    errors[is_unknown] = np.nan
    return errors


def _code(problem: Problem, values: Floats, names: pd.Index) -> dict[str, str | None]:
    """Return the note on a whole number that recurs far from all others, as a pulse of 0."""
    for ends in (np.fmin.reduce(values), np.fmax.reduce(values)):
        counts = (values == ends).sum(axis=0)
        for j in np.flatnonzero((counts > 2) & (counts < len(values) / 3) & (ends % 1 == 0)):
            rest = values[np.isfinite(values[:, j]) & (values[:, j] != ends[j]), j]
            is_count = str(names[j]) in problem.origin.logged or _starts_as_counts(values[:, j])
            if len(np.unique(rest)) <= 2 * FEW_VALUES or is_count:
                continue
            [centre], [scale] = _centres_and_scales(rest[:, np.newaxis])
            distance, gap = abs(ends[j] - centre), abs(rest - ends[j]).min()
            # The floor of an instrument, and the last of a long tail, lie close to other values.
            if distance > _FAR * scale and gap > max(_GAP * scale, distance / 2 * bool(ends[j])):
                name, code = names.tolist()[j], f"{ends[j]:.10g}"
                remedy = f"fit data.replace({{{name!r}: {code}}}, np.nan)"
                if in_command.get():
                    remedy = f"pass {option('na', [f'{name}={code}'])}"
                found = f"{code} recurs in {listed([name])}, far from its other values."
                return {CODE: f"{found} If it means missing, {remedy}."}
    return {}


def _outliers(problem: Problem, shapes: Shapes, dag: Graph, errors: Floats) -> str | None:
    """Return the note on a few rows that lie far from what their parents predict."""
    sample, (n, p) = problem.sample, errors.shape
    # Ranks have no extremes, and the errors of labels and curves are far from normal.
    is_judged = shapes.is_plain[:p] & ~dag[~shapes.is_straight, :p].any(axis=0)
    judged = [j for j in np.flatnonzero(is_judged) if _has_extremes(errors[:, j])]
    if not judged:
        return None
    errors = errors[:, judged]
    centres, scales = _centres_and_scales(errors)
    distances = abs(errors - centres) / scales
    for rows in () if sample.conditions is None else rows_of_each(sample.conditions.codes):
        # A condition may be noisier than the others. Among a few rows an outlier makes it so.
        wider = np.fmax(_centres_and_scales(errors[rows])[1] / scales, 1)
        distances[rows] /= wider if len(rows) >= 10 else np.minimum(wider, 4)
    # The scale is about as precise as the standard deviation of half the rows.
    distances[~(distances > max(_GROSS, -stdtrit(n / 2, LEVEL / (4 * n * p))))] = 0
    # Together they move a correlation by up to Σ distance²/n, and chance moves it by 1/√n.
    is_moved = (distances**2).sum(axis=0) > 2 * math.sqrt(n)
    is_moved &= np.count_nonzero(distances, axis=0) <= max(5, n / 100)  # More are a long tail.
    if not is_moved.any():
        return None
    worst = distances[:, is_moved].max(axis=1)
    rows = np.argsort(-worst, kind="stable")[: np.count_nonzero(worst)]
    return (
        f"{problem.origin.describe(rows)} {'lie' if len(rows) > 1 else 'lies'} far from the rest "
        f"in {listed(problem.variables[judged][is_moved], 5)}, which can make or hide an edge. "
        "Keep real values, since dropping them biases effects, but correct any errors or use "
        f"{_without_rows(problem.origin, rows[:_MOST_OUTLIERS])}."
    )


def _has_extremes(errors: Floats) -> bool:
    """Return whether a column may have outliers, by a quick look."""
    sizes = abs(errors[np.isfinite(errors)])
    return bool(sizes.max(initial=0) * len(sizes) > (_GROSS + 1) * sizes.sum())


def _centres_and_scales(values: Floats) -> tuple[Floats, Floats]:
    """Return the medians, and standard deviations that the outer tenths cannot move, or NaN."""
    ranked = np.sort(values[:: -(-len(values) // _SOME_ROWS)], axis=0)  # NaN comes last.
    places = np.outer((0.1, 0.5, 0.9), np.maximum(np.isfinite(ranked).sum(axis=0) - 1, 0))
    low, middle, high = np.take_along_axis(ranked, np.rint(places).astype(int), axis=0)
    return middle, np.where(high > low, (high - low) / 2.563, np.nan)


def _without_rows(origin: Origin, rows: Ints) -> str:
    names = origin.rows[rows].tolist()
    if origin.noun != "row":
        names = [f"line {line}" for line in names] if origin.noun == "line" else names
        return option("exclude_samples", names) + " in read_table" * (not in_command.get())
    if pd.Index(origin.rows).is_unique and all(type(name) in (int, str) for name in names):
        return f"data.drop(index={names})"
    return f"data.reset_index(drop=True).drop(index={rows.tolist()})"


def _derived(values: Floats, names: pd.Index) -> dict[str, str | None]:
    """Return the note on columns that were computed from others. An exact sum has been refused."""
    rows = values[np.isfinite(values).all(axis=1)]
    if rows.shape[1] < 2 or len(rows) < 2 * rows.shape[1] + 10:
        return {}
    found = _monotone_functions(rows)
    sums = _rounded_sums(rows, in_logs=False)
    for column, parts in sums.items():
        if are_shares(rows[:, [*parts, column]]):
            shares = names[[*parts, column]].tolist()
            return {
                "Shares of a whole": f"{listed(shares)} add up to the same in every row, which "
                "links them whatever causes them. Fit the amounts behind them, or keep one share, "
                f"as with {leaving_out(shares[1:])}."
            }
    if len(positive := np.flatnonzero(rows.min(axis=0) > 0)) > 2:
        products = _rounded_sums(rows[:, positive], in_logs=True)
        found = {int(positive[j]): positive[parts] for j, parts in products.items()} | found
    if not (found := dict(sorted((sums | found).items()))):
        return {}
    relations = [f"{listed([names[j]])} from {listed(names[parts])}" for j, parts in found.items()]
    return {
        DERIVED: f"some values can be computed, {'; '.join(relations[:3])}, which hides or moves "
        "the edges of their parts. Leave out what was computed, as with "
        f"{leaving_out(names[list(found)].tolist())}."
    }


def _monotone_functions(rows: Floats) -> dict[int, Ints]:
    """Return each column of many values that orders the rows as an earlier one does."""
    signs = np.sign(np.diff(rows[:200], axis=0))
    counts = np.count_nonzero(signs, axis=0)
    found: dict[int, Ints] = {}
    for i, j in np.argwhere(
        np.triu(abs(signs.T @ signs) >= 0.95 * np.maximum.outer(counts, counts), 1)
    ):
        ranks = pd.DataFrame(rows[:, [i, j]]).rank()
        if ranks.nunique().min() > 10 and abs(ranks[0].corr(ranks[1])) > 1 - 1e-6:
            found.setdefault(int(j), np.array([i]))
    return found


def _rounded_sums(rows: Floats, in_logs: bool) -> dict[int, Ints]:
    """Return each column of which earlier ones leave no more than rounding does, with those."""
    columns = np.log(rows) if in_logs else rows
    centred = columns - columns.mean(axis=0)
    scales = np.where(np.ptp(rows, axis=0) > 0, centred.std(axis=0), np.inf)
    correlations = centred.T @ centred / np.outer(scales, scales) / len(rows)
    np.fill_diagonal(correlations, 1 + 1e-12)
    factor = np.linalg.cholesky(correlations)
    if (left := factor.diagonal() ** 2).min() > _MOST_LEFT:
        return {}
    weights = np.linalg.inv(factor) * factor.diagonal()[:, np.newaxis]  # of each column's error
    places = _last_places(rows) ** 2 * (np.mean(rows**-2.0, axis=0) if in_logs else 1)
    rounding = weights**2 @ (places / scales**2) / 12 + 1e-10
    found = np.flatnonzero(left < np.minimum(_SLACK * rounding, _MOST_LEFT)).tolist()
    return {j: np.flatnonzero(weights[j, :j] ** 2 > max(left[j], 1e-6)) for j in found}


def _last_places(rows: Floats) -> Floats:
    """Return the unit to which each column is rounded, such as 0.01."""
    size = abs(rows).max(axis=0)
    places = size / 10**_DIGITS
    for unit in 10.0 ** np.arange(-_DIGITS, 1):
        # Single precision keeps seven digits.
        is_rounded = (abs(rows - np.rint(rows / unit) * unit) <= size / 10**7).all(axis=0)
        places = np.where(is_rounded, np.maximum(places, unit), places)
    return places


def _hidden_in_series() -> str:
    return (
        "the errors of several variables move together, and if their cause lasts, lagged edges may "
        f"be false. Add a column that measures it, as a variable or in {option('adjust')}."
    )


def _small_counts(problem: Problem, values: Floats, names: pd.Index, links: Graph) -> str | None:
    """Return the note on counts in a triangle. Noisy as they are, they screen off no neighbours."""
    logged = problem.origin.logged
    may_count = (np.fmin.reduce(values) == 0) | bool(logged)
    in_triangle = np.flatnonzero((links @ links & links).any(axis=0) & may_count)
    counted = [j for j in in_triangle if _are_small_counts(values[:, j], str(names[j]) in logged)]
    if len(counted) < 2:  # One count among other columns is mostly exact, as of children.
        return None
    return (
        f"{listed(names[counted], 5)} may measure a rate with the noise of counting, which leaves "
        "false links between its neighbours. If so, doubt the weakest edge of each triangle there."
    )


def _are_small_counts(values: Floats, is_logged: bool) -> bool:
    """Return whether these are whole numbers, many of them 0, that thin out as ratings do not."""
    values = values[np.isfinite(values)]
    if len(values) < _LEAST_COUNTS or np.mean(values == values.min()) < _MANY_ZEROS:
        return False
    if is_logged:  # A zero became half the least positive value.
        values = np.where(values > values.min(), np.exp(values), 0)
    distinct, counts = np.unique(values, return_counts=True)
    thins_out = len(distinct) > FEW_VALUES and counts[-1] <= len(values) / 100
    return bool(thins_out) and _starts_as_counts(distinct)


def _starts_as_counts(values: Floats) -> bool:
    """Return whether the least values are 0 to 5, or the logs of 1 more than those."""
    least = np.unique(values)[:6].clip(-9, 9)
    readings = least, np.expm1(least), np.exp2(least) - 1
    return len(least) == 6 and any(np.allclose(own, np.arange(6), atol=0.02) for own in readings)


def _contradictions(problem: Problem, estimate: Estimate, shapes: Shapes) -> str | None:
    """Return the note on required edges and forbidden links that fail a check."""
    sample, dag = problem.sample, estimate.dag
    rules = np.where(np.arange(sample.p) < sample.variables, sample.rules, 0)
    is_barred = (sample.rules == FORBIDDEN) & (sample.rules.T == FORBIDDEN)
    wanted = np.triu(
        is_barred & ((rules + rules.T) < 0) | (rules == REQUIRED) | (rules.T == REQUIRED)
    )
    # The tests are within subjects, which a short panel would bias.
    if not wanted.any() or estimate.member is None or sample.spells is not None:
        return None
    from eqvar._effects.check import FITS, check_graph, implied_tests  # slow to import

    likeness = abs(correlation(sample.cov)) * wanted
    wanted &= likeness >= np.sort(likeness[wanted])[-_MOST_TESTED:][0]
    if estimate.causes is not None:
        children = estimate.causes.effects.T != 0
        dag = np.pad(np.vstack([dag, children]), ((0, 0), (0, len(children))))
    tests = implied_tests(dag, sample.values, wanted)
    if estimate.changes is not None:  # A condition may have cut an edge, or bent a regression.
        tests = [test for test in tests if not estimate.changes.altered[:, test.target].any()]
    if not tests:
        return None
    strengths, _, verdicts = check_graph(sample, shapes, estimate.units, tests)
    largest = abs(strengths) + 2 / np.sqrt(estimate.worth or sample.n)
    failed = [
        (test, most)
        for test, most, own in zip(tests, largest, verdicts, strict=True)
        if own != FITS
    ]
    found = []
    if barred := [test[:2] for test, _ in failed if not test.in_graph]:
        pairs = as_arrows(problem.names, barred, "--")
        found.append(
            f"you forbade {pairs}, but the data show a link, or a hidden common cause nearby"
        )
    if absent := [test[:2] for test, most in failed if test.in_graph and most < _SLIGHT]:
        found.append(f"you required {as_arrows(problem.names, absent)}, but the data show no link")
    return f"{'; '.join(found)}. So the graph and its effects are in doubt." if found else None


def _path_against_tiers(problem: Problem, arrows: Graph) -> str | None:
    """Return the note on a path to an earlier tier. Tiers forbid edges, and so not all effects."""
    names, tiers = problem.variables, problem.tiers[: len(arrows)]
    is_free = np.isnan(tiers)
    if is_free.all() or not is_free.any():
        return None
    for start in np.flatnonzero(tiers > np.nanmin(tiers)).tolist():
        paths, waiting = {start: [start]}, [start]
        for node in waiting:
            for child in np.flatnonzero(arrows[node]).tolist():
                if tiers[child] < tiers[start]:
                    between = listed(names[paths[node][1:]])
                    return (
                        f"{quoted(str(names[start]))} acts on {quoted(str(names[child]))}, of an "
                        f"earlier tier, through {between}. To prevent that, give those a tier."
                    )
                if is_free[child] and child not in paths:
                    paths[child] = [*paths[node], child]
                    waiting.append(child)
    return None
