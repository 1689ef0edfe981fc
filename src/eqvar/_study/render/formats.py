"""Write a table as Markdown, CSV, LaTeX and HTML."""

import html
import itertools
import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from tabulate import tabulate

from eqvar._study.files import write_text

# The guard makes a document of the file unless it is \input into one.
_LATEX = r"""\expandafter\ifx\csname @nodocument\endcsname\relax\def\tableend{}\else
\documentclass{article}
\usepackage[a3paper,landscape,margin=2cm]{geometry}
\begin{document}\def\tableend{\end{document}}\fi
\begin{table}[ht]
\centering
\caption{%s}
%s
\end{table}
\tableend
"""
_HTML = """<!DOCTYPE html>
<html lang="en"><meta charset="utf-8"><title>%s</title>
<style>
body { font: 15px sans-serif; margin: 2em } p { max-width: 50em; white-space: pre-line }
table { border-collapse: collapse } th, td { padding: .3em .8em; text-align: left }
tr { border-bottom: 1px solid #ddd } th[colspan] { text-align: center; border-left: 1px solid #ddd }
</style>
<p>%s</p>
%s
<p>%s</p>
</html>
"""
_TO_LATEX = {"→": r"$\rightarrow$", "≥": r"$\geq$", "−": "$-$", "√": r"$\surd$", "×": r"$\times$"}


class Table(NamedTuple):
    cells: pd.DataFrame  # of text; the columns may have two levels
    caption: str
    notes: str = ""
    best: np.ndarray | None = None  # True for the cells in bold. CSV does without.


def as_text(numbers: pd.DataFrame | pd.Series, digits: int) -> pd.DataFrame | pd.Series:
    return numbers.map(lambda value: "" if pd.isna(value) else f"{value:z.{digits}f}")


def write_table(table: Table, paths: Iterable[str]) -> None:
    writers = {".md": _markdown, ".csv": _csv, ".tex": _latex, ".html": _html}
    table = table._replace(cells=table.cells.astype(object).fillna(""))  # where no method ran
    for path in paths:
        write_text(path, writers[Path(path).suffix](table))


def _csv(table: Table) -> str:
    headings = [" ".join(c).strip() if isinstance(c, tuple) else c for c in table.cells.columns]
    return table.cells.set_axis(headings, axis=1).to_csv(index=False, lineterminator="\n")


def _marked(table: Table, escape: Callable[[str], str], bold: str) -> pd.DataFrame:
    cells = table.cells.astype(str).map(escape).rename(columns=escape)
    return cells if table.best is None else cells.mask(table.best, cells.map(bold.format))


def _markdown(table: Table) -> str:
    """Return the table as Markdown.

    Markdown has one row of headings. So that names the groups, and the next their columns.
    """
    cells = _marked(table, str, "**{}**")
    lines, headings = cells.to_numpy().tolist(), list(cells.columns)
    if cells.columns.nlevels > 1:
        groups, names = zip(*headings, strict=True)
        headings = [new if new != old else "" for old, new in itertools.pairwise(("", *groups))]
        lines.insert(0, [f"*{name}*" for name in names])
    body = tabulate(lines, headings, tablefmt="pipe", disable_numparse=True)
    return "\n\n".join(filter(None, [table.caption, body, table.notes])) + "\n"


def _html(table: Table) -> str:
    caption, notes = html.escape(table.caption), html.escape(table.notes)
    body = _marked(table, html.escape, "<b>{}</b>").to_html(index=False, border=0, escape=False)
    return _HTML % (caption, caption, body, notes)


def _latex(table: Table) -> str:
    cells = _marked(table, _escaped, r"\textbf{{{}}}")
    widths = [max(map(len, column), default=0) for _, column in table.cells.astype(str).items()]
    columns = "".join("p{11cm}" if width > 60 else "l" if width > 12 else "r" for width in widths)
    body = cells.to_latex(index=False, escape=False, column_format=columns, multicolumn_format="c")
    body = re.sub(r"\\(top|mid|bottom)rule", r"\\hline", body)
    notes = "".join(
        f"\\par{{\\footnotesize\\raggedright {_escaped(line)}\\par}}\n"
        for line in table.notes.splitlines()
        if line
    )
    text = _LATEX % (_escaped(table.caption), f"{body}\\par\\medskip\n{notes}")
    return text.translate(str.maketrans(_TO_LATEX))


def _escaped(text: str) -> str:
    return re.sub(r"([&%$#_{}])", r"\\\1", text).replace(">=", "≥")
