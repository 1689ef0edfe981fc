"""An entry under `methods`: what it runs, and within which limits."""

import importlib.metadata
import importlib.util
import math
import re
import sys
from pathlib import Path
from typing import NamedTuple

from eqvar._methods import METHODS, Method, check_demands, check_options
from eqvar._study.plan.config import Config, ConfigError
from eqvar._study.runs.command import PLACEHOLDERS, command_words
from eqvar._study.runs.entered import Entered, function_file
from eqvar._study.runs.estimator import Estimator

# A config may name these as it does the library's methods, with no `function`.
NAMED_PEERS: dict[str, Config] = {
    "flop": {"function": "eqvar.peers.flop:learn", "requires": "flopsearch"},
    "flop-less-components": {
        "function": "eqvar.peers.flop:learn_without_components",
        "requires": "flopsearch",
        "with_hidden": "told",
    },
    "flop-scores": {
        "function": "eqvar.peers.flop:learn_on_scores",
        "requires": "flopsearch",
        "with_kinds": True,
    },
    "mixed-climbing": {
        "function": "eqvar.peers.mixed_climbing:learn",
        "requires": "pybnesian",
        "with_kinds": True,
    },
    "boss-bdeu": {"function": "eqvar.peers.boss_bdeu:learn", "with_kinds": True},
    "sort-by-variance": {"function": "eqvar.peers.sort_by_variance:learn", "equal_variances": True},
    "boss": {"function": "eqvar.peers.boss:learn"},
    "direct-lingam": {"function": "eqvar.peers.direct_lingam:learn"},
    "gies": {"function": "eqvar.peers.gies:learn", "requires": "gies", "with_conditions": True},
    "ut-igsp": {
        "function": "eqvar.peers.ut_igsp:learn",
        "requires": "graphical_model_learning",
        "with_conditions": True,
    },
    "pcmci-plus": {
        "function": "eqvar.peers.pcmci_plus:learn",
        "requires": "tigramite",
        "with_lags": True,
    },
    "var-lingam": {"function": "eqvar.peers.var_lingam:learn", "with_lags": True},
}
# What an entered method is taken to do. It gets no public set with n ≤ p, as it may fail there.
_ANY_METHOD = Method("", max_p=sys.maxsize, honours=())
_LIMITS = (
    "max_p",
    "max_edges",
    "replicates",
    "shuffles",
    "batch_edges",
    "minutes",
    "threads",
    "with_hidden",
)
_FLAGS = ("equal_variances", "with_conditions", "with_kinds", "with_lags")
_OTHER_DATA = ("with_conditions", "with_kinds", "with_hidden")
_OF_ENTERED = ("function", "command", "timeout", "requires", "depends", *_FLAGS)


class Entry(NamedTuple):
    estimator: Estimator | Entered
    max_p: float = math.inf
    max_edges: float = math.inf  # expected, in a simulated setting
    replicates: float = math.inf
    shuffles: float = math.inf  # of measured data
    batch_edges: int | None = None
    minutes: int | None = None
    threads: int = 1
    timeout: int = 600  # seconds for one data set
    requires: str | None = None  # a package, without which it is left out
    depends: tuple[str, ...] = ()  # files
    # It runs only on sets with hidden causes. If "told", its option `hidden` is their true number.
    with_hidden: bool | str = False

    @property
    def is_entered(self) -> bool:
        return isinstance(self.estimator, Entered)

    @property
    def method(self) -> Method:
        return _ANY_METHOD if isinstance(self.estimator, Entered) else self.estimator.method

    def suits(self, demands: set[str], has_hidden: bool = False, is_shaped: bool = False) -> bool:
        """Return whether the method runs on such data.

        One that asks for conditions, kinds, lags or hidden causes runs only on such data.
        """
        honours = set(self.method.honours)
        if isinstance(self.estimator, Entered):
            honours = self.estimator.honours
            if self.estimator.with_kinds and not (is_shaped or "labels" in demands):
                return False
        if self.with_hidden and not has_hidden:
            return False
        if self.estimator.with_lags:
            return demands == {"lags"}
        if self.estimator.with_conditions:
            return "conditions" in demands and demands <= {"conditions", *honours}
        return demands <= honours

    @property
    def is_users(self) -> bool:
        """Whether it is entered, and is none of the peers that come with eqvar."""
        estimator = self.estimator
        return isinstance(estimator, Entered) and not estimator.target.startswith("eqvar.peers.")

    @property
    def is_installed(self) -> bool:
        if self.requires is None or _is_installed(self.requires):
            return True
        return any(importlib.metadata.distributions(name=self.requires))

    @property
    def largest_p(self) -> float:
        return min(self.max_p, self.method.max_p)

    @property
    def largest_p_in_table_3(self) -> float:
        """The paper's claims need the library's methods on every set, whatever their `max_p`."""
        return self.max_p if self.is_entered else self.method.max_p


