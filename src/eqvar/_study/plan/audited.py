"""Where the compiled engines of GES and PC are compared with causal-learn's."""

from eqvar._methods import METHODS
from eqvar._study.plan.cells import Plan
from eqvar._study.runs.estimator import Estimator


def methods(plan: Plan, cell: str | None = None) -> dict[str, Estimator]:
    """Return GES and PC, as far as they run on this cell. On real data both are audited."""
    names = [name for name in ("ges", "pc") if cell is None or name in plan.cells[cell].methods]
    return {name: Estimator(name, METHODS[name], _alpha(plan, name)) for name in names}


def bundles(plan: Plan) -> list[str]:
    """Return those on which a compiled engine stands in for causal-learn's."""
    rows = [
        plan.whole_row(name)
        for name, cell in plan.cells.items()
        if cell.setting.expected_edges <= plan.config["audit"]["max_expected_edges"]
        and any(plan.estimator(m, name).engine == "compiled" for m in methods(plan, name))
    ]
    return list(dict.fromkeys(rows))


def _alpha(plan: Plan, name: str) -> dict[str, float]:
    return {k: v for k, v in plan.entry(name).estimator.options.items() if k == "alpha"}
