"""Let the data decide how to take each variable, and give it its columns.

Equivalent DAGs still score alike, so no direction rests on a curve. That is as it should be: with
skewed errors, it is the regression in the wrong direction that bends.
"""

import functools

import numpy as np
from scipy.special import chdtri

from eqvar._design import transforms
from eqvar._design.moments import with_values
from eqvar._design.nonlinearity import (
    CLEARLY_NONLINEAR,
    LEVEL,
    fitted_curves,
    nonlinearity,
    own_errors,
    some_rows,
    unit_columns,
)
from eqvar._model.covariates import about_means
from eqvar._model.sample import Sample
from eqvar._model.shapes import FEW_VALUES, NUMBER, ORDERED, RATING, TWO_VALUES, UNORDERED, Shapes
from eqvar._model.types import Flags, Floats, Ints
from eqvar._posterior.moments import Moments
from eqvar._posterior.starts import scout
from eqvar._posterior.weighing import Fitted

# What stands for a variable. Two parts say whether it is at its floor, and else how large it is.
# Steps give each value of a number a level, as labels do, but keep the number as the first column.
_LINE, _CURVES, _LABELS, _TWO_PARTS, _STEPS = range(5)
_AT_FLOOR = 0.1  # the share of the rows from which a floor may be a part of its own
_MOST_CODES = 20  # whole numbers that may be the codes of labels
_SLIGHT = 0.01  # of an error's variance; more columns would cost more than they explain
_CLEAR = 2  # in log-likelihood: by how much ranks must win, or lose if a column is far from normal
_FAR_FROM_NORMAL = 0.9  # its correlation with its normal scores
_AMPLE = 10  # rows a variable, from which an experiment's control alone decides
_ROUNDS = 6


def chosen_shapes(sample: Sample, is_auto: bool, favours_lines: bool = True) -> Shapes:
    """Return the columns of each variable. Unless `is_auto`, numbers stay as they are.

    A fit `favours_lines`, since only with those can it compare error variances.
    """
    kinds = kinds_of(sample, is_auto)
    forms, by_ranks = np.where(kinds == UNORDERED, _LABELS, _LINE), np.zeros(sample.p, bool)
    rows = some_rows(_undisturbed(sample))
    if is_auto:
        forms[_in_all_copies(rows, _in_two_parts(rows, kinds == NUMBER))] = _TWO_PARTS
    may_stay = favours_lines and (kinds == NUMBER).all() and not forms.any()
    if is_auto and not (may_stay and _is_linear(rows, sample) and not _has_codes(rows, kinds)):
        is_free = np.isin(kinds, (NUMBER, RATING, ORDERED)) & (forms == _LINE)
        by_ranks = _ranks_that_pay(rows, _columns(rows, kinds, forms, by_ranks), is_free)
        by_ranks |= forms == _TWO_PARTS
        forms = _forms_that_pay(rows, kinds, forms, by_ranks, is_free)
        for j in np.flatnonzero(is_free & (forms == _LABELS)).tolist():
            forms[j] = _LABELS if _is_rough(rows, j) else _STEPS
        forms = _in_all_copies(rows, forms)
        kinds[forms == _LABELS], by_ranks = UNORDERED, by_ranks & (forms != _LABELS)
    return _shapes(sample, kinds, forms, by_ranks)


def simplest_shapes(sample: Sample) -> Shapes:
    """Return the columns of each variable, without ranks or curves."""
    kinds = kinds_of(sample, True)
    forms = np.where(kinds == UNORDERED, _LABELS, _LINE)
    return _shapes(sample, kinds, forms, np.zeros(sample.p, bool))


def kinds_of(sample: Sample, is_auto: bool) -> np.ndarray:
    """Return the kind of each node. Unless `is_auto`, all but labels are numbers."""
    kinds = [_kind(sample, j, is_auto) for j in range(sample.variables)]
    return np.array(kinds * (sample.lags + 1), object)


