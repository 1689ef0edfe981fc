"""Run a program as a method: a CSV file in, and a matrix out. No shell is involved."""

import re
import shlex
import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np

from eqvar._design.lags import lagged_names
from eqvar._model.types import Floats, Ints
from eqvar._read.graphs import read_graph
from eqvar._study.runs.worker import ending
from eqvar._support.errors import DataError

PLACEHOLDERS = ("data", "graph", "seed")


def command_words(command: str, values: dict[str, Any]) -> list[str]:
    """Split first and fill in afterwards, so that a value stays within its argument."""

    def filled(match: re.Match) -> str:
        return str(values.get(match[1], match[0]))

    words = (re.sub(r"\{([\w-]+)\}", filled, word) for word in shlex.split(command))
    return [str(Path(word).expanduser()) if word.startswith("~/") else word for word in words]


def run_command(
    command: str,
    options: dict[str, Any],
    folder: Path,
    data: Floats,
    rng: np.random.Generator,
    kinds: list[str] | None = None,
    lags: int = 0,
    **design: Any,
) -> Floats:
    table, graph = folder / "data.csv", folder / "graph.csv"
    names = [f"X{number + 1}" for number in range(data.shape[1])]
    np.savetxt(table, data, "%.17g", ",", header=",".join(names), comments="")
    graph.unlink(missing_ok=True)
    values = {"data": table, "graph": graph, "seed": rng.integers(2**31)}
    if kinds:
        values["kinds"] = folder / "kinds.csv"
        lines = [f"{name},{kind}\n" for name, kind in zip(names, kinds, strict=True)]
        (folder / "kinds.csv").write_text("".join(["variable,kind\n", *lines]))
    if lags:
        values["lags"] = lags
    if design:
        values |= _written_design(folder, names, **design)
    _run(command_words(command, options | values))
    if not graph.exists():
        raise DataError("It wrote no file to the path {graph}.")
    nodes = lagged_names(names, lags)
    try:
        written = read_graph(graph)
        # R and pandas head the columns of a bare matrix with names of their own.
        is_bare = not written.is_list and set(written.names or ()) != set(nodes)
        matrix = written.matrix if is_bare else written.over(nodes)
    except DataError as error:
        raise DataError(f"Its graph cannot be read. {error}") from None
    return matrix[:, : len(names)] if lags else matrix


def _written_design(
    folder: Path, names: list[str], conditions: Ints, targets: list[list[int]]
) -> dict[str, Path]:
    paths = {key: folder / f"{key}.csv" for key in ("conditions", "targets")}
    np.savetxt(paths["conditions"], conditions, "%d", header="condition", comments="")
    lines = [f"{c},{names[target]}\n" for c, named in enumerate(targets) for target in named]
    paths["targets"].write_text("".join(["condition,target\n", *lines]))
    return paths


def _run(words: list[str]) -> None:
    try:
        ended = subprocess.run(
            words, stdin=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True, errors="replace"
        )
    except OSError as error:
        raise DataError(f"{words[0]} cannot be started: {error.strerror}.") from None
    print(ended.stderr, end="", file=sys.stderr, flush=True)
    if ended.returncode:
        last = " ".join(" ".join(ended.stderr.splitlines()[-3:]).split())[-300:]
        raise DataError(f"{words[0]} {ending(ended.returncode)}. {last}".strip())
