"""Where the user's knowledge does not do what they expect, or the data speak against it."""

import numpy as np
import pandas as pd

from eqvar._model.sample import correlation
from eqvar._model.shapes import Shapes
from eqvar._model.types import FORBIDDEN, REQUIRED, Estimate, Floats, Graph
from eqvar._problem.knowledge import as_arrows
from eqvar._problem.problem import Problem
from eqvar._support.wording import listed, quoted

_MOST_TESTED = 2000  # pairs; the most correlated come first
_SLIGHT = 0.2  # A required edge is contradicted only if the rows rule out this strength.


def contradictions(problem: Problem, estimate: Estimate) -> str | None:
    """Return the line on required edges and forbidden links that fail a check."""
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
    shapes = estimate.shapes or Shapes.plain(sample.cov, sample.values)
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


def path_against_tiers(names: pd.Index, tiers: Floats, arrows: Graph) -> str | None:
    """Tiers forbid edges only. Users expect them to forbid effects too."""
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
                        f"earlier tier, through {between}. Tiers forbid only direct edges, and a "
                        f"variable in no tier is free. To rule out this effect, put {between} "
                        "in a tier."
                    )
                if is_free[child] and child not in paths:
                    paths[child] = [*paths[node], child]
                    waiting.append(child)
    return None
