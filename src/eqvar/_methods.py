"""The table of estimators and of their options. An estimator is imported when it is first used."""

import pkgutil
from collections.abc import Callable, Iterable, Mapping
from numbers import Integral, Real
from typing import Any, NamedTuple

from eqvar._model.constants import CONFIDENT
from eqvar._support.errors import DataError


class Method(NamedTuple):
    """An estimator, ``function(sample, rng, **options) -> Estimate``, and what it can do."""

    function: str  # module:name, within eqvar
    max_p: int
    options: tuple[str, ...] = ()
    equal_variances: bool = True  # whether it can use them
    needs_n_above_p: bool = True
    trusted_search: bool = False  # Its graph is good enough to judge equal variances on.
    honours: tuple[str, ...] = ("adjusting",)  # of a sample's demands
    gives_effects: bool = False
    engine: str = "compiled"  # whose code runs, unless an option of this name says otherwise

    @property
    def returns_dag(self) -> bool:
        """Those that cannot use equal variances return a class."""
        return self.equal_variances

    def relies_on_equal_variances(self, similar_variances: float | None) -> bool:
        """Return whether an estimate does, given its probability of that model if it has one."""
        return self.equal_variances if similar_variances is None else similar_variances > 0.5

    def uses_variances(self, similar_variances: float | None) -> bool:
        """Return whether an estimate's directions rest on the error variances even in part."""
        if similar_variances is None:
            return self.equal_variances
        return similar_variances > 1 - CONFIDENT

    def takes_ratios(self, options: Mapping[str, Any]) -> bool:
        return self.equal_variances and options.get("variances") != "free"

    def load(self) -> Callable[..., Any]:
        return pkgutil.resolve_name(f"eqvar.{self.function}")


MOST_HIDDEN = 10  # causes
ENGINES = ("compiled", "causal-learn")
_KNOWING = ("adjusting", "knowledge")
METHODS = {
    "posterior": Method(
        "_posterior:posterior",
        2000,
        ("variances", "shapes", "hidden", "chains", "sweeps", "threads"),
        needs_n_above_p=False,
        trusted_search=True,
        honours=(
            *_KNOWING,
            "missing values",
            "conditions",
            "labels",
            "lags",
            "weights",
            "clusters",
        ),
        gives_effects=True,
    ),
    "order": Method(
        "_search.order:order", 2000, ("penalty", "restarts"), trusted_search=True, honours=_KNOWING
    ),
    "free-order": Method(
        "_search.order:free_order",
        2000,
        ("penalty", "restarts"),
        equal_variances=False,
        honours=_KNOWING,
    ),
    "exact": Method("_search.exact:exact", 20, ("penalty",), trusted_search=True, honours=_KNOWING),
    "gds": Method("_search.gds:gds", 2000, ("penalty",)),
    "top-down": Method("_search.sorting:top_down", 2000),
    "bottom-up": Method("_search.sorting:bottom_up", 2000),
    "ges": Method(
        "_search.ges:ges", 1000, ("engine", "intercept", "turning"), equal_variances=False
    ),
    "pc": Method(
        "_search.pc:pc", 1000, ("alpha", "engine"), equal_variances=False, engine="causal-learn"
    ),
}


_ACCEPTED: dict[Any, Any] = {int: Integral, float: Real, (str, int): (str, Integral)}


class Option(NamedTuple):
    kind: type | tuple[type, type]
    allows: Callable[[Any], bool]
    allowed: str
    help: str


OPTIONS = {
    "variances": Option(
        str,
        lambda x: x in ("auto", "similar", "free"),
        "'auto', 'similar' or 'free'",
        "similar or free error variances, or auto (the default) to let the data decide",
    ),
    "shapes": Option(
        str,
        lambda x: x in ("auto", "linear"),
        "'auto' or 'linear'",
        "auto (the default) allows ranks and curves, and linear takes each number as it is",
    ),
    "hidden": Option(
        (str, int),
        lambda x: x == "auto" or (x is not True and x in range(MOST_HIDDEN + 1)),
        f"'auto' or a whole number from 0 to {MOST_HIDDEN}",
        "the number of hidden causes, or auto (the default) to let the data decide",
    ),
    "threads": Option(
        int,
        lambda x: 1 <= x <= 1000,
        "a whole number from 1 to 1000",
        "at most this many (all cores)",
    ),
    "chains": Option(
        int, lambda x: 2 <= x <= 100, "a whole number from 2 to 100", "number of chains (4)"
    ),
    "sweeps": Option(
        int,
        lambda x: 10 <= x <= 1e9,
        "a whole number from 10 to 10⁹",
        "length of each chain (until they agree)",
    ),
    "penalty": Option(float, lambda x: 0 <= x <= 1e9, "from 0 to 10⁹", "λ (log(n)/2)"),
    "restarts": Option(
        int, lambda x: 0 <= x <= 1e9, "a whole number from 0 to 10⁹", "number of reheatings"
    ),
    "alpha": Option(float, lambda x: 0 < x < 1, "between 0 and 1", "level of the tests (0.01)"),
    "engine": Option(
        str,
        lambda x: x in ENGINES,
        "'compiled' or 'causal-learn'",
        "compiled (the default of ges) or causal-learn (that of pc)",
    ),
    "intercept": Option(bool, lambda x: True, "true or false", "centre the data (yes)"),
    "turning": Option(bool, lambda x: True, "true or false", "add the turning phase (no)"),
}


def check_options(name: str, options: Mapping[str, Any]) -> Method:
    """Look the method up. Raises ValueError if it, an option or an option's value is unknown."""
    if name not in METHODS:
        raise ValueError(f"Unknown method {name!r}. Choose from {', '.join(METHODS)}.")
    method = METHODS[name]
    for key, value in options.items():
        if key not in method.options:
            known = ", ".join(method.options) or "none"
            raise ValueError(f"The method {name} has no option {key!r}. Its options: {known}.")
        option = OPTIONS[key]
        kind = _ACCEPTED.get(option.kind, option.kind)
        if not (isinstance(value, kind) and option.allows(value)):
            raise ValueError(f"The option {key} must be {option.allowed}, not {value!r}.")
    if options.get("turning") and options.get("engine") == "causal-learn":
        raise ValueError("causal-learn's GES has no turning phase. Use the compiled engine.")
    return method


def check_demands(name: str, demands: Iterable[str]) -> None:
    """Raise DataError if the method would have to ignore one, such as "knowledge"."""
    for demand in sorted(set(demands) - set(METHODS[name].honours)):
        able = " or ".join(key for key, method in METHODS.items() if demand in method.honours)
        raise DataError(f"The method {name} cannot honour {demand}. Use {able}.")


def check_gives_effects(name: str) -> None:
    if not METHODS[name].gives_effects:
        able = " or ".join(key for key, method in METHODS.items() if method.gives_effects)
        raise DataError(
            f"The method {name} gives no effects: an interval on one chosen graph would leave out "
            f"the doubt about that graph. Use {able}."
        )
