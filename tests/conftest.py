import gc
import os
import subprocess
import sys
from pathlib import Path

import filelock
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
COMPILE = "import gc; gc.disable(); import eqvar; data = eqvar.simulate(5, 50, seed=0).data\n"
FITS = (
    "eqvar.fit(data).effects()",
    "eqvar.fit(data, 'pc', engine='compiled'); eqvar.fit(data, 'pc')\n"
    "for method in ('ges', 'gds', 'exact', 'order'): eqvar.fit(data, method)",
)


@pytest.fixture(scope="session", autouse=True)
def lean_worker():
    """The other cores have workers of their own, so a fit has one thread unless it asks for more.

    Garbage is collected rarely, since each collection goes through every loaded package.
    """
    gc.set_threshold(100_000)
    with pytest.MonkeyPatch.context() as patch:
        if "PYTEST_XDIST_WORKER" in os.environ:
            patch.setattr(os, "sched_getaffinity", lambda _: {0}, raising=False)
        yield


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
def tables_dir():
    if "EQVAR_TABLES_DIR" not in os.environ:
        pytest.skip("set EQVAR_TABLES_DIR to a folder with the public tables of Rdatasets")
    return Path(os.environ["EQVAR_TABLES_DIR"]).resolve()


def shared(run, tmp_path_factory, work):
    """Return the run with its output. Only the first worker that asks does the work."""
    output = shared_folder(tmp_path_factory) / f"{run.directory.name}.txt"
    with filelock.FileLock(output.with_suffix(".lock")):
        if not output.exists():
            output.write_text(work())
    run.output = output.read_text()
    return run


def shared_folder(tmp_path_factory):
    folder = tmp_path_factory.getbasetemp()
    return folder.parent if "PYTEST_XDIST_WORKER" in os.environ else folder


@pytest.fixture(scope="session")
def quick(tmp_path_factory):
    """A finished run of the paper in the quick config. No test may change it."""
    run = Run(shared_folder(tmp_path_factory))
    return shared(run, tmp_path_factory, lambda: run.clone() or run("all"))


@pytest.fixture(scope="session")
def extended(quick, tmp_path_factory):
    """A copy of that run, which has gone on to the target `extended`."""
    run = quick.within(shared_folder(tmp_path_factory) / "extended")

    def work():
        return quick.within(run.directory, "results", ".snakemake/metadata")("extended")

    return shared(run, tmp_path_factory, work)


@pytest.fixture
def fresh(quick, tmp_path):
    """An empty working directory for the same code."""
    return quick.within(tmp_path)


@pytest.fixture
def started(quick, tmp_path):
    """A working directory in which only the jobs that compile have run."""
    done = [f"results/quick/work/{name}" for name in ("fingerprints", "compiled")]
    return quick.within(tmp_path, *done, ".snakemake/metadata")


@pytest.fixture
def finished(quick, tmp_path):
    """A copy of the finished run."""
    return quick.within(tmp_path / "my run", "results", ".snakemake/metadata")


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_setupnodes():
    """Compile before the workers start, or each of them would. Each worker then keeps to a core."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    jobs = [subprocess.Popen([sys.executable, "-Wignore", "-c", COMPILE + fits]) for fits in FITS]
    for job in jobs:
        job.wait()


def pytest_collection_modifyitems(items):
    """The workflow's tests go first, so that no second worker waits for the quick run."""
    items.sort(key=lambda item: "quick" not in getattr(item, "fixturenames", ()))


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
