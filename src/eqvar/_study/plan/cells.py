"""What a config asks for: settings, methods and batches."""

import importlib.util
import itertools
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from eqvar._methods import STUDY_METHODS, check_options
from eqvar._study.data.simulated import Setting
from eqvar._study.plan.config import Config, ConfigError
from eqvar._study.runs.estimator import Estimator

AUTO_EDGES = 20  # `auto` gives causal-learn the settings with at most this many expected edges
_MOST_VALUES = 20_000_000  # in one batch of data, so that no job grows large
# The (n, a) that the paper runs at each p.
_TABLE_ROW = {(100, 0), (500, 0), (1000, 0)}
_ROWS: dict[str, set] = {
    "sparse": _TABLE_ROW,
    "dense": _TABLE_ROW,
    "sweep": {(500, a / 10) for a in range(10)},
}
_SCHEDULING = ("method", "max_p", "batch_edges", "minutes", "threads")


@dataclass(frozen=True)
class Cell:
    """A setting within an experiment, and the names of the methods that run on it."""

    experiment: str
    setting: Setting
    methods: tuple[str, ...]

    @property
    def row(self) -> str:
        return f"{self.experiment}-p{self.setting.p}"

    @property
    def is_published(self) -> bool:
        """Whether the experiment is one of the paper's, and still draws its data as that does."""
        p, n, a = self.setting.p, self.setting.n, self.setting.a
        published = {
            "sparse": Setting(p, n, edge_probability=1.5 / (p - 1)),
            "dense": Setting(p, n, edge_probability=0.3),
            "sweep": Setting(10, 500, a, edge_probability=2 / 9),
            "nonfaithful": Setting(3, 500, graph="nonfaithful"),
        }
        return self.setting == published.get(self.experiment)


class Plan:
    """Raises ConfigError for what the schema cannot catch."""

    def __init__(self, config: Config) -> None:
        self.config = config
        extended = config["extended"]
        self.entries: dict[str, Config] = {}
        for key, entries in (
            ("methods", config["methods"]),
            ("extended.methods", extended["methods"]),
        ):
            for name, entry in entries.items():
                if name in self.entries or name == "ges-no-intercept":
                    raise ConfigError([key, name], "another method has this name")
                self.entries[name] = _checked_entry([key, name], name, entry)
        for name in extended["microarray"]:
            if name not in self.entries:
                raise ConfigError(["extended.microarray"], f"no method is named {name!r}")

        self.cells = dict(self._cells("experiments", config["experiments"], config["methods"]))
        if clash := config["experiments"].keys() & extended["experiments"].keys():
            raise ConfigError(["extended.experiments", *clash], "an experiment has this name")
        self.extended_cells = dict(self._cells("experiments", config["experiments"], self.entries))
        self.extended_cells |= self._cells(
            "extended.experiments", extended["experiments"], self.entries
        )
        self.bundles = _bundles(self.extended_cells)

    def setting(self, cell: str) -> Setting:
        return self.extended_cells[cell].setting

    def bundle(self, cell: str, name: str) -> str:
        """The bundle of cells within which this method runs on this cell."""
        row = self.extended_cells[cell].row
        shared = cell in self.bundles.get(row, ()) and "batch_edges" not in self.entries[name]
        return row if shared else cell

    def estimator(self, name: str, cell: str | None = None) -> Estimator:
        """The method and options of an entry, on a simulated cell or else on real data."""
        if name == "ges-no-intercept":
            options = {"engine": "compiled", "intercept": False, "turning": True}
            return Estimator("ges", STUDY_METHODS["ges"], options)
        entry = self.entries.get(name, {"method": name})
        options = {key: value for key, value in entry.items() if key not in _SCHEDULING}
        if entry["method"] == "ges" and options.get("engine", "auto") == "auto":
            small = cell is not None and self.setting(cell).expected_edges <= AUTO_EDGES
            options["engine"] = (
                "causal-learn" if small and not options.get("turning") else "compiled"
            )
        return Estimator(entry["method"], STUDY_METHODS[entry["method"]], options)

    def batches(self, bundle: str, name: str) -> list[str]:
        """Fixed ranges of replicates, so that more replicates leave the full ones as they are."""
        setting = max(map(self.setting, self.bundles[bundle]))
        count = self.config["replicates"]
        limits = [
            self.config["batch_size"],
            _MOST_VALUES // (setting.p * max(setting.n, setting.p)),
        ]
        if edges := self.entries[name].get("batch_edges"):
            limits.append(int(edges / max(setting.expected_edges, 1)))
        size = max(min(limits), 1)
        return [f"{done + 1}-{min(done + size, count)}" for done in range(0, count, size)]

    def audited_cells(self) -> list[str]:
        return [
            name
            for name, cell in self.cells.items()
            if cell.setting.expected_edges <= self.config["audit"]["max_expected_edges"]
            and "ges" in cell.methods
            and self.estimator("ges", name).engine == "compiled"
        ]

    def _cells(
        self, section: str, experiments: Config, names: Config
    ) -> Iterator[tuple[str, Cell]]:
        for experiment, entry in experiments.items():
            key = [section, experiment]
            for name in entry.get("methods", ()):
                if name not in self.entries and name not in STUDY_METHODS:  # which may be off
                    raise ConfigError([*key, "methods"], f"no method is named {name!r}")
            for setting in _settings(key, entry):
                chosen = [name for name in names if name in entry.get("methods", names)]
                methods = tuple(name for name in chosen if self._runs(name, setting, key))
                suffix = f"-a{setting.a}" if setting.a else ""
                if methods:
                    name = f"{experiment}-p{setting.p}-n{setting.n}{suffix}"
                    yield name, Cell(experiment, setting, methods)

    def _runs(self, name: str, setting: Setting, key: list[str]) -> bool:
        entry = self.entries[name]
        method = STUDY_METHODS[entry["method"]]
        if setting.p > entry.get("max_p", setting.p):
            return False
        if setting.p > method.max_p:
            raise ConfigError([*key, "p"], f"{name} takes at most p = {method.max_p}")
        if setting.n <= setting.p and method.needs_n_above_p:
            raise ConfigError([*key, "n"], f"{name} needs n above p = {setting.p}")
        return method.requires is None or importlib.util.find_spec(method.requires) is not None


