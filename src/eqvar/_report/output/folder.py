"""Put a fit's files into a folder, and lose none that is the user's.

A file is a fit's if the summary beside it lists its name and its checksum.
"""

import hashlib
import json
import os
import uuid
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from eqvar._report.output import ALL_FILES, SUMMARY
from eqvar._support.errors import DataError
from eqvar._support.scratch import scratch

_IN_EVERY_SUMMARY = {"format_version", "method", "variables", "edges", "assumption"}


class Destination(NamedTuple):
    """The folder of `--out`."""

    folder: Path
    inputs: Collection[Path]  # the files that the run reads
    force: bool

    def check(self, names: Collection[str]) -> list[str]:
        """Refuse if files of these names cannot go here. Returns those that must make way."""
        _check_writable(self.folder)
        inputs = [name for name in ALL_FILES if self._is_input(self.folder / name)]
        earlier = [name for name in files_of_fit(self.folder / SUMMARY) if name not in inputs]
        if clashes := [name for name in names if name in inputs]:
            raise DataError(
                f"The fit would replace its own input, {self.folder / clashes[0]}. Choose another "
                "--out."
            )
        taken = [name for name in names if os.path.lexists(self.folder / name)]
        if foreign := [name for name in taken if name not in earlier]:
            them = "it" if len(foreign) == 1 else "them"
            raise DataError(
                f"{self.folder} has {', '.join(foreign)}. No earlier fit is known to have written "
                f"{them}, or there were edits since. Choose another --out, or move {them} away."
            )
        if earlier and not self.force:
            raise DataError(
                f"{self.folder} holds an earlier fit. Choose another --out, or replace that fit "
                "with --force."
            )
        return earlier

    def _is_input(self, path: Path) -> bool:
        return path.exists() and any(file.exists() and file.samefile(path) for file in self.inputs)


@contextmanager
def aside_in(folder: Path) -> Iterator[Path]:
    """Yield an empty folder to write to, so that no file is ever seen half written."""
    folder.mkdir(parents=True, exist_ok=True)
    with scratch(folder / f".eqvar-{uuid.uuid4().hex}") as aside:
        aside.mkdir()
        yield aside


def move_in(aside: Path, names: Collection[str], earlier: Collection[str]) -> None:
    """Remove the earlier files from the folder around `aside`, and move the named ones there.

    The old summary goes last and the new one comes first, so a kill leaves no file unlisted.
    """
    folder = aside.parent
    for name in sorted(earlier, key=lambda name: name == SUMMARY):
        (folder / name).unlink(missing_ok=True)
    try:
        (folder / SUMMARY).touch(exist_ok=False)  # Unlike a lock, this holds on any file system.
    except FileExistsError:
        raise DataError(f"Another fit is writing to {folder}. Choose another --out.") from None
    for name in sorted(names, key=lambda name: name != SUMMARY):
        (aside / name).replace(folder / name)


def checksums(folder: Path) -> dict[str, str]:
    """Return the checksum of each file in the folder that has the name of a fit's."""
    return {name: _sha256(folder / name) for name in ALL_FILES if _is_plain(folder / name)}


def sealed(record: dict[str, Any]) -> bytes:
    """Return the summary's file. Its last entry is the checksum of all the others."""
    record = {key: value for key, value in record.items() if key != "checksum"}
    record["checksum"] = hashlib.sha256(json.dumps(record).encode()).hexdigest()
    return f"{json.dumps(record, indent=2)}\n".encode()


def files_of_fit(summary: Path) -> list[str]:
    """Return the files that the fit of this summary left, or none if the summary is no fit's."""
    if not _is_plain(summary):
        return []
    content, folder = summary.read_bytes(), summary.parent
    if not content:  # A kill in `move_in` has left it.
        return [summary.name]
    try:
        record = json.loads(content)
    except (ValueError, RecursionError):
        return []
    if not (isinstance(record, dict) and record.keys() >= _IN_EVERY_SUMMARY):
        return []
    if not isinstance(listed := record.get("files"), dict):
        from eqvar._report.migrations import unlisted_files  # slow to import

        implied = unlisted_files(record)
        there = [name for name in implied if _is_plain(folder / name)]
        # Without most of its files, a summary is rather what a user has saved from --json.
        return [summary.name, *there] if len(there) > len(implied) / 2 else []
    if "directions" in record and content != sealed(record):  # Version 0.3 had neither.
        return []
    return [
        summary.name,
        *(name for name, own in checksums(folder).items() if listed.get(name) == own),
    ]


def _check_writable(folder: Path) -> None:
    nearest = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise DataError(f"Cannot write to {folder}: {nearest} is not a writable folder.")


def _is_plain(path: Path) -> bool:
    """Return whether the path is a plain file. No fit writes a link, a folder or a pipe."""
    return path.is_file() and not path.is_symlink()


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