def checked_entry(key: list[str], name: str, entry: Config) -> Entry:
    kinds = [kind for kind in ("method", "function", "command") if kind in entry]
    if len(kinds) > 1 and entry.get("method") not in NAMED_PEERS:
        raise ConfigError(key, f"set only one of {' and '.join(kinds)}")
    method = entry.get("method", None if kinds else name)
    if name in METHODS and method != name:
        raise ConfigError([*key, *kinds], f"an entry named {name} must run {name}")
    entry = NAMED_PEERS.get(method or "", {}) | entry
    limits = {k: v for k, v in entry.items() if k in _LIMITS}
    if limits.get("with_hidden") == "told":
        entry["hidden"] = 0  # It stands for the true number, so that the entry is checked with it.
    # Sorted, so that the same options in another order rerun nothing.
    rest = {k: entry[k] for k in sorted(entry.keys() - {*_LIMITS, "method"})}
    try:
        if entry.get("with_lags") and any(map(entry.get, _OTHER_DATA)):
            raise ValueError(f"with_lags cannot be combined with {' or '.join(_OTHER_DATA)}")
        if method is None or method in NAMED_PEERS:
            return _entered(name, rest)._replace(**limits)
        return Entry(_built_in(method, rest), **limits)
    except ValueError as error:
        raise ConfigError(key, str(error)) from None


def _built_in(method: str, options: Config) -> Estimator:
    if method not in METHODS:
        raise ValueError(
            f"Unknown method {method!r}. Choose from {', '.join([*METHODS, *NAMED_PEERS])}, or "
            "enter your own with the key function or command."
        )
    if method == "ges" and options.get("engine") == "auto":
        del options["engine"]
    use = options.pop("with_conditions", False)
    if use:
        check_demands(method, ["adjusting" if use == "adjust" else "conditions"])
    if with_lags := options.pop("with_lags", False):
        check_demands(method, ["lags"])
    return Estimator(method, check_options(method, options), options, use, with_lags)


def _entered(name: str, entry: Config) -> Entry:
    kind = "function" if "function" in entry else "command"
    options = {k: v for k, v in entry.items() if k not in _OF_ENTERED}
    if entry.get("with_conditions") == "adjust":
        raise ValueError("only the library's methods can adjust for conditions")
    if entry.get("with_lags") == "twice":
        raise ValueError("only the library's methods can be given twice the lags")
    flags = {k: entry[k] for k in _FLAGS if k in entry}
    entered = Entered(name, kind, entry[kind], options, **flags)
    result = Entry(
        entered,
        depends=tuple(entry.get("depends", ())),
        **{k: entry[k] for k in ("timeout", "requires") if k in entry},
    )
    for path in result.depends:
        if not Path(path).expanduser().is_file():
            raise ValueError(f"depends names {path}, which is no file")
    if kind == "command":
        _check_command(entry[kind], options, PLACEHOLDERS + entered.arguments)
    elif result.is_installed:
        _check_function(entry[kind])
    return result


def _check_function(target: str) -> None:
    place, _, name = target.rpartition(":")
    if not (place and name.isidentifier()):
        raise ValueError(f"function must read file.py:name or module:name, not {target!r}")
    path = function_file(target)
    if path and not path.is_file():
        raise ValueError(f"there is no file {path.absolute()}")
    if not path and not _is_installed(place):
        raise ValueError(f"no module {place!r} is installed. A file's name must end in .py")


def _check_command(command: str, options: Config, filled: tuple[str, ...]) -> None:
    try:
        words = command_words(command, {})
    except ValueError as error:
        raise ValueError(f"the command cannot be split into arguments: {error}") from None
    if operators := [word for word in words if word in ("|", "<", ">", ">>", "2>", "&&", ";")]:
        raise ValueError(f"no shell runs the command, so {operators[0]} has no effect in it")
    for word in words:
        match = re.fullmatch(r"(.*=)?\{([\w-]+)\}", word)
        if match and match[2] not in (*filled, *options):
            raise ValueError(f"nothing fills {{{match[2]}}}: it is no option of this entry")
    for option in options:
        if option in filled:
            raise ValueError(f"{{{option}}} is filled in by the workflow, and can be no option")
        if f"{{{option}}}" not in command:
            raise ValueError(f"the command has no {{{option}}}, so that option would be lost")


def _is_installed(module: str) -> bool:
    """Return whether a module is installed.

    Judged by the top package, since finding a module within it would import that.
    """
    top = module.partition(".")[0]
    return top.isidentifier() and importlib.util.find_spec(top) is not None
