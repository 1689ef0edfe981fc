"""Start Snakemake from a process that has imported it already, which halves a short run.

This module must not import eqvar: each run chooses the copy that it runs.
"""

import gc
import multiprocessing
import os
import signal
import sys
import tempfile
from pathlib import Path

FORKS = multiprocessing.get_context("forkserver")
FORKS.set_forkserver_preload(["snakemake.cli", "snakemake.report", "smart_open", "nbformat"])


class Snakemake:
    """A running `snakemake` command, in a process group of its own."""

    def __init__(self, arguments, folder, environment):
        self.log = tempfile.NamedTemporaryFile()  # noqa: SIM115
        command = list(map(str, arguments)), folder, environment, self.log.name
        self.process = FORKS.Process(target=_run, args=command)
        self.process.start()

    def wait(self):
        """The exit status, and all that was printed."""
        self.process.join()
        with self.log:
            return self.process.exitcode, Path(self.log.name).read_text()

    def pause(self):
        os.killpg(self.process.pid, signal.SIGSTOP)

    def kill(self):
        os.killpg(self.process.pid, signal.SIGKILL)
        self.wait()


def _run(arguments, folder, environment, log):
    from snakemake.cli import main

    gc.disable()
    os.setsid()
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    sys.path.insert(0, environment["PYTHONPATH"])
    sys.argv[1:] = arguments
    output = os.open(log, os.O_WRONLY | os.O_APPEND)
    os.dup2(output, sys.stdout.fileno())
    os.dup2(output, sys.stderr.fileno())
    assert "eqvar" not in sys.modules
    main()