def _bundles(cells: dict[str, Cell]) -> dict[str, list[str]]:
    """The cells that may share a job: each by itself, and each whole row of the paper's settings.

    Starting a job takes longer than most of those settings do. The rows are fixed, so that a
    further setting gets jobs of its own and leaves the others as they are.
    """
    rows = defaultdict(list)
    for name, cell in cells.items():
        if (cell.setting.n, cell.setting.a) in _ROWS.get(cell.experiment, ()):
            rows[cell.row].append(name)
    bundles = {name: [name] for name in cells}
    for row, names in rows.items():
        if len(names) == len(_ROWS[cells[names[0]].experiment]):
            bundles[row] = names
    return bundles


def _checked_entry(key: list[str], name: str, entry: Config) -> Config:
    entry = {"method": name} | entry
    options = {k: v for k, v in entry.items() if k not in _SCHEDULING}
    if entry["method"] == "ges" and options.get("engine") == "auto":
        del options["engine"]
    try:
        check_options(entry["method"], options, STUDY_METHODS)
    except ValueError as error:
        raise ConfigError(key, str(error)) from None
    if name in STUDY_METHODS and entry["method"] != name:
        raise ConfigError([*key, "method"], f"an entry named {name} must run {name}")
    return entry


def _settings(key: list[str], entry: Config) -> Iterator[Setting]:
    graph = entry.get("graph", "random")
    density = [k for k in ("edge_probability", "edges_per_node") if k in entry]
    if graph == "nonfaithful":
        if entry["p"] != [3] or density or "coefficient_range" in entry:
            raise ConfigError(key, "the nonfaithful graph has p: [3], and fixed edges")
    elif len(density) != 1:
        raise ConfigError(key, "set one of edge_probability and edges_per_node, the other to null")
    low, high = map(float, entry.get("coefficient_range", (0.1, 1)))
    if low > high:
        raise ConfigError([*key, "coefficient_range"], "the smaller bound comes first")
    for p, n, a in itertools.product(entry["p"], entry["n"], entry.get("a", [0])):
        probability = entry.get("edge_probability", 1)
        if "edges_per_node" in entry:
            probability = 2 * entry["edges_per_node"] / (p - 1)
        if probability > 1:
            problem = f"gives an edge probability above 1 at p = {p}"
            raise ConfigError([*key, "edges_per_node"], problem)
        yield Setting(
            p,
            n,
            a=float(a),
            graph=graph,
            edge_probability=float(probability),
            coefficient_range=(low, high),
            noise=entry.get("noise", "gaussian"),
            transform=entry.get("transform", "none"),
            error_spread=float(entry.get("error_spread", 0)),
            coefficients=entry.get("coefficients", "uniform"),
        )
