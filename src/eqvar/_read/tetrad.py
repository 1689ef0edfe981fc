"""Tetrad's text files of knowledge and of graphs.

The rules follow SimpleDataLoader.java and Knowledge.java of github.com/cmu-phil/tetrad. Its
commit 02bf459 has `tierstructure` and `/knowledge comma`, which older versions lack.
"""

import csv
import re
from collections import defaultdict
from itertools import dropwhile
from typing import NamedTuple

from eqvar._read.dot import Drawing
from eqvar._read.lists import Lines
from eqvar._support.errors import DataError
from eqvar._support.names import normal
from eqvar._support.wording import quoted

MAX_PAIRS = 10_000_000
Pair = tuple[str, str]
_KINDS = {"forbid": "forbidden", "requir": "required"}  # by the start of a section's heading
_HEADING = re.compile(
    r"addtemporal|tierstructure(\s.*)?|(forbid|require)direct|(forbidden|required)group", re.I
)
_TIER = re.compile(r"(\d+)([*-]*)(?:[\s,]+(.*))?")
_COMMENT = re.compile(r"//.*|#([\s#].*)?")
_MARKS = {"-->": "->", "<--": "<-", "---": "--"}
_EDGE = re.compile(r"(?:\d+\. )?(.+?) ([-<o]-[->o]) (.+)")


class _Tier(NamedTuple):
    marks: set[str]
    names: list[str]


def is_knowledge(lines: Lines) -> bool:
    return any(map(_opens, (text for _, text in lines[:100])))


def knowledge(lines: Lines) -> dict[str, list]:
    """Return the tiers, and the forbidden and required pairs. Names may hold the wildcard *."""
    lines = list(dropwhile(lambda line: not _opens(line[1]), lines))
    delimiter = "," if "comma" in lines[0][1].lower() else " "
    found: dict[str, list] = {"tiers": [], "forbidden": [], "required": []}
    implied: dict[Pair, str] = {}
    for heading, body in _sections(lines).items():
        if heading.endswith("direct"):
            found[_KINDS[heading[:6]]] += _edges(body, delimiter)
        elif heading.endswith("group"):
            found[_KINDS[heading[:6]]] += _groups(body, delimiter)
        else:
            tiers, is_main = _tiers(body, delimiter), heading == "addtemporal"
            implied |= _implied(tiers, with_order=not is_main)
            found["tiers"] += [tier.names for tier in tiers.values() if is_main]
    for source, target in found["required"]:
        if cause := implied.get((source, target)):
            raise DataError(
                f"{quoted(source)} -> {quoted(target)} is required, but {cause} forbids it. "
                "Remove one of the two."
            )
    return found | {"forbidden": [*found["forbidden"], *implied]}


def is_graph(lines: Lines) -> bool:
    return any(text.lower() == "graph nodes:" for _, text in lines[:100])


def graph(lines: Lines) -> Drawing:
    _, *lines = dropwhile(lambda line: line[1].lower() != "graph nodes:", lines)
    if len(lines) < 2 or lines[1][1].lower() != "graph edges:":
        raise DataError("Tetrad's graph has one line of nodes, and then 'Graph Edges:'.")
    nodes, edges = [normal(name.strip()) for name in re.split("[;,]", lines[0][1])], []
    hidden = [name[1:-1] for name in nodes if name.startswith("(") and name.endswith(")")]
    nodes = [name[1:-1] if name[1:-1] in hidden else name for name in nodes]
    for line, text in lines[2:]:
        if text.endswith(":"):  # A further section, such as Graph Attributes, begins.
            break
        if not (edge := _EDGE.fullmatch(normal(text))) or edge[2] not in _MARKS:
            raise DataError(f"Line {line} has {quoted(text)}, which is no edge with --> or ---.")
        first, mark, rest = edge.groups()
        second = rest if rest in nodes else rest.split()[0]  # Properties may follow the name.
        first, second = (end[1:-1] if end[1:-1] in hidden else end for end in (first, second))
        edges.append((first, _MARKS[mark], second))
    return Drawing(nodes, hidden, edges)


