"""Hashes of source files, by which compiled code and results are told to be stale."""

import hashlib
from collections.abc import Iterable
from pathlib import Path

PACKAGE = Path(__file__).parents[1]


def files_in(folder: Path) -> list[Path]:
    """Return the files below a folder, without caches and hidden files."""
    paths = sorted(folder.rglob("[!.]*"))
    return [path for path in paths if "__pycache__" not in path.parts and path.is_file()]


def contents_hash(files: Iterable[Path]) -> str:
    """Return a SHA-256 of the files' names and contents. Their times and folders do not count."""
    digest = hashlib.sha256()
    for path in files:
        digest.update(path.name.encode() + path.read_bytes())
    return digest.hexdigest()
