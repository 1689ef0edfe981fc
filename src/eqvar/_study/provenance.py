"""Which code and which packages a run used."""

import functools
import importlib.metadata
import platform
import re
import subprocess
from contextlib import suppress
from pathlib import Path
from typing import Any

from eqvar._support.sources import PACKAGE, contents_hash, files_in


def run_record(checkout: Path) -> dict[str, Any]:
    """Return what run.json says of the code. `commit` is that of the library, if that is known."""
    requirements = importlib.metadata.requires("eqvar") or []
    used = [_name(line) for line in requirements if not re.search("extra == .(dev|test)", line)]
    commit = _commit(checkout)
    return {
        "commit": commit if runs_checkout(checkout) else None,
        "workflow_commit": commit,
        "library_sha256": _folder_hash(PACKAGE),
        "python": platform.python_version(),
        "packages": {name: _version(name) for name in sorted({"eqvar", *used})},
    }


def runs_checkout(checkout: Path) -> bool:
    """Return whether the installed library has the same files as the checkout's."""
    return _folder_hash(PACKAGE) == _folder_hash(checkout / "src/eqvar")


def required_versions() -> dict[str, str | None]:
    """Return the versions of Python, of the packages that eqvar needs, and of those they need."""
    versions, waiting = dict[str, str | None](python=platform.python_version()), ["eqvar"]
    while waiting:
        if (name := waiting.pop()) not in versions:
            versions[name] = _version(name)
            lines = importlib.metadata.requires(name) if versions[name] else None
            waiting += [_name(line) for line in lines or () if "extra ==" not in line]
    return versions


def _name(requirement: str) -> str:
    return re.split(r"[^\w.-]", requirement)[0].lower()


@functools.cache
def _folder_hash(folder: Path) -> str:
    return contents_hash(files_in(folder))


def _commit(checkout: Path) -> str | None:
    """Return the commit, with "-dirty" if a tracked file differs, or None outside a checkout."""
    command = ["git", "describe", "--always", "--dirty", "--abbrev=40", "--exclude=*"]
    with suppress(OSError):
        described = subprocess.run(command, cwd=checkout, capture_output=True, text=True)
        return described.stdout.strip() or None
    return None


def _version(package: str) -> str | None:
    with suppress(importlib.metadata.PackageNotFoundError):
        return importlib.metadata.version(package)
    return None
