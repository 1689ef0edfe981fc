"""The command line's grammar."""

import argparse
import csv
import re
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from eqvar._methods import METHODS, OPTIONS, check_gives_effects, check_options

_YES_OR_NO = argparse.BooleanOptionalAction


def parse(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="eqvar",
        description="Learn a causal graph from a table of measurements.",
        allow_abbrev=False,
    )
    commands = parser.add_subparsers(dest="command", required=True)
    fit = commands.add_parser("fit", help="learn the graph of a table", allow_abbrev=False)
    check = commands.add_parser("check", help="test your own graph on a table", allow_abbrev=False)
    commands.add_parser("example", help="print a simulated table to try it on")
    _add_fit_arguments(fit)
    check.add_argument("file", metavar="FILE", help="a table, as for fit")
    check.add_argument("graph", metavar="GRAPH", help="a list of edges, a matrix, DOT or dagitty")
    check.add_argument("--json", action="store_true", help="print every pair, as JSON")
    for command in (fit, check):
        _add_table_arguments(command)

    arguments = parser.parse_args(_with_codes_attached(sys.argv[1:] if argv is None else argv))
    if arguments.command == "fit":
        given = vars(arguments)
        if len(arguments.control or ()) == 1:  # The summary's settings hold one label as text.
            [arguments.control] = arguments.control
        arguments.options = {key: given[key] for key in OPTIONS if given[key] is not None}
        try:
            method = check_options(arguments.method, arguments.options)
            if arguments.effect:
                check_gives_effects(arguments.method)
        except ValueError as error:
            fit.error(str(error))
        if arguments.variance_ratios is not None and not method.takes_ratios(arguments.options):
            fit.error(f"With free variances, {arguments.method} takes no --variance-ratios.")
        if arguments.keep_labels and "labels" not in method.honours:
            fit.error(f"{arguments.method} takes only numbers. --keep-labels needs posterior.")
        if arguments.seed < 0:
            fit.error("--seed must be a whole number from 0.")
    return arguments


def _add_fit_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "file",
        metavar="FILE",
        nargs="+",
        help="text, a workbook, or a file of R, Stata, SPSS and others; several are conditions",
    )

    add = parser.add_argument_group("output").add_argument
    add(
        "--out",
        type=_folder,
        metavar="DIR",
        help="write report.html, pictures, tables and graph files",
    )
    add("--force", action="store_true", help="replace an earlier fit in DIR, but no other file")
    add("--json", action="store_true", help="print one JSON object instead of the summary")
    add(
        "--effect",
        type=_pair,
        action="append",
        metavar="CAUSE,EFFECT",
        help="estimate this total effect; CAUSE alone screens its effects, and ,EFFECT those on it",
    )

    add = parser.add_argument_group("knowledge").add_argument
    add(
        "--tiers",
        type=_tiers,
        metavar="TIERS",
        help="which variables come first, as in 'age,sex < treated < cured'",
    )
    add(
        "--randomised",
        type=_items,
        action="extend",
        metavar="NAMES",
        help="nothing causes these variables, hidden or measured",
    )

    add(
        "--knowledge",
        action="append",
        metavar="FILE",
        help="Tetrad's file, or a table of from, to and kind",
    )
    for edges in ("forbidden", "required"):
        add(f"--{edges}", action="append", metavar="FILE", help=f"{edges} edges: from and to")

    add = parser.add_argument_group("experiment").add_argument
    add("--condition", metavar="COLUMN", help="the column that names each row's treatment")
    add(
        "--control",
        action="append",
        metavar="LABELS",
        help="the control's label (a blank, control, WT, ...), or several to pool: a,b or 'NT-*'",
    )
    add("--targets", metavar="FILE", help="a table with the columns condition and target")

    add = parser.add_argument_group("series in time").add_argument
    add("--lags", type=int, metavar="N", help="posterior: also learn edges from N steps back")
    add("--time", metavar="COLUMN", help="the column of dates or numbers (the rows' order)")
    add("--subject", metavar="COLUMN", help="the column that says whose series a row belongs to")
    add("--season", type=int, metavar="N", help="give each of N steps in a cycle its own level")

    add = parser.add_argument_group("method").add_argument
    add("--method", choices=METHODS, default="posterior", help="(posterior)")
    add("--seed", type=int, default=0, help="(0)")
    add(
        "--variance-ratios",
        type=_ratios,
        metavar="RATIOS",
        help="known error variances up to a factor: 1,1,4 in column order, or glnR=4,tnrA=2",
    )

    for key, option in OPTIONS.items():
        users = ", ".join(name for name, method in METHODS.items() if key in method.options)
        read = _number_or_word if isinstance(option.kind, tuple) else option.kind
        kind: dict[str, Any] = {"action": _YES_OR_NO} if option.kind is bool else {"type": read}
        add(f"--{key}", help=f"{users}: {option.help}", **kind)


