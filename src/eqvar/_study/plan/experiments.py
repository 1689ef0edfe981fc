"""An entry under `experiments`: the settings that it stands for."""

import itertools
from collections.abc import Iterator

from eqvar._model.sample import most_variables
from eqvar._model.simulation import Confounding
from eqvar._model.simulation.experiments import Design
from eqvar._study.data.simulated import Setting
from eqvar._study.plan.config import Config, ConfigError

_OF_SERIES = {"p", "n", "lags", "noise", "transform", "replicates", "methods", "skip"}
_STEPS_A_LAG = 10  # at least, so that rows are left even with twice the lags


def settings_of(key: list[str], entry: Config) -> Iterator[Setting]:
    return (_series if "lags" in entry else _tables)(key, entry)


def _series(key: list[str], entry: Config) -> Iterator[Setting]:
    if others := sorted(entry.keys() - _OF_SERIES):
        raise ConfigError([*key, others[0]], "this cannot be combined with lags")
    if entry.get("transform") == "iscm":
        raise ConfigError([*key, "transform"], "iscm cannot be combined with lags")
    if min(entry["n"]) < (fewest := _STEPS_A_LAG * entry["lags"]):
        raise ConfigError([*key, "n"], f"so many lags need at least {fewest} steps")
    chosen = {k: entry[k] for k in ("lags", "noise", "transform") if k in entry}
    for p, n in itertools.product(entry["p"], entry["n"]):
        # It only tells the plan that there are about p edges within a step.
        yield Setting(p, n, edge_probability=min(2 / (p - 1), 0.5), **chosen)


def _tables(key: list[str], entry: Config) -> Iterator[Setting]:
    graph = entry.get("graph", "random")
    density = [k for k in ("edge_probability", "edges_per_node") if k in entry]
    if graph == "nonfaithful":
        if entry["p"] != [3] or density or "coefficient_range" in entry:
            raise ConfigError(key, "the nonfaithful graph has p: [3], and fixed edges")
    elif len(density) != 1:
        raise ConfigError(key, "set one of edge_probability and edges_per_node, the other to null")
    if graph == "regulators" and entry.get("edges_per_node", 0) < 1:
        raise ConfigError([*key, "edges_per_node"], "a graph of regulators needs 1 or more")
    low, high = map(float, entry.get("coefficient_range", (0.1, 1)))
    if low > high:
        raise ConfigError([*key, "coefficient_range"], "the smaller bound comes first")
    design = None
    if "treatment" in entry:
        design = Design(
            entry["treatment"], entry.get("conditions", 10), entry.get("condition_rows", 100)
        )
    elif keys := entry.keys() & {"conditions", "condition_rows"}:
        raise ConfigError([*key, *keys], "this needs a treatment")
    hidden = None
    if "hidden" in entry:
        if design:
            raise ConfigError([*key, "hidden"], "a treatment cannot be simulated beside these")
        share, noise = float(entry.get("hidden_share", 0.5)), entry.get("hidden_noise", "gaussian")
        hidden = Confounding(entry["hidden"], share, noise)
    elif keys := entry.keys() & {"hidden_share", "hidden_noise"}:
        raise ConfigError([*key, *keys], "this needs the key hidden")
    if "kind" in entry and (design or hidden or entry.get("transform") == "iscm"):
        raise ConfigError([*key, "kind"], "this cannot be combined with treatment, hidden or iscm")
    for p, n, a in itertools.product(entry["p"], entry["n"], entry.get("a", [0])):
        probability = entry.get("edge_probability", 1)
        if "edges_per_node" in entry:
            probability = 2 * entry["edges_per_node"] / (p - 1)
        if probability > 1:
            problem = f"gives an edge probability above 1 at p = {p}"
            raise ConfigError([*key, "edges_per_node"], problem)
        if design and p > (most := most_variables(design.conditions + 1)):
            raise ConfigError([*key, "p"], f"with so many conditions p is at most {most}")
        yield Setting(
            p,
            n,
            a=float(a),
            edge_probability=float(probability),
            coefficient_range=(low, high),
            error_spread=float(entry.get("error_spread", 0)),
            design=design,
            hidden=hidden,
            kind=entry.get("kind"),
            **{k: entry[k] for k in ("graph", "noise", "transform", "coefficients") if k in entry},
        )
