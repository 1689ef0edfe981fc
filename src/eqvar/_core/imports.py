"""Which code a module of this package runs, read from its source."""

import ast
import functools
import hashlib
from collections.abc import Iterable
from pathlib import Path

PACKAGE = Path(__file__).parents[1]
# Editing these changes no result. The table of methods could, but whoever runs a method has its
# line of the table at hand, and need not depend on the others.
_NOT_FOLLOWED = {"eqvar", "eqvar._methods", "eqvar._core.errors", "eqvar._core.progress"}
_NOT_FOLLOWED |= {"eqvar._study.job"}


def imported(modules: Iterable[str]) -> list[str]:
    """These modules and all that they import, followed as far as this package goes."""
    seen, waiting = set(), set(modules)
    while waiting:
        name = waiting.pop()
        seen.add(name)
        waiting |= imports_in(_source(name)) - seen
    return sorted(seen)


@functools.cache
def source_hash(*modules: str) -> str:
    """A hash of these modules, and of all that they import from this package."""
    digest = hashlib.sha256()
    for name in imported(modules):
        digest.update(_source(name))
    return digest.hexdigest()[:16]


@functools.cache
def _source(module: str) -> bytes:
    """Empty for a name that is no module of this package."""
    package, *parts = module.split(".")
    if package == "eqvar":
        stem = PACKAGE.joinpath(*parts)
        for path in (stem.with_suffix(".py"), stem / "__init__.py"):
            if path.is_file():
                return path.read_bytes()
    return b""


@functools.cache
def imports_in(source: bytes) -> frozenset[str]:
    """The modules that this code imports itself, within functions and branches too."""
    names = set()
    statements = ast.parse(source).body
    while statements:
        statement = statements.pop()
        if isinstance(statement, ast.Import):
            names |= {alias.name for alias in statement.names}
        elif isinstance(statement, ast.ImportFrom):
            names.add(str(statement.module))
            names |= {f"{statement.module}.{alias.name}" for alias in statement.names}
        for block in ("body", "orelse", "handlers", "finalbody", "cases"):
            statements += getattr(statement, block, [])
    return frozenset(names - _NOT_FOLLOWED)
