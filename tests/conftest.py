import copy
import os
from pathlib import Path

import matplotlib
import pytest
from helpers import INPUTS
from hypothesis import settings
from workflow_run import Run

import eqvar
from eqvar._cli import main

matplotlib.use("agg")
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def microarray_dir():
    if "EQVAR_MICROARRAY_DIR" not in os.environ:
        pytest.skip("set EQVAR_MICROARRAY_DIR to a folder with the seven source files")
    return Path(os.environ["EQVAR_MICROARRAY_DIR"]).resolve()


@pytest.fixture(scope="session")
def known_dir():
    if "EQVAR_KNOWN_DIR" not in os.environ:
        pytest.skip("set EQVAR_KNOWN_DIR to a folder with the source files of the known graphs")
    return Path(os.environ["EQVAR_KNOWN_DIR"]).resolve()


@pytest.fixture(scope="session")
def quick(tmp_path_factory):
    """A finished run of the quick config."""
    run = Run(tmp_path_factory.mktemp("quick"), tmp_path_factory.mktemp("cache"))
    run.output = run("all", "extended")
    return run


@pytest.fixture
def fresh(quick, tmp_path):
    """Another working directory for the same code, which is then compiled already."""
    run = copy.copy(quick)
    run.directory, run.results = tmp_path, tmp_path / "results/quick"
    return run


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("EQVAR_NO_SKIPS"):
        report.outcome = "failed"
    return report


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "table"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return eqvar.read_table(path, **options)

    return read


@pytest.fixture
def run(capsys):
    """`eqvar fit` on a file: the exit status, standard output and standard error."""

    def call(file, *arguments):
        try:
            status = main(["fit", str(INPUTS / file), *map(str, arguments)])
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return call
