import copy
import os
from pathlib import Path

import matplotlib
import pytest
from hypothesis import settings
from workflow_run import Run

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