def _opens(text: str) -> bool:
    return text.lower().startswith("/knowledge") or bool(_HEADING.fullmatch(text))


def _sections(lines: Lines) -> dict[str, Lines]:
    sections: dict[str, Lines] = defaultdict(list)
    heading = None
    for line, text in lines:
        if _HEADING.fullmatch(text):
            heading = "tierstructure " + str(line) if text.lower()[0] == "t" else text.lower()
        elif _opens(text) or _COMMENT.fullmatch(text):
            continue
        elif heading is not None:
            sections[heading].append((line, text))
        elif not text.startswith("#"):
            raise _misplaced(line, text, "addtemporal, forbiddirect or another section's heading")
    return sections


def _edges(lines: Lines, delimiter: str) -> list[Pair]:
    pairs = []
    for line, text in lines:
        if len(names := _names(text, delimiter)) == 2:
            pairs.append((names[0], names[1]))
        elif not text.startswith("#"):
            raise _misplaced(line, text, "two names, from and to")
    return pairs


def _groups(lines: Lines, delimiter: str) -> list[Pair]:
    """Return the edges of Tetrad's groups.

    A line of causes and a line of effects stand for every edge from the one to the other.
    """
    if len(lines) % 2:
        raise DataError(
            f"Line {lines[-1][0]} has a group's causes, but no line of effects follows."
        )
    names = [_names(text, delimiter) for _, text in lines]
    return _pairs(list(zip(names[::2], names[1::2], strict=True)))


def _tiers(lines: Lines, delimiter: str) -> dict[int, _Tier]:
    """Return the tiers in the order of their numbers."""
    tiers: dict[int, _Tier] = defaultdict(lambda: _Tier(set(), []))
    for line, text in lines:
        if re.match(r"\d+\s+\*\s", text):
            raise _misplaced(line, text, "a * directly after the tier's number, or by itself,")
        if parts := _TIER.fullmatch(text):
            tiers[int(parts[1])].marks.update(parts[2])
            tiers[int(parts[1])].names.extend(_names(parts[3] or "", delimiter))
        elif not text.startswith("#"):
            raise _misplaced(line, text, "a tier's number and its names")
    return dict(sorted(tiers.items()))


def _implied(tiers: dict[int, _Tier], with_order: bool) -> dict[Pair, str]:
    """Return the edges that the marks forbid, and perhaps the order, each with its cause."""
    _check_count(sum(len(tier.names) for tier in tiers.values()) ** 2)
    implied: dict[Pair, str] = {}
    for number, (marks, names) in tiers.items():
        barred: dict[str, str] = {}
        for other, tier in tiers.items():
            if other == number and "*" in marks:
                barred |= dict.fromkeys(tier.names, f"the * of tier {number}")
            elif other > number + 1 and "-" in marks:
                barred |= dict.fromkeys(tier.names, f"the - of tier {number}")
            elif other < number and with_order:
                barred |= dict.fromkeys(tier.names, "the order of a tierstructure")
        implied |= {pair: barred[pair[1]] for pair in _pairs([(names, list(barred))])}
    return implied


def _pairs(groups: list[tuple[list[str], list[str]]]) -> list[Pair]:
    _check_count(sum(len(sources) * len(targets) for sources, targets in groups))
    return [
        (source, target)
        for sources, targets in groups
        for source in sources
        for target in targets
        if source != target or "*" in source
    ]


def _check_count(pairs: int) -> None:
    if pairs > MAX_PAIRS:
        raise DataError(
            f"Its tiers or groups span more than {MAX_PAIRS:,} pairs of names, which is the limit. "
            "Name only the variables of the fit."
        )


def _names(text: str, delimiter: str) -> list[str]:
    try:
        cells = next(
            csv.reader([text.replace("\t", " ")], delimiter=delimiter, skipinitialspace=True), []
        )
    except csv.Error as error:
        raise DataError(f"{quoted(text)} cannot be split into names ({error}).") from None
    return [cell.strip() for cell in cells if cell.strip()]


def _misplaced(line: int, text: str, wanted: str) -> DataError:
    return DataError(f"Line {line} has {quoted(text)}, where {wanted} should stand.")
