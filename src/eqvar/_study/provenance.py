"""Which code a result depends on, and which code a run used."""

import functools
import hashlib
import importlib.metadata
import platform
import re
import subprocess
from contextlib import suppress
from pathlib import Path
from typing import Any

from eqvar._support.imports import PACKAGE, imported, parsed, source_hash

_NUMERICAL = {"numpy", "scipy", "numba", "gadjid"}
_NUMERICAL |= {"causallearn", "flopsearch", "gies", "graphical_model_learning", "tigramite"}
_DISTRIBUTIONS = {"causallearn": "causal-learn"}  # The others have the name of their package.


@functools.cache
def fingerprint(*modules: str) -> str:
    """Changes with these modules, all they import from eqvar, and numerical packages' versions.

    Snakemake reruns a job whose parameters change, so this tells it about imported code.
    """
    packages = {name.partition(".")[0] for name in imported(modules)} & _NUMERICAL
    versions = [f"{name} {_version(_DISTRIBUTIONS.get(name, name))}" for name in sorted(packages)]
    return ", ".join([source_hash(*modules), *versions])


@functools.cache
def script_fingerprint(script: Path) -> str:
    """The fingerprint of all that a script imports."""
    return fingerprint(*parsed(script.read_bytes()).imports)


def runs_checkout(checkout: Path) -> bool:
    """Whether the installed library has the same files as the checkout's."""
    return _folder_hash(PACKAGE) == _folder_hash(checkout / "src/eqvar")


def run_record(checkout: Path) -> dict[str, Any]:
    """`commit` is that of the library, which is known only if that equals the checkout's."""
    requirements = importlib.metadata.requires("eqvar") or []
    used = [line for line in requirements if not re.search("extra == .(dev|test)", line)]
    names = {re.split(r"[^\w.-]", line)[0] for line in used}
    commit = _commit(checkout)
    return {
        "commit": commit if runs_checkout(checkout) else None,
        "workflow_commit": commit,
        "library_sha256": _folder_hash(PACKAGE),
        "python": platform.python_version(),
        "packages": {name: _version(name) for name in sorted({"eqvar", *names})},
    }


@functools.cache
def _folder_hash(folder: Path) -> str:
    digest = hashlib.sha256()
    for path in sorted(folder.rglob("[!.]*")):
        if path.is_file() and "__pycache__" not in path.parts:
            digest.update(path.relative_to(folder).as_posix().encode() + path.read_bytes())
    return digest.hexdigest()


def _commit(checkout: Path) -> str | None:
    """With "-dirty" after it if a tracked file differs. None outside a git checkout."""
    command = ["git", "describe", "--always", "--dirty", "--abbrev=40", "--exclude=*"]
    with suppress(OSError):
        described = subprocess.run(command, cwd=checkout, capture_output=True, text=True)
        return described.stdout.strip() or None
    return None


@functools.cache
def _version(package: str) -> str | None:
    with suppress(importlib.metadata.PackageNotFoundError):
        return importlib.metadata.version(package)
    return None