def _shapes(sample: Sample, kinds: np.ndarray, forms: np.ndarray, by_ranks: Flags) -> Shapes:
    if (kinds == NUMBER).all() and not (by_ranks.any() or forms.any()):
        return Shapes.plain(sample.cov, sample.values)
    parts = _columns(sample, kinds, forms, by_ranks)
    if (forms == _CURVES).any():
        parts = fitted_curves(sample, parts, np.flatnonzero(forms == _CURVES))
    values, owners = _side_by_side(parts)
    del parts  # A long table should not be held twice.
    _turn_labels(sample, values, owners, kinds)
    cov = with_values(sample, values, owners).cov
    return Shapes(kinds, by_ranks, np.bincount(owners), cov, values)


def _undisturbed(sample: Sample) -> Sample:
    """Return the control's rows if they are enough, since changes may look like curves."""
    if sample.conditions is None or sample.observed < 1:
        return sample
    codes, _, offsets, *_ = sample.conditions
    control = (sample.values - offsets)[codes == 0]
    own = Sample.of(control)._replace(rules=sample.rules, labels=sample.labels)
    is_like_all = (np.diag(own.cov) > 1e-6 * np.diag(sample.cov)).all()
    return own if len(control) >= _AMPLE * sample.p and is_like_all else sample


def _in_all_copies(sample: Sample, choices: np.ndarray) -> np.ndarray:
    """Return the choices made alike at all lags, in the richest way that one of them needs."""
    return np.tile(choices.reshape(sample.lags + 1, -1).max(axis=0), sample.lags + 1)


def _kind(sample: Sample, j: int, is_auto: bool) -> str:
    if labels := sample.labels.get(j):
        return TWO_VALUES if len(labels.names) == 2 else ORDERED if labels.is_ordered else UNORDERED
    column = sample.values[:, j]
    for rows in (column[:50], column):  # Most columns show many values at once.
        count = len(np.unique(seen := rows[~np.isnan(rows)]))
        if count > FEW_VALUES or not is_auto:
            return NUMBER
    return TWO_VALUES if count == 2 else RATING if len(seen) >= 3 * count else NUMBER


def _in_two_parts(rows: Sample, is_number: Flags) -> Flags:
    """Return the numbers whose floor is a part of its own.

    A zero may mean "none" and not "little". The other values then say more by themselves.
    """
    values = rows.values
    found = is_number & ((values == np.fmin.reduce(values)).mean(axis=0) > _AT_FLOOR)
    for j in np.flatnonzero(found):
        found[j] = len(np.unique(values[:, j])) > _MOST_CODES + 1
    if not found.any():
        return found
    own = values[:, found]
    scores = transforms.normal_scores(own)
    *whole, in_parts = (
        _log_loss(rows, np.hstack([columns, values[:, ~found]]))
        for columns in (own, scores, transforms.scores_above_floor(own))
    )
    return found & (in_parts + _CLEAR * rows.p < min(whole))


def _log_loss(rows: Sample, columns: Floats) -> float:
    """Return minus the log-likelihood that these columns gain by explaining each other."""
    lines = unit_columns(rows, columns)
    gram = lines.T @ lines + np.eye(rows.p) * rows.p / rows.n
    return rows.n / 2 * np.linalg.slogdet(gram)[1]


def _logs_pay(rows: Sample) -> bool:
    """Return whether all values are positive, and their logs explain each other clearly better.

    With few rows, or under a cause of many variables, no single link may show that bend.
    """
    if np.nanmin(rows.values) <= 0:
        return False
    return _log_loss(rows, np.log(rows.values)) + _CLEAR * rows.p < _log_loss(rows, rows.values)


def _is_linear(rows: Sample, sample: Sample) -> bool:
    """Return whether lines are good enough.

    To give up similar error variances costs directions, so it takes a stronger bend. In an
    experiment any bend counts, since a move along it would pass for a change.
    """
    if _logs_pay(rows):
        return False
    if sample.conditions is not None:
        return bool(nonlinearity(rows, None).max() < 1)

    @functools.cache
    def pilot() -> Fitted:
        return scout(Moments.of(rows), False, np.random.default_rng(0)).best

    worst = nonlinearity(rows, lambda: pilot().dag).max()
    return worst < 1 or (worst < CLEARLY_NONLINEAR and pilot().similar > pilot().free)


