import os
from pathlib import Path

import matplotlib
import pytest
from hypothesis import settings

matplotlib.use("agg")
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def microarray_dir():
    if "EQVAR_MICROARRAY_DIR" not in os.environ:
        pytest.skip("set EQVAR_MICROARRAY_DIR to a folder with the seven source files")
    return Path(os.environ["EQVAR_MICROARRAY_DIR"]).resolve()


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("EQVAR_NO_SKIPS"):
        report.outcome = "failed"
    return report
