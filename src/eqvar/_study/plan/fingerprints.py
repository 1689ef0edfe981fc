"""What a result depends on besides its config, as text that changes whenever any of that does."""

import importlib.metadata
import importlib.util
import os
import shutil
from pathlib import Path

from eqvar._study.plan.entries import Entry
from eqvar._study.provenance import required_versions
from eqvar._study.runs.command import command_words
from eqvar._study.runs.entered import Entered, function_file
from eqvar._support.sources import PACKAGE, contents_hash, files_in

# These only show results. `make lint` checks that no code which estimates imports them.
_SHOWING = [PACKAGE / name for name in ("_study/render", "_study/findings", "_report/output")]


def of_library() -> str:
    """Return the fingerprint of all code that estimates, and of the packages that eqvar needs."""
    files = [path for path in files_in(PACKAGE) if not any(map(path.is_relative_to, _SHOWING))]
    versions = [f"{name} {version}" for name, version in required_versions().items()]
    return "\n".join([contents_hash(files), *versions])


def of_packages() -> str:
    """Return every installed package's version. Others' code may use any of them."""
    found = {f"{own.name} {own.version}" for own in importlib.metadata.distributions()}
    return "\n".join(sorted(found))


def of_entered(entry: Entry) -> str:
    """Return a hash of an entered method's own files."""
    estimator, files = entry.estimator, [*entry.depends]
    assert isinstance(estimator, Entered)
    if estimator.engine == "command":
        program, *words = command_words(estimator.target, estimator.options)
        words += [word.partition("=")[2] for word in words]  # as in --settings=file
        files += [shutil.which(program) or program, *words]
    elif path := function_file(estimator.target):
        files.append(str(path))
    elif entry.is_users:
        files += map(str, _package_files(estimator.target.partition(":")[0].partition(".")[0]))
    # Path's own test would raise an error for a word that is too long to be a name.
    return contents_hash(map(Path, filter(os.path.isfile, map(os.path.expanduser, files))))


def _package_files(package: str) -> list[Path]:
    spec = importlib.util.find_spec(package)
    if spec is None:
        return []
    if spec.submodule_search_locations is None:
        return [Path(str(spec.origin))]
    files = (path for folder in spec.submodule_search_locations for path in files_in(Path(folder)))
    return [path for path in files if path.suffix in (".py", ".so")]
