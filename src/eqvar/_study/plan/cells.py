"""What a config asks for: settings, methods and batches."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from eqvar._methods import ENGINES, METHODS
from eqvar._study.data.downloads import HIDDEN_NODES, WITH_KNOWLEDGE
from eqvar._study.data.simulated import Setting
from eqvar._study.plan import costs
from eqvar._study.plan.config import Config, ConfigError
from eqvar._study.plan.entries import NAMED_PEERS, Entry, checked_entry
from eqvar._study.plan.experiments import settings_of
from eqvar._study.runs.entered import Entered
from eqvar._study.runs.estimator import Estimator

AUTO_EDGES = 20  # `auto` gives causal-learn the settings with at most this many expected edges
_MOST_FOR_EFFECTS = 150  # variables; their coverage holds hundreds of p × p matrices at once
_MOST_VALUES = 20_000_000  # in one batch of data, so that no job grows large
# The (n, a) that the paper runs at each p.
_TABLE_ROW = {(100, 0), (500, 0), (1000, 0)}
_ROWS: dict[str, set] = {
    "sparse": _TABLE_ROW,
    "dense": _TABLE_ROW,
    "sweep": {(500, a / 10) for a in range(10)},
}
_AS_THE_PAPER_RAN_GES = {"engine": "compiled", "intercept": False, "turning": True}
_NO_KNOWN_SETS: Config = {
    "datasets": [],
    "n": [100],
    "label_n": [2000],
    "replicates": 1,
    "shuffles": 1,
}


@dataclass(frozen=True)
class Cell:
    """A setting within an experiment, and the names of the methods that run on it."""

    experiment: str
    setting: Setting
    methods: tuple[str, ...]
    replicates: int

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
        entries: dict[str, Entry] = {}
        for key, section in (
            ("methods", config["methods"]),
            ("extended.methods", extended["methods"]),
        ):
            for name, entry in section.items():
                if name in entries or name == "ges-no-intercept":
                    raise ConfigError([key, name], "another method has this name")
                entries[name] = checked_entry([key, name], name, entry)
        self._names = {*entries, *METHODS, *NAMED_PEERS}  # The library's may be turned off.
        self.entries = {name: entry for name, entry in entries.items() if entry.is_installed}
        self.warnings = [
            f"The method {name} is left out: it requires {entry.requires}, which is not installed."
            for name, entry in entries.items()
            if entry.is_users and name not in self.entries
        ]
        for name in extended["microarray"]:
            if name not in entries:
                raise ConfigError(["extended.microarray"], f"no method is named {name!r}")

        self.known = _NO_KNOWN_SETS | config.get("known", {})
        self.known_methods = self._chosen(["known"], self.known, self.entries)
        self.judged = [name for name, entry in config["datasets"].items() if "true_graph" in entry]
        if clash := set(self.judged) & {*self.known["datasets"], *WITH_KNOWLEDGE.values()}:
            raise ConfigError(["datasets", *clash], "a set under known.datasets has this name")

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
        """Return the bundle of cells within which this method runs on this cell."""
        return cell if self.entries[name].batch_edges else self.whole_row(cell)

    def whole_row(self, cell: str) -> str:
        """Return the cell's row if that is a bundle, or else the cell itself."""
        row = self.extended_cells[cell].row
        return row if cell in self.bundles.get(row, ()) else cell

    def entry(self, name: str) -> Entry:
        """Return a method's entry.

        The real data's own methods run even if the config has no entry for them.
        """
        if name == "ges-no-intercept":
            return Entry(Estimator("ges", METHODS["ges"], _AS_THE_PAPER_RAN_GES))
        return self.entries.get(name) or Entry(Estimator(name, METHODS[name], {}))

    def estimator(
        self, name: str, cell: str | None = None, dataset: str | None = None
    ) -> Estimator | Entered:
        """Return the method and options of an entry, on a simulated cell or else on real data."""
        estimator = self.entry(name).estimator
        if self.entry(name).with_hidden == "told":
            hidden = None if cell is None else self.setting(cell).hidden
            count = hidden.causes if hidden else len(HIDDEN_NODES.get(dataset or "", ()))
            return estimator._replace(options=estimator.options | {"hidden": count})
        if (
            isinstance(estimator, Entered)
            or estimator.name != "ges"
            or "engine" in estimator.options
        ):
            return estimator
        small = cell is not None and self.setting(cell).expected_edges <= AUTO_EDGES
        engine = "causal-learn" if small and not estimator.options.get("turning") else "compiled"
        return estimator.with_engine(engine)

    def to_compile(self, name: str) -> list[Estimator | Entered]:
        """Return the estimators to compile for a method.

        One of the library's methods is compiled for all its entries, whatever their options.
        """
        if name not in METHODS:
            return [self.estimator(name)]
        estimator = Estimator(name, METHODS[name], {})
        return [*map(estimator.with_engine, ENGINES)] if name == "pc" else [estimator]

    def scoring(self, name: str, cell: str | None = None) -> str:
        """Return the name of the module whose `against_truth` scores this method's graphs."""
        setting = None if cell is None else self.setting(cell)
        fits = setting is None or (
            setting.p <= _MOST_FOR_EFFECTS and not (setting.kind or setting.lags)
        )
        with_effects = fits and self.entry(name).method.gives_effects
        return f"eqvar._study.runs.{'coverage' if with_effects else 'score'}"

    def batches(self, bundle: str, name: str) -> list[str]:
        """Return fixed ranges of replicates, so that more replicates rerun no full one."""
        setting = max(map(self.setting, self.bundles[bundle]))
        cell = self.extended_cells[self.bundles[bundle][0]]
        count = int(min(cell.replicates, self.entries[name].replicates))
        limits = [
            costs.even_batch(self.config["batch_size"], self._seconds(bundle, name)),
            _MOST_VALUES // (setting.p * max(setting.rows, setting.p)),
        ]
        if edges := self.entries[name].batch_edges:
            limits.append(int(edges / max(setting.expected_edges, 1)))
        size = max(min(limits), 1)
        return [f"{done + 1}-{min(done + size, count)}" for done in range(0, count, size)]

    def job_seconds(self, bundle: str, name: str, batch: str) -> float:
        first, last = map(int, batch.split("-"))
        return (last - first + 1) * self._seconds(bundle, name)

    def able(self, names: list[str], demands: set[str], has_hidden: bool = False) -> list[str]:
        """Return those of the methods that can honour all the demands."""
        return [name for name in names if self.entry(name).suits(demands, has_hidden)]

    def size_limits(self) -> str:
        """Return the methods' limits in words, for the notes of a table."""
        limits = []
        for name, entry in self.entries.items():
            if entry.max_p < math.inf:
                limits.append(f"{name} skips p above {entry.max_p}.")
            if entry.max_edges < math.inf:
                limits.append(f"{name} skips over {entry.max_edges} expected edges.")
        return " ".join(limits)

    def _seconds(self, bundle: str, name: str) -> float:
        cells = self.bundles[bundle]
        return costs.seconds(self.estimator(name, cells[0]), list(map(self.setting, cells)))

    def _cells(
        self, section: str, experiments: Config, names: Config
    ) -> Iterator[tuple[str, Cell]]:
        for experiment, entry in experiments.items():
            key = [section, experiment]
            chosen = self._chosen(key, entry, names)
            count = min(self.config["replicates"], entry.get("replicates", math.inf))
            for setting in settings_of(key, entry):
                methods = tuple(name for name in chosen if self._runs(name, setting, key))
                suffix = f"-a{setting.a}" if setting.a else ""
                if methods:
                    name = f"{experiment}-p{setting.p}-n{setting.n}{suffix}"
                    yield name, Cell(experiment, setting, methods, count)

    def _chosen(self, key: list[str], entry: Config, names: Config) -> list[str]:
        """Return those that the entry lists under `methods`, or else all but those under `skip`."""
        for field in ("methods", "skip"):
            if unknown := [name for name in entry.get(field, ()) if name not in self._names]:
                raise ConfigError([*key, field], f"no method is named {unknown[0]!r}")
        wanted = entry.get("methods", names.keys() - entry.get("skip", ()))
        chosen = [name for name in names if name in wanted and name in self.entries]
        # Snakemake puts the keys of a user's config first, but a new column belongs last.
        return sorted(chosen, key=lambda name: self.entries[name].is_users)

    def _runs(self, name: str, setting: Setting, key: list[str]) -> bool:
        entry = self.entries[name]
        if not entry.suits(setting.demands, setting.hidden is not None, setting.kind is not None):
            return False
        if setting.p > entry.max_p or setting.expected_edges > entry.max_edges:
            return False
        if setting.p > entry.method.max_p:
            raise ConfigError([*key, "p"], f"{name} takes at most p = {entry.method.max_p}")
        if setting.n <= setting.p and entry.method.needs_n_above_p and not entry.is_entered:
            raise ConfigError([*key, "n"], f"{name} needs n above p = {setting.p}")
        return True


def _bundles(cells: dict[str, Cell]) -> dict[str, list[str]]:
    """Return the cells that may share a job: each alone, and each row of the paper's settings.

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
