"""The move that draws the hidden causes' sums of squares and products.

This is data augmentation (Tanner & Wong 1987). A rotation of the rows keeps all sums, and can make
the measured columns zero in all rows but a few. Only those few get values of the causes. Of the
others only the sums are drawn, so the cost does not grow with n.
"""

import math

from eqvar._model.types import Floats
from eqvar._posterior.kernel.evidence import (
    Prior,
    exponent,
    gather,
    list_family,
    log_evidence,
    sweep,
)
from eqvar._posterior.kernel.state import (
    COLUMNS,
    FAMILY,
    ROWS,
    SIGNS,
    SWEPT,
    VECTOR,
    Dag,
    Data,
    Hidden,
    Stream,
    Workspace,
    uniform,
)
from eqvar._support.compile import helper, inlined


@helper
def update_causes(
    prior: Prior, data: Data, hidden: Hidden, dag: Dag, work: Workspace, stream: Stream
) -> None:
    """Draw the parameters, and then the causes. Each node must have one column."""
    (rows, variances), (matrices, integers, floats) = hidden, work
    gram, n, precision = data.pooled.grams[0], data.pooled.ns[0], matrices[SWEPT]
    count, size = len(variances), len(gram)
    p, columns, to_error = size - count, integers[COLUMNS], floats[VECTOR]
    for h in range(p, size):  # the causes' rows of the precision matrix
        for i in range(size):
            precision[h, i] = (i == h) / variances[h - p]
        integers[ROWS, h - p] = h
    for node in range(p):
        _, members = list_family(node, data.spans, dag.signs, dag.parents, dag.counts, integers)
        gather(gram, columns, members, prior.ridge, matrices[FAMILY])
        log_evidence(matrices[FAMILY], integers[SIGNS], 1, members, n, prior)
        _draw_regression(matrices[FAMILY], members, exponent(prior, n, members), to_error, stream)
        for a in range(members):
            for b in range(members if columns[a] >= p else 0):
                precision[columns[a], columns[b]] += to_error[a] * to_error[b]

    # After each sweep, a cause's row holds minus its slopes on the columns not yet swept, and minus
    # its variance given those. So the causes are drawn from the last to the first.
    for h in range(p, size):
        sweep(precision, integers[ROWS][h - p :], size - h, size, h)
    spare = len(rows) - count  # The rows from here on stand for all in which the table is zero.
    for h in range(size - 1, p - 1, -1):
        deviation, own = math.sqrt(-precision[h, h]), spare + size - 1 - h
        for row in range(own + 1):
            value = _normal(stream) if row < own else math.sqrt(_chi_square(n - own, stream))
            value *= deviation * (row < n)
            for i in range(size):
                if i < p or i > h:
                    value -= precision[h, i] * rows[row, i]
            rows[row, h] = value
    for h in range(p, size):
        for i in range(size):
            total = 0.0
            for row in range(len(rows)):
                total += rows[row, h] * rows[row, i]
            gram[h, i] = gram[i, h] = total
        data.pooled.diagonals[0, h] = gram[h, h]


@inlined
def _draw_regression(
    matrix: Floats, size: int, power: float, to_error: Floats, stream: Stream
) -> None:
    """Draw 1/σ and then each −β/σ, from a family's eliminated matrix."""
    to_error[0] = math.sqrt(_chi_square(2 * power, stream) / matrix[0, 0])
    for a in range(1, size):  # forward substitution
        total = _normal(stream) * math.sqrt(matrix[a, a])
        for b in range(a):
            total -= matrix[a, b] * to_error[b]
        to_error[a] = total / matrix[a, a]


@helper
def _normal(stream: Stream) -> float:
    """Return a standard normal number, by Box & Muller's method."""
    return math.sqrt(-2 * math.log(1 - uniform(stream))) * math.cos(2 * math.pi * uniform(stream))


@helper
def _chi_square(freedom: float, stream: Stream) -> float:
    """Return a χ² number (Marsaglia & Tsang 2000), or 0 if there is no degree of freedom."""
    shape = freedom / 2 + 2 / 3
    while freedom > 0:
        normal = _normal(stream)
        cube = (1 + normal / math.sqrt(9 * shape)) ** 3
        if cube > 0 and uniform(stream) < math.exp(
            normal**2 / 2 + shape * (1 - cube + math.log(cube))
        ):
            return 2 * shape * cube * uniform(stream) ** (2 / freedom)
    return 0.0