def _columns(sample: Sample, kinds: np.ndarray, forms: np.ndarray, by_ranks: Flags) -> list[Floats]:
    """Return the columns of each variable."""
    parts = []
    for j, column in enumerate(sample.values.T):
        head = values = column[:, np.newaxis]
        if forms[j] == _LABELS:
            head = transforms.beyond(head[:, :0], transforms.indicators(column))
        elif kinds[j] == TWO_VALUES and (step := np.nanmax(head) - np.nanmin(head)):
            head = step * transforms.diluted((head - np.nanmin(head)) / step)
        elif forms[j] == _TWO_PARTS:
            head = _like(transforms.scores_above_floor(values), values)
            marks = np.sign(values - np.nanmin(values))
            head = np.hstack([head, transforms.beyond(head, marks)])
        elif by_ranks[j]:
            head = _like(transforms.normal_scores(values), values)
        if forms[j] in (_CURVES, _STEPS):
            head = np.hstack([head, _further(head, column, forms[j])])
        parts.append(head)
    return parts


def _like(scores: Floats, values: Floats) -> Floats:
    """Return the scores in about the values' unit."""
    return scores * np.nansum(scores * values) / np.nansum(scores**2)


def _further(known: Floats, column: Floats, form: int) -> Floats:
    if form != _CURVES:
        return transforms.beyond(known, transforms.indicators(column))
    return transforms.beyond(known, transforms.powers(column[:, np.newaxis])[:, 0])


def _side_by_side(parts: list[Floats]) -> tuple[Floats, np.ndarray]:
    """Return the columns as `Shapes` lays them out, and the variable of each."""
    heads, others = [part[:, :1] for part in parts], [part[:, 1:] for part in parts]
    variables = np.arange(len(parts))
    owners = np.append(variables, variables.repeat([part.shape[1] for part in others]))
    return np.hstack(heads + others), owners


def _ranks_that_pay(rows: Sample, parts: list[Floats], is_free: Flags) -> Flags:
    """Return the variables whose normal scores make the columns explain each other better."""
    lines, p = unit_columns(rows, _side_by_side(parts)[0]), rows.p
    normal = transforms.normal_scores(rows.values)
    scores = unit_columns(rows, normal)
    gram, size = np.hstack([lines, scores]).T @ np.hstack([lines, scores]), lines.shape[1]
    likeness, own = gram.diagonal(size)[:p], np.arange(p)
    gram += (1e-9 if rows.n > 3 * size else size / rows.n) * np.eye(len(gram))
    prices = np.where(likeness < _FAR_FROM_NORMAL, -_CLEAR, _CLEAR) * 2 / rows.independent_n
    if rows.means is not None:  # The covariates explain too. Ranks would squeeze their shifts.
        prices += _log_share_left(rows, normal) - _log_share_left(rows, rows.values)
    # Scores add nothing to a column that is normal already, up to chance.
    is_free = _in_all_copies(rows, is_free & (rows.n * (1 - likeness**2) > 10))
    tried = {}
    for chosen in (is_free & False, is_free):  # Skewed neighbours may gain only together.
        for _ in range(_ROUNDS):
            taken = np.append(own + size * chosen, np.arange(p, size))
            square = gram[np.ix_(taken, taken)]
            tried[np.linalg.slogdet(square)[1] + prices @ chosen] = chosen
            precision, left = np.linalg.inv(square), []
            for candidates in (own, own + size):  # what all other columns leave of each
                shared = gram[np.ix_(taken, candidates)]
                shared[own, own] = 0
                weights = precision @ shared
                by_itself = weights[own, own] ** 2 / precision[own, own]
                explained = (weights * shared).sum(axis=0) - by_itself
                left.append(np.log(np.maximum(gram[candidates, candidates] - explained, 1e-12)))
            gains = (left[0] - left[1] - prices).reshape(rows.lags + 1, -1).sum(axis=0)
            chosen = is_free & np.tile(gains > 0, rows.lags + 1)
    return tried[min(tried)]


def _log_share_left(rows: Sample, columns: Floats) -> Floats:
    """Return the log of the share of each column's variance that the fitted means leave."""
    left, whole = np.nanvar(about_means(columns, rows.means), axis=0), np.nanvar(columns, axis=0)
    return np.log(np.maximum(left / np.where(whole > 0, whole, 1), 1e-12))


