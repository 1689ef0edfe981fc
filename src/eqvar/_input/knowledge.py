"""Read prior knowledge: Tetrad's file, or a table of edges."""

import csv
import os
import re
from pathlib import Path
from typing import Any

from eqvar._core.errors import DataError
from eqvar._core.wording import quoted
from eqvar._input.formats.opening import read_cells, read_lines
from eqvar._input.formats.source import Row

_SECTIONS = {"addtemporal": "tiers", "forbiddirect": "forbidden", "requiredirect": "required"}
_TIER = re.compile(r"(\d+)([*-]*)(?:[\s,]+(.*))?")
_KINDS = {"forbidden": "forbidden", "forbid": "forbidden"}
_KINDS |= {"required": "required", "require": "required"}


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
    try:
        lines = [
            (n, text) for n, text in read_lines(Path(path)) if not text.startswith(("//", "#"))
        ]
        if lines and lines[0][1].lower().split()[0] in ("/knowledge", *_SECTIONS):
            return _from_tetrad(lines)
        return _from_table(read_cells(Path(path)))
    except DataError as error:
        raise DataError(f"{path}: {error}") from None


def combined(sources: list[dict[str, Any]]) -> dict[str, Any]:
    """The knowledge of several sources together."""
    if sum(bool(source.get("tiers")) for source in sources) > 1:
        raise DataError("More than one source of knowledge has tiers. Put them in one.")
    keys = ("tiers", "forbidden", "required") if sources else ()
    return {key: [entry for source in sources for entry in source.get(key, ())] for key in keys}


def _from_tetrad(lines: list[tuple[int, str]]) -> dict[str, list]:
    found: dict[str, list] = {"tiers": [], "forbidden": [], "required": []}
    section, delimiter = None, " "
    for line, text in lines:
        words = text.lower().split()
        if words[0] == "/knowledge":
            delimiter = "," if words[1:] == ["comma"] else " "
        elif len(words) == 1 and words[0] in _SECTIONS:
            section = _SECTIONS[words[0]]
        elif len(words) == 1 and words[0] in ("forbiddengroup", "requiredgroup"):
            raise DataError(f"Line {line}: groups are not supported. List their edges instead.")
        elif section == "tiers" and (tier := _TIER.fullmatch(text)):
            found["tiers"].append((int(tier[1]), tier[2], _names(tier[3] or "", delimiter)))
        elif section in ("forbidden", "required") and len(pair := _names(text, delimiter)) == 2:
            found[section].append(tuple(pair))
        else:
            expected = {None: " or ".join(_SECTIONS), "tiers": "a tier's number and its names"}
            wanted = expected.get(section, "two names, from and to")
            raise DataError(f"Line {line} has {quoted(text)}, where {wanted} should stand.")
    tiers, implied = _merged(found["tiers"])
    return found | {"tiers": tiers, "forbidden": found["forbidden"] + implied}


def _merged(lines: list[tuple[int, str, list[str]]]) -> tuple[list[list[str]], list[tuple]]:
    """The tiers in order, and what their marks forbid: * edges within, - those past the next."""
    numbers = sorted({number for number, _, _ in lines})
    tiers = [[name for k, _, names in lines if k == number for name in names] for number in numbers]
    forbidden: list[tuple] = []
    for place, (number, tier) in enumerate(zip(numbers, tiers, strict=True)):
        marks = "".join(mark for k, mark, _ in lines if k == number)
        barred = list(tier) if "*" in marks else []
        if "-" in marks:
            barred += [name for later in tiers[place + 2 :] for name in later]
        forbidden += [(source, target) for source in tier for target in barred if source != target]
    return tiers, forbidden


def _names(text: str, delimiter: str) -> list[str]:
    text = text.replace("\t", " ")
    cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True), [])
    return [cell.strip() for cell in cells if cell.strip()]


def _from_table(rows: list[Row]) -> dict[str, list]:
    heads = [cell.lower() for cell in rows[0][1]] if rows else []
    if not {"from", "to", "kind"} <= set(heads):
        raise DataError(
            "Knowledge is Tetrad's file, which starts with /knowledge, or a table with the columns "
            "from, to and kind. A kind is forbidden or required."
        )
    found: dict[str, list] = {"tiers": [], "forbidden": [], "required": []}
    for line, cells in rows[1:]:
        row = dict(zip(heads, cells, strict=False))
        kind = row.get("kind", "")
        if kind.lower() not in _KINDS:
            raise DataError(f"Line {line} has the kind {quoted(kind)}, not forbidden or required.")
        if not (row.get("from") and row.get("to")):
            raise DataError(f"Line {line} lacks an end of its edge.")
        found[_KINDS[kind.lower()]].append((row["from"], row["to"]))
    return found