def _add_table_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("how the rows were sampled").add_argument
    add(
        "--cluster",
        metavar="COLUMN",
        help="posterior: rows with one value here depend on each other (detected)",
    )
    add("--weights", metavar="COLUMN", help="posterior: the column of sampling weights")

    add = parser.add_argument_group(
        "input", "NAMES are separated by commas. Quote one that holds a comma: 'a,\"b, c\"'."
    ).add_argument
    names: dict[str, Any] = {"type": _items, "action": "extend", "metavar": "NAMES"}
    add("--columns", help="keep these variables", **names)
    add("--exclude", help="leave these variables out", **names)
    add("--adjust", help="numbers or labels that may shift every variable, such as batch", **names)
    add(
        "--keep-labels",
        action=_YES_OR_NO,
        help="whether columns of at most 20 labels are variables (yes for posterior)",
    )
    add("--labels", help="take these columns as labels, whatever they look like", **names)
    add("--numbers", help="take these columns as numbers", **names)
    add("--transpose", action=_YES_OR_NO, help="variables are in rows")
    patterns: dict[str, Any] = names | {"metavar": "PATTERNS"}
    add("--samples", help="keep these samples: names, patterns with *, or 'line 9'", **patterns)
    add("--exclude-samples", help="leave these samples out", **patterns)
    codes: dict[str, Any] = names | {"metavar": "CODES"}
    add("--na", help="further codes for a missing value, such as -999 or pressure=0", **codes)
    add(
        "--log",
        action="store_true",
        default=None,
        help="take natural logs; a zero counts as half the least positive value",
    )
    add("--log-columns", help="take logs of these columns only", **names)
    add("--top-variance", type=int, metavar="N", help="keep the N variables of highest variance")
    add("--drop-incomplete", action="store_true", default=None, help="drop rows that lack a value")
    add(
        "--keep-incomplete",
        action=_YES_OR_NO,
        help="whether such rows are used, or else refused (yes for posterior)",
    )
    add("--sheet", help="a sheet's name, or its position from 1")
    add("--header", action=_YES_OR_NO, help="whether the first row holds names (detected)")
    add("--decimal", choices=[".", ","], metavar="MARK", help="'.' or ',' (detected)")
    add("--delimiter", metavar="D", help="one character, tab or space (detected)")
    add("--encoding", help="such as cp1251 (detected)")


def _with_codes_attached(argv: Sequence[str]) -> list[str]:
    """Join --na and its value by =.

    argparse would take the -9,-99 of `--na -9,-99` for an option.
    """
    words: list[str] = []
    for word in argv:
        if words[-1:] == ["--na"] and not word.startswith("--"):
            word = f"{words.pop()}={word}"
        words.append(word)
    return words


def _folder(text: str) -> Path:
    if not text.strip():
        raise argparse.ArgumentTypeError("the folder's name is empty; write . for the current one")
    return Path(text)


def _number_or_word(text: str) -> int | str:
    return int(text) if text.isdecimal() else text


def _items(text: str) -> list[str]:
    try:
        return next(csv.reader([text], skipinitialspace=True))
    except csv.Error as error:
        raise argparse.ArgumentTypeError(f"{text!r} is no comma-separated list") from error


def _tiers(text: str) -> list[list[str]]:
    parts = re.split(r'<(?=(?:[^"]*"[^"]*")*[^"]*$)', text)  # at each < outside quotes
    tiers = [[name.strip() for name in _items(part.strip())] for part in parts]
    if len(tiers) < 2 or not all(names and all(names) for names in tiers):
        raise argparse.ArgumentTypeError(f"{text!r} is not like 'age,sex < treated < cured'")
    return tiers


def _pair(text: str) -> tuple[str | None, str | None]:
    cause, effect, *more = *_items(text), "", ""
    if any(more) or not (cause or effect):
        raise argparse.ArgumentTypeError(f"{text!r} is not CAUSE,EFFECT")
    return cause or None, effect or None


def _ratios(text: str) -> list[float] | dict[str, float]:
    parts = [item.rpartition("=") for item in _items(text)]
    names = [name for name, _, _ in parts]
    try:
        numbers = [float(number) for _, _, number in parts]
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} holds something that is no number") from None
    if not any(names):
        return numbers
    if not all(names) or len(set(names)) < len(names):
        raise argparse.ArgumentTypeError("give every ratio a name of its own, or none a name")
    return dict(zip(names, numbers, strict=True))
