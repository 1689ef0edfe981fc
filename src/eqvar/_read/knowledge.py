"""Read prior knowledge: Tetrad's file, or a table of edges."""

import os
from pathlib import Path
from typing import Any

from eqvar._read import tetrad
from eqvar._read.cells import Row
from eqvar._read.files import naming_file
from eqvar._read.lists import EDGES, Record, as_records, edge_ends, read_cells, read_lines
from eqvar._support.errors import DataError
from eqvar._support.wording import quoted

_KINDS = dict.fromkeys(("forbidden", "forbid", "blacklist"), "forbidden")
_KINDS |= dict.fromkeys(("required", "require", "whitelist"), "required")
_FORMS = (
    "Knowledge is Tetrad's file, which starts with /knowledge, or a table with the columns from, "
    "to and kind. A kind is forbidden or required. A list with only from and to goes to "
    "--forbidden or --required (forbidden=, required=)."
)


def read_knowledge(path: str | os.PathLike[str]) -> dict[str, Any]:
    """Read prior knowledge, as the arguments `tiers`, `forbidden` and `required` of `eqvar.fit`.

    Parameters
    ----------
    path : str or path-like
        Tetrad's knowledge file, which starts with ``/knowledge``. Or a table with the columns
        ``from``, ``to`` and ``kind``, where a kind is ``forbidden`` or ``required``.

    Raises
    ------
    DataError
        If the file is neither, naming the line.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "knowledge.csv")
    ...     _ = path.write_text("from,to,kind\\ndose,cure,required\\n")
    ...     read_knowledge(path)
    {'tiers': [], 'forbidden': [], 'required': [('dose', 'cure')]}
    """
    return _read(path, None)


def read_edges(path: str | os.PathLike[str], kind: str) -> list[tuple[str, str]]:
    """Return a list of edges that are all forbidden or all required, such as bnlearn's."""
    found = _read(path, kind)
    if others := [key for key, entries in found.items() if entries and key != kind]:
        raise DataError(
            f"{path} was given as {kind} edges, but has {others[0]} entries. Give it to "
            "--knowledge (read_knowledge) instead."
        )
    return found[kind]


def combined(sources: list[dict[str, Any]]) -> dict[str, Any]:
    """Return the knowledge of several sources together.

    A list of edges may be the path of its file.
    """
    sources = [with_lists_read(source) for source in sources]
    if sum(bool(source.get("tiers")) for source in sources) > 1:
        raise DataError("More than one source of knowledge has tiers. Put them in one.")
    keys = ("tiers", "forbidden", "required") if sources else ()
    return {key: [entry for source in sources for entry in source.get(key, ())] for key in keys}


def with_lists_read(knowledge: dict[str, Any]) -> dict[str, Any]:
    return knowledge | {
        kind: read_edges(knowledge[kind], kind)
        for kind in ("forbidden", "required")
        if isinstance(knowledge.get(kind), str | os.PathLike)
    }


def _read(path: str | os.PathLike[str], kind: str | None) -> dict[str, Any]:
    """Read a file of knowledge. `kind` is that of the edges in a table without such a column."""
    with naming_file(path):
        if tetrad.is_knowledge(lines := read_lines(file := Path(path).expanduser())):
            return tetrad.knowledge(lines)
        return _from_table(read_cells(file, lines), kind)


def _from_table(rows: list[Row], default: str | None) -> dict[str, list]:
    records = as_records(rows, EDGES)
    if records is None and default is not None and (records := _bare_pairs(rows)) is None:
        raise DataError("A list of edges needs a header with the columns from and to.")
    if records is None:
        raise DataError(_FORMS)
    found: dict[str, list] = {"tiers": [], "forbidden": [], "required": []}
    for line, record in records:
        ends = edge_ends(line, record)
        others = (cell for head, cell in record.items() if head not in EDGES)
        kind = record.get("kind") or next((c for c in others if c.lower() in _KINDS), default)
        if kind is None:
            raise DataError(f"Line {line} does not give its edge's kind. {_FORMS}")
        if kind.lower() not in _KINDS:
            raise DataError(f"Line {line} has the kind {quoted(kind)}, not forbidden or required.")
        found[_KINDS[kind.lower()]].append(ends)
    return found


def _bare_pairs(rows: list[Row]) -> list[Record] | None:
    """Return the edges of two columns without a header, or with R's Var1 and Var2."""
    if len(rows) > 1 and all(len(cells) == 3 and cells[0].isdigit() for _, cells in rows[1:]):
        has_header = len(rows[0][1]) == 2 or not rows[0][1][0]
        rows = [(line, cells[1:]) for line, cells in rows[1:]] if has_header else rows
    if not rows or any(len(cells) != 2 for _, cells in rows):
        return None
    return [(line, {"from": source, "to": target}) for line, (source, target) in rows]
