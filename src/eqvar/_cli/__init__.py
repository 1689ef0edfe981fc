"""The `eqvar` command. Nothing heavy is imported until the arguments are good."""

import gc
import inspect
import io
import json
import os
import sys
from argparse import Namespace
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from eqvar._cli.arguments import parse
from eqvar._cli.status import run_with_status
from eqvar._read import EXAMPLE
from eqvar._report.output import SUMMARY, output_files
from eqvar._report.output.folder import Destination, aside_in, move_in
from eqvar._support.errors import DataError, warnings_into
from eqvar._support.progress import announce
from eqvar._support.remedies import in_command
from eqvar._support.wording import unique

REFUSED, INTERRUPTED = 2, 130
_LISTS = ("na", "exclude_samples")  # the options that take @FILE


def command() -> int:
    """Run the command. Collecting garbage during imports and at exit is a fifth of a short run."""
    gc.set_threshold(1_000_000)
    status = main()
    gc.freeze()
    return status


def main(argv: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # for a terminal that lacks a letter
    arguments = parse(argv)
    notes: list[str] = []
    try:
        if arguments.command == "example":
            output = EXAMPLE.read_text().rstrip()
        elif arguments.command == "check":
            output = _check(arguments, notes)
        else:
            if arguments.out:  # A refusal should not cost a fit.
                _destination(arguments).check(_foreseen_files(arguments))
            output = _fit(arguments, notes)
    except KeyboardInterrupt:
        print("eqvar: interrupted", file=sys.stderr, flush=True)
        os._exit(INTERRUPTED)  # Compiled code in the other thread would hold up a normal exit.
    except (DataError, OSError) as error:
        return _refuse(notes, str(error))
    except MemoryError:
        return _refuse(notes, "Out of memory. Keep fewer rows, or fewer columns (--top-variance).")
    if _share_a_screen():  # Those in the summary would be seen twice.
        notes = [note for note in notes if f"! {note}" not in output]
    _print_notes(notes)
    try:
        print(output, flush=True)
    except BrokenPipeError:  # The reader has had enough, as `head` does.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0


def _share_a_screen() -> bool:
    """Return whether standard output and standard error go to one place, such as a terminal."""
    try:
        return os.path.sameopenfile(sys.stdout.fileno(), sys.stderr.fileno())
    except OSError:  # One of them is no file.
        return False


def _fit(arguments: Namespace, notes: list[str]) -> str:
    given, pairs = vars(arguments), arguments.effect or []

    def work() -> tuple:
        announce("reading")
        from eqvar import fit, read_knowledge, read_table
        from eqvar._learning import fit_files
        from eqvar._read.knowledge import combined
        from eqvar._report.output.summary import summary, to_json

        lists = [{kind: path} for kind in ("forbidden", "required") for path in given[kind] or ()]
        lists += [{"tiers": arguments.tiers}] if arguments.tiers else []
        knowledge = combined([*map(read_knowledge, arguments.knowledge or ()), *lists])
        keywords = _keywords(read_table, arguments) | _keywords(fit, arguments) | knowledge
        method, options = arguments.method, arguments.options
        result, asked = fit_files(arguments.file, method, keywords, options, pairs)
        record = to_json(result, keywords | options, result.notes(notes), asked)
        return result, asked, summary(result, asked), record

    with _noting(notes):
        result, asked, text, record = run_with_status(work)
        if arguments.out:
            from eqvar._report.output.export import export

            with aside_in(arguments.out) as aside:
                written = export(result, record, result.notes(notes), asked, aside)
                record = (aside / SUMMARY).read_text(encoding="utf-8").rstrip()
                move_in(aside, written, _destination(arguments).check(written))
            notes.append(f"Wrote {', '.join(written)} to {arguments.out}.")
    return record if arguments.json else text


def _check(arguments: Namespace, notes: list[str]) -> str:
    def work() -> str:
        announce("checking")
        from eqvar import read_table
        from eqvar._checking import check_summary, check_table

        data = read_table(arguments.file, **_keywords(read_table, arguments))
        table = check_table(data, arguments.graph)
        return (
            json.dumps(table.to_dict("records"), indent=2)
            if arguments.json
            else check_summary(table)
        )

    with _noting(notes):
        return run_with_status(work)


@contextmanager
def _noting(notes: list[str]) -> Iterator[None]:
    """Collect the warnings as notes, which name flags."""
    before = in_command.set(True)
    try:
        with warnings_into(notes):
            yield
    finally:
        in_command.reset(before)


def _keywords(function: Callable, arguments: Namespace) -> dict[str, Any]:
    """Return the flags that were given, and that are keywords of this function."""
    given, parameters = vars(arguments), inspect.signature(function).parameters.values()
    keys = [own.name for own in parameters if own.kind is own.KEYWORD_ONLY]
    found = {key: given[key] for key in keys if given.get(key) is not None}
    return found | {key: _with_lists_read(found[key]) for key in _LISTS if key in found}


def _list_file(item: str) -> Path | None:
    return Path(item[1:]).expanduser() if item.startswith("@") and len(item) > 1 else None


def _with_lists_read(items: list[str]) -> list[str]:
    """Return the items, with a file's lines for each @FILE. Without that file it is a name."""
    found: list[str] = []
    for item in items:
        if (path := _list_file(item)) and path.is_file():
            found += filter(None, path.read_text("utf-8-sig", errors="replace").splitlines())
        elif path and path.suffix == ".txt":
            raise DataError(f"There is no file {path}.")
        else:
            found.append(item)
    return found


def _destination(arguments: Namespace) -> Destination:
    lists = arguments.knowledge, arguments.forbidden, arguments.required, [arguments.targets]
    named = [Path(path).expanduser() for paths in lists for path in paths or () if path]
    items = (item for key in _LISTS for item in vars(arguments)[key] or ())
    named += filter(None, map(_list_file, items))
    return Destination(arguments.out, [*map(Path, arguments.file), *named], arguments.force)


def _foreseen_files(arguments: Namespace) -> list[str]:
    """Return the files that the fit is sure to write.

    Whether there are hidden causes, only the fit can tell.
    """
    has_pair = any(None not in pair for pair in arguments.effect or ())
    return output_files(
        probabilities=arguments.method == "posterior",
        effect=has_pair,
        effects=bool(arguments.effect),
        changes=arguments.condition is not None or len(arguments.file) > 1,
        lags=bool(arguments.lags),
        responses=has_pair and bool(arguments.lags),
    )


def _refuse(notes: list[str], reason: str) -> int:
    _print_notes(notes)
    print(f"eqvar: error: {reason}", file=sys.stderr)
    return REFUSED


def _print_notes(notes: list[str]) -> None:
    for note in unique(notes):
        print(f"eqvar: {note}", file=sys.stderr)
