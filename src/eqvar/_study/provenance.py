"""Which code a result depends on, and which code a run used."""

import ast
import functools
import hashlib
import importlib.metadata
import platform
import re
import subprocess
from contextlib import suppress
from pathlib import Path
from typing import Any

STYLE = Path(__file__).parent / "render/style.mplstyle"
_SOURCE = Path(__file__).parents[2]
# A rule has its method's name and options as parameters, so a new line in this table, or a new
# error class, changes no result.
_NOT_FOLLOWED = {"eqvar", "eqvar._methods", "eqvar._core.errors", "eqvar._core.progress"}
_NUMERICAL = {"numpy": "numpy", "causallearn": "causal-learn", "flopsearch": "flopsearch"}


@functools.cache
def fingerprint(*modules: str) -> str:
    """A hash of these modules, of all they import from eqvar, and of numerical packages' versions.

    Snakemake reruns a job whose parameters change, so this tells it about imported code.
    """
    seen, waiting = set(), set(modules)
    while waiting:
        seen.add(name := waiting.pop())
        waiting |= _imports(name) - seen - _NOT_FOLLOWED
    digest = hashlib.sha256()
    for name in sorted(seen):
        if path := _file(name):
            digest.update(path.read_bytes())
        elif package := _NUMERICAL.get(name.partition(".")[0]):
            digest.update(str(_version(package)).encode())
    return digest.hexdigest()[:16]


def run_record(config: dict[str, Any], checkout: str) -> dict[str, Any]:
    requirements = importlib.metadata.requires("eqvar") or []
    names = {re.split(r"[^\w.-]", line)[0] for line in requirements if "'dev'" not in line}
    return {
        "commit": _commit(checkout),
        "python": platform.python_version(),
        "packages": {name: _version(name) for name in sorted({"eqvar", *names})},
        "config": config,
    }


def _commit(checkout: str) -> str | None:
    """With "-dirty" after it if a tracked file differs. None outside a git checkout."""
    command = [
        "git",
        "-C",
        checkout,
        "describe",
        "--always",
        "--dirty",
        "--abbrev=40",
        "--exclude=*",
    ]
    with suppress(OSError):
        return subprocess.run(command, capture_output=True, text=True).stdout.strip() or None
    return None


@functools.cache
def _version(package: str) -> str | None:
    with suppress(importlib.metadata.PackageNotFoundError):
        return importlib.metadata.version(package)
    return None


def _file(module: str) -> Path | None:
    path = _SOURCE.joinpath(*module.split(".")).with_suffix(".py")
    if not path.exists():
        path = path.with_suffix("") / "__init__.py"
    return path if module.startswith("eqvar.") and path.exists() else None


@functools.cache
def _imports(module: str) -> frozenset[str]:
    path, names = _file(module), set()
    for node in ast.walk(ast.parse(path.read_bytes() if path else "")):
        if isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            names |= {str(node.module), *(f"{node.module}.{alias.name}" for alias in node.names)}
    return frozenset(names)
