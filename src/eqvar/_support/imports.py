"""Which code a module of this package runs, read from its source."""

import ast
import functools
import hashlib
import json
from collections.abc import Iterable
from contextlib import suppress
from importlib.util import cache_from_source
from pathlib import Path
from typing import NamedTuple

PACKAGE = Path(__file__).parents[1]
# Editing these changes no result. The table of methods could, but whoever runs a method has its
# line of the table at hand, and need not depend on the others.
_NOT_FOLLOWED = {"eqvar", "eqvar._methods", "eqvar._support.errors", "eqvar._support.progress"}
_NOT_FOLLOWED |= {"eqvar._study.job"}
_BLOCKS = ("body", "orelse", "handlers", "finalbody", "cases")
_OWN_SOURCE = Path(__file__).read_bytes()


class Code(NamedTuple):
    syntax: str  # a hash of the syntax tree, which comments, docstrings and layout leave as it is
    imports: list[str]  # within functions and branches too


def imported(modules: Iterable[str]) -> list[str]:
    """These modules and all that they import, followed as far as this package goes."""
    seen, waiting = set(), set(modules)
    while waiting:
        name = waiting.pop()
        seen.add(name)
        waiting |= set(_code(name).imports) - seen
    return sorted(seen)


@functools.cache
def source_hash(*modules: str) -> str:
    """A hash of the syntax of these modules, and of all that they import from this package."""
    return _hash("".join(_code(name).syntax for name in imported(modules)).encode())


def parsed(source: bytes) -> Code:
    tree, names = ast.parse(source), set()
    blocks = [tree.body]
    while blocks:
        block = blocks.pop()
        block[:] = [statement for statement in block if not _is_docstring(statement)]
        for statement in block:
            if isinstance(statement, ast.Import):
                names |= {alias.name for alias in statement.names}
            elif isinstance(statement, ast.ImportFrom):
                names.add(str(statement.module))
                names |= {f"{statement.module}.{alias.name}" for alias in statement.names}
            blocks += [getattr(statement, field) for field in _BLOCKS if hasattr(statement, field)]
    return Code(_hash(ast.dump(tree).encode()), sorted(names - _NOT_FOLLOWED))


@functools.cache
def _code(module: str) -> Code:
    """Empty for a name that is no module of this package."""
    package, *parts = module.split(".")
    if package == "eqvar":
        stem = PACKAGE.joinpath(*parts)
        for path in (stem.with_suffix(".py"), stem / "__init__.py"):
            if path.is_file():
                return _remembered(path)
    return Code("", [])


def _remembered(path: Path) -> Code:
    """Kept beside the file's bytecode, since parsing would be a tenth of a short fit's time."""
    source, memo = path.read_bytes(), Path(cache_from_source(path)).with_suffix(".json")
    key = _hash(_OWN_SOURCE + source)
    with suppress(OSError, ValueError, KeyError):  # It is absent, half written or out of date.
        return Code(*json.loads(memo.read_bytes())[key])
    code = parsed(source)
    with suppress(OSError):
        memo.parent.mkdir(parents=True, exist_ok=True)
        memo.write_text(json.dumps({key: code}))
    return code


def _is_docstring(statement: ast.stmt) -> bool:
    return isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Constant)


def _hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]
