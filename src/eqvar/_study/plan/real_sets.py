"""Which methods run on each real data set, and how often."""

from collections.abc import Iterator

from eqvar._study.data.downloads import (
    DREAM4,
    EXPERIMENTS,
    HIDDEN_NODES,
    OF_LABELS,
    SOURCES,
    WITH_KNOWLEDGE,
)
from eqvar._study.data.shuffled import Design
from eqvar._study.plan.cells import Plan
from eqvar._study.plan.config import Config

_DEMANDS = dict.fromkeys(("knowledge", "tiers", "forbidden", "required", "randomised"), "knowledge")
_DEMANDS |= {"adjust": "adjusting", "keep_incomplete": "missing values", "condition": "conditions"}
_DEMANDS |= {"keep_labels": "labels", "lags": "lags", "subject": "adjusting", "season": "adjusting"}
_DEMANDS |= {"cluster": "clusters", "weights": "weights"}


def demands_of(entry: Config) -> set[str]:
    """Return what a method must honour to fit one of the user's tables."""
    demands = {demand for key, demand in _DEMANDS.items() if entry.get(key)}
    is_several = not isinstance(entry["path"], str) and len(entry["path"]) > 1
    named = (*entry.get("adjust", ()), *entry.get("exclude", ()), entry.get("subject"))
    if is_several and "file" not in named:
        demands.add("conditions")
    if "lags" in demands:  # Only reading the table shows whether steps are missing.
        demands.add("missing values")
    return demands


def known_sets(plan: Plan, public: list[str]) -> Iterator[tuple[str, str, list[str]]]:
    """Yield the origin, the name and the methods of each set. `public` are those at hand."""
    for dataset in public:
        demands = {"conditions"} if dataset in EXPERIMENTS else set()
        demands |= {"labels"} if dataset in OF_LABELS else set()
        demands |= {"lags"} if "lags" in SOURCES[dataset] else set()
        names = plan.able(plan.known_methods, demands, dataset in HIDDEN_NODES)
        if dataset in DREAM4:
            names = [name for name in names if not plan.entries[name].method.needs_n_above_p]
        yield "known", dataset, names
    for dataset in filter(None, map(WITH_KNOWLEDGE.get, public)):
        yield "known", dataset, plan.able(plan.known_methods, {"knowledge"})
    for dataset in plan.judged:
        demands = demands_of(plan.config["datasets"][dataset])
        yield "own", dataset, plan.able(plan.known_methods, demands)


def known_design(plan: Plan, name: str, dataset: str = "") -> Design:
    entry = plan.entries[name]
    samples = int(min(plan.known["replicates"], entry.replicates))
    shuffles = int(min(plan.known["shuffles"], entry.replicates, entry.shuffles))
    sizes = plan.known["label_n" if dataset in OF_LABELS else "n"]
    return Design(sizes, samples, shuffles, plan.config["seed"])
