"""Which code an entry runs, as a value that changes when that code does."""

import functools
import hashlib
import importlib.util
import os
import shutil
from pathlib import Path

from eqvar._study.plan.entries import Entry
from eqvar._study.provenance import fingerprint
from eqvar._study.runs.command import command_words
from eqvar._study.runs.entered import COMMAND_MODULE, Entered, function_file


def entry_code(entry: Entry) -> str:
    """Of an entered method, the contents count and not the times, so `touch` reruns nothing."""
    estimator = entry.estimator
    if not isinstance(estimator, Entered):
        return fingerprint(estimator.method.module)
    modules, files = [Entered.__module__], [*map(Path, entry.depends)]
    module = estimator.target.rpartition(":")[0]
    if estimator.engine == "command":
        modules.append(COMMAND_MODULE)
        program, *words = command_words(estimator.target, estimator.options)
        words += [word.partition("=")[2] for word in words]  # as in --settings=file
        files += map(Path, [shutil.which(program) or program, *words])
    elif path := function_file(estimator.target):
        files.append(path)
    elif module.startswith("eqvar."):
        modules.append(module)
    else:
        files += _package_files(module.partition(".")[0])
    return f"{fingerprint(*modules)}, {_contents(*files)}"


@functools.cache
def _package_files(package: str) -> list[Path]:
    spec = importlib.util.find_spec(package)
    if spec is None:
        return []
    if spec.submodule_search_locations is None:
        return [Path(str(spec.origin))]
    folders = map(Path, spec.submodule_search_locations)
    return sorted(path for f in folders for path in f.rglob("*") if path.suffix in (".py", ".so"))


@functools.cache
def _contents(*paths: Path) -> str:
    """A hash of those that are files."""
    digest = hashlib.sha256()
    for path in map(os.path.expanduser, paths):
        if os.path.isfile(path):  # noqa: PTH113, since Path's own raises for a word too long
            digest.update(Path(path).read_bytes())
    return digest.hexdigest()[:16]