def _forms_that_pay(
    rows: Sample, kinds: np.ndarray, forms: np.ndarray, by_ranks: Flags, is_free: Flags
) -> np.ndarray:
    """Return the forms, with curves or labels where they explain other variables.

    In each round, each error picks the variable whose next columns explain most of it.
    """
    forms, most = forms.copy(), np.where(_may_be_codes(rows), _LABELS, _CURVES) * is_free
    for _ in range(_ROUNDS):
        parts = _columns(rows, kinds, forms, by_ranks)
        columns, owners = _side_by_side(parts)
        # Curves and indicators bend even along a neighbour that is straight.
        telling = (np.arange(len(owners)) < rows.variables) & (forms[owners] != _LABELS)
        errors = own_errors(unit_columns(rows, columns), owners)[:, telling]
        gains = np.zeros((_LABELS + 1, rows.p, telling.sum()))
        for j, known in enumerate(parts):
            for form in range(forms[j] + 1, most[j] + 1):
                further = _further(known, rows.values[:, j], form)
                known = np.hstack([known, further])
                ns = rows.independent_ns[j, owners[telling]]
                gains[form, j] = _gains(rows, further, errors, ns) * (owners[telling] != j)
        if gains[_LABELS].any():  # Codes that were taken for a number may have bent all else.
            forms[forms == _CURVES] = _LINE
        if not gains.any():
            break
        form = _LABELS if gains[_LABELS].any() else _CURVES
        forms[gains[form].argmax(axis=0)[gains[form].any(axis=0)]] = form
        forms = _in_all_copies(rows, forms)
    return forms


def _gains(rows: Sample, columns: Floats, errors: Floats, ns: Floats) -> Floats:
    """Return the share of each error that the columns explain, or 0 if it is slight or chance."""
    shares, count = ((unit_columns(rows, columns).T @ errors) ** 2).sum(axis=0), columns.shape[1]
    least = np.maximum(chdtri(max(count, 1), LEVEL / rows.p**2), count + _SLIGHT * ns) / ns
    return shares * (shares > least)


def _may_be_codes(rows: Sample) -> Flags:
    found = (np.nan_to_num(rows.values) % 1).sum(axis=0) == 0
    for j in np.flatnonzero(found):
        found[j] = len(np.unique(rows.values[:, j])) <= min(_MOST_CODES, rows.n / 10)
    return found


def _has_codes(rows: Sample, kinds: np.ndarray) -> bool:
    """Return whether some numbers act as labels do, which no curve need show."""
    may_be, lines = _may_be_codes(rows), np.full(rows.p, _LINE)
    if not may_be.any():
        return False
    return _LABELS in _forms_that_pay(rows, kinds, lines, np.zeros(rows.p, bool), may_be)


def _is_rough(rows: Sample, j: int) -> bool:
    """Return whether the others' means jump from value to value, as they do among codes.

    Of what codes explain, each of their columns has the same share on average, be it a curve or
    not. Years of schooling explain most by a line, though a degree makes a step.
    """
    column, others = rows.values[:, j], unit_columns(rows, np.delete(rows.values, j, axis=1))
    line = transforms.beyond(np.zeros((len(column), 0)), column[:, np.newaxis])
    smooth = np.hstack([line, _further(line, column, _CURVES)])
    parts = [unit_columns(rows, own) for own in (smooth, _further(smooth, column, _LABELS))]
    shares = np.concatenate([((own.T @ others) ** 2 - 1 / rows.n).sum(axis=1) for own in parts])
    rough = shares[smooth.shape[1] :]
    return bool(len(rough) and rough.mean() > shares.mean() / 2)


def _turn_labels(sample: Sample, values: Floats, owners: Ints, kinds: np.ndarray) -> None:
    """Rotate the columns of labels in place, so that the first says most of the other variables.

    The posterior stays as it is, but the searches for its starts see first columns alone.
    """
    if not (kinds == UNORDERED).any():
        return
    rows = some_rows(sample._replace(values=values))
    columns = unit_columns(rows, rows.values)
    for j in np.flatnonzero(kinds == UNORDERED):
        shared = columns[:, owners == j].T @ columns[:, owners != j]
        values[:, owners == j] @= np.linalg.eigh(shared @ shared.T)[1][:, ::-1]
