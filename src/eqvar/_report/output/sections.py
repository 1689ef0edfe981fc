"""A fit as sections of tables and sentences. The summary and the page only set them out."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import pandas as pd

from eqvar._model.constants import CONFIDENT
from eqvar._report import changes, hidden, strength
from eqvar._report.effects import Asked
from eqvar._report.output import effects, sentences
from eqvar._report.output.graph_formats import has_sign
from eqvar._report.result import Result, likeliest, strongest
from eqvar._support.wording import printable

_OPEN = "{} joins variables that are linked, in a direction that the data leave open."
_SURE_YET_OPEN = "A high probability does not settle it, where the links would fit either way."


class Style(NamedTuple):
    most_rows: int  # of a table
    arrow: str
    line: str


class Table(NamedTuple):
    rows: list[tuple[str, ...]]  # The first has the headings.
    texts: int  # So many first columns hold text, and the others numbers.
    left_out: int  # rows

    @classmethod
    def of(cls, rows: Sequence[Sequence[str]], total: int, texts: int = 1) -> "Table":
        """Return the table without its empty columns."""
        columns = [column for column in zip(*rows, strict=True) if any(column[1:])]
        return cls(list(zip(*columns, strict=True)), texts, total - len(rows) + 1)


class Section(NamedTuple):
    title: str  # on the page
    leads: Sequence[str] = ()
    table: Table | None = None
    remarks: Sequence[str] = ()
    picture: str | None = None  # its name
    is_asked: bool = False  # whether it answers the user's question


def sections(result: Result, asked: Asked, style: Style) -> Iterator[Section]:
    for findings, grounds in effects.statements(result, asked):
        yield Section("", findings, remarks=grounds, is_asked=True)
    if asked.effect is not None and "after" in asked.effect:
        rows = effects.response_cells(asked.effect)
        yield Section("Responses", (), Table.of(rows, len(rows) - 1), (), "responses", True)
    yield Section("The graph", [sentences.headline(result)], picture="graph")
    if len(result.edges):
        yield _edges(result.edges, style)
    if result.lagged_edges is not None and len(result.lagged_edges):
        yield _lagged_edges(result.lagged_edges, style)
    if causes := result.about_causes(style.most_rows):
        yield Section("Hidden causes", remarks=[*causes, hidden.EXPLAINED])
    if result.changes is not None:
        yield _changes(result.changes, style)
    if asked.screened is not None:
        yield _screen(asked.screened, asked.refusals, style)
    for title, lead, remarks in (
        ("The columns", "How the columns were taken:", sentences.on_columns(result)),
        ("What is taken as given", "The fit takes as given:", sentences.given(result)),
    ):
        if remarks:
            yield Section(title, [lead], remarks=remarks)
    lead, *remarks = sentences.grounds(result)
    yield Section("What the graph rests on", [lead], remarks=remarks)


def _edges(edges: pd.DataFrame, style: Style) -> Section:
    shown = strongest(edges, style.most_rows)
    rows = [("edge", "coefficient", "strength", "probability", "linked", "")]
    for edge in shown.to_dict("records"):
        chances = [
            f"{edge[key]:.2f}" if key in edge else "" for key in ("probability", "link_probability")
        ]
        required = "required" * bool(edge.get("required"))
        rows.append((_ends(edge, style), *_sizes(edge), chances[0], chances[1], required))
    remarks = []
    if not shown["directed"].all():
        remarks += [_OPEN.format(style.line), strength.EXPLAINED]
    if "probability" in shown and (shown["probability"][~shown["directed"]] >= CONFIDENT).any():
        remarks.insert(1, _SURE_YET_OPEN)
    if "form" in shown and (shown["form"] != "line").any():
        remarks.append(strength.WITHOUT_SIGN)
    return Section("Edges", (), Table.of(rows, len(edges)), remarks, "profiles")


def _lagged_edges(edges: pd.DataFrame, style: Style) -> Section:
    rows = [("lagged edge", "lag", "coefficient", "strength", "probability", "")]
    for edge in likeliest(edges, style.most_rows).assign(directed=True).to_dict("records"):
        last = f"{edge['probability']:.2f}", "required" * bool(edge.get("required"))
        rows.append((_ends(edge, style), str(edge["lag"]), *_sizes(edge), *last))
    return Section("Lagged edges", table=Table.of(rows, len(edges)))


def _ends(edge: dict[str, Any], style: Style) -> str:
    mark = style.arrow if edge["directed"] else style.line
    return f"{printable(edge['source'])} {mark} {printable(edge['target'])}"


def _sizes(edge: dict[str, Any]) -> tuple[str, str]:
    """Return the coefficient and the strength of a row of `Fit.edges`."""
    is_known = edge["directed"] and not math.isnan(edge["coefficient"])
    coefficient = f"{edge['coefficient']:#.3g}".rstrip(".") if is_known else ""
    return coefficient, f"{edge['partial_correlation']:{'+' * has_sign(edge)}.2f}"


def _changes(table: pd.DataFrame, style: Style) -> Section:
    section = Section("What each condition changed", picture="changes", is_asked=True)
    if (found := changes.notable(table)).empty:
        return section._replace(remarks=["No condition is seen to change any variable."])
    rows = [changes.HEADINGS, *changes.cells(found[: style.most_rows])]
    remarks = [changes.ON_SIZE, *changes.missed_targets(table), changes.EXPLAINED]
    return section._replace(table=Table.of(rows, len(found), texts=3), remarks=remarks)


def _screen(screened: pd.DataFrame, refusals: Sequence[str], style: Style) -> Section:
    headings = "total effect", "estimate", "probability", "95% interval"
    rows = [headings, *effects.screen_cells(likeliest(screened, style.most_rows))]
    remarks = effects.screen_notes(screened, refusals)
    return Section("Effects", (), Table.of(rows, len(screened)), remarks, "effects", True)
