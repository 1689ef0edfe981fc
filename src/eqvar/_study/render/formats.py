"""Write a table as Markdown, CSV, LaTeX and HTML."""

import html
import re
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import pandas as pd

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
tr { border-bottom: 1px solid #ddd }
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


def write_table(table: Table, paths: Iterable[str]) -> None:
    writers = {".md": _markdown, ".csv": _csv, ".tex": _latex, ".html": _html}
    for path in paths:
        write_text(path, writers[Path(path).suffix](table))


def _flat(cells: pd.DataFrame) -> pd.DataFrame:
    if cells.columns.nlevels == 1:
        return cells
    return cells.set_axis([" ".join(levels).strip() for levels in cells.columns], axis=1)


def _csv(table: Table) -> str:
    return _flat(table.cells).to_csv(index=False, lineterminator="\n")


def _markdown(table: Table) -> str:
    body = _flat(table.cells).to_markdown(index=False, disable_numparse=True)
    return "\n\n".join(filter(None, [table.caption, body, table.notes])) + "\n"


def _html(table: Table) -> str:
    caption, notes = html.escape(table.caption), html.escape(table.notes)
    return _HTML % (caption, caption, table.cells.to_html(index=False, border=0), notes)


def _latex(table: Table) -> str:
    cells = table.cells.astype(str)
    widths = [max(map(len, column), default=0) for _, column in cells.items()]
    columns = "".join("p{11cm}" if width > 60 else "l" if width > 12 else "r" for width in widths)
    body = cells.to_latex(index=False, escape=True, column_format=columns, multicolumn_format="c")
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
