"""The `eqvar` command. Nothing heavy is imported until the arguments are good."""

import gc
import io
import os
import sys
import warnings
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path

from eqvar._cli.arguments import READER_OPTIONS, parse
from eqvar._cli.status import run_with_status
from eqvar._core.errors import ConvergenceWarning, DataError, DataWarning
from eqvar._core.progress import announce
from eqvar._input import EXAMPLE
from eqvar._output import OUTPUT_FILES

REFUSED, INTERRUPTED = 2, 130


def command() -> int:
    """The entry point. Collecting garbage during imports and at exit is a fifth of a short run."""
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
        else:
            _check_folder(arguments.out, arguments.force)
            output = _fit(arguments, notes)
    except KeyboardInterrupt:
        print("eqvar: interrupted", file=sys.stderr, flush=True)
        os._exit(INTERRUPTED)  # Compiled code in the other thread would hold up a normal exit.
    except (DataError, OSError) as error:
        return _refuse(notes, str(error))
    except MemoryError:
        return _refuse(notes, "Out of memory. Keep fewer rows, or fewer columns (--top-variance).")
    _print_notes(notes)
    try:
        print(output, flush=True)
    except BrokenPipeError:  # The reader has had enough, as `head` does.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0


def _fit(arguments: Namespace, notes: list[str]) -> str:
    given = vars(arguments)
    reading = {key: given[key] for key in READER_OPTIONS if given[key] is not None}
    fitting = {"seed": arguments.seed, **arguments.options}
    if arguments.variance_ratios is not None:
        fitting["variance_ratios"] = arguments.variance_ratios

    def work() -> tuple:
        announce("reading")
        from eqvar import fit, read_table
        from eqvar._output.summary import summary, to_json

        data = read_table(arguments.file, **reading)
        announce("checking")
        fitted = fit(data, arguments.method, **fitting)
        announce("judging equal variances")
        result = fitted._result
        return result, summary(result), to_json(result, reading | fitting, notes)

    with warnings.catch_warnings(action="ignore"):
        warnings.simplefilter("always", DataWarning)
        warnings.simplefilter("always", ConvergenceWarning)
        warnings.showwarning = lambda message, *_, **__: notes.append(str(message))
        result, text, record = run_with_status(work)
        if arguments.out:
            from eqvar._output.export import export

            _check_folder(arguments.out, arguments.force)  # Another run may have ended meanwhile.
            export(result, record, arguments.out)
            notes.append(f"Wrote {', '.join(OUTPUT_FILES)} to {arguments.out}.")
    return record if arguments.json else text


def _check_folder(folder: Path | None, force: bool) -> None:
    if folder is None:
        return
    nearest = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise DataError(f"Cannot write to {folder}: {nearest} is not a writable folder.")
    for path in (folder / name for name in OUTPUT_FILES):
        if path.is_dir():
            raise DataError(f"Cannot write {path}: it is a folder.")
        if os.path.lexists(path) and not force:
            raise DataError(f"{path} exists. Choose another --out, or replace it with --force.")


def _refuse(notes: list[str], reason: str) -> int:
    _print_notes(notes)
    print(f"eqvar: error: {reason}", file=sys.stderr)
    return REFUSED


def _print_notes(notes: list[str]) -> None:
    for note in notes:
        print(f"eqvar: {note}", file=sys.stderr)
