"""Run the workflow as users do."""

import os
import re
import shutil
import subprocess
import sys
from contextlib import contextmanager

from helpers import ROOT

ONLY_SPARSE = "experiments={dense: null, nonfaithful: null, sweep: null}"
REPLICATES = "results/quick/replicates.csv"


class Run:
    """A copy of the project in a folder with a space, and a working directory beside it."""

    def __init__(self, folder, cache):
        self.checkout, self.directory = folder / "the checkout", folder / "a run"
        self.results = self.directory / "results/quick"
        for name in ("src", "workflow", "config"):
            shutil.copytree(ROOT / name, self.checkout / name)
        shutil.copy(ROOT / "environment.yml", self.checkout)
        git = ["git", "-C", self.checkout, "-c", "user.name=test", "-c", "user.email=test@test"]
        for arguments in (["init"], ["commit", "--allow-empty", "--message=A copy"]):
            subprocess.run([*git, *arguments], check=True, capture_output=True)
        self.environment = os.environ | {
            "PYTHONPATH": str(self.checkout / "src"),
            "NUMBA_CACHE_DIR": str(cache),
        }

    def start(self, *arguments, files=(), config=(), cores=2):
        command = [sys.executable, "-m", "snakemake", *arguments, "--cores", str(cores)]
        command += ["--directory", self.directory, "--configfile", "config/quick.yaml", *files]
        command += ["--config", "offline=true", *config]
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        return subprocess.Popen(
            command, cwd=self.checkout, env=self.environment, start_new_session=True, **options
        )

    def __call__(self, *arguments, fails=False, **options):
        process = self.start(*arguments, **options)
        output = process.communicate()[0]
        assert (process.returncode != 0) == fails, output
        return output

    @contextmanager
    def edited(self, source, old, new):
        """Replace text in a file of the library for a while."""
        path = self.checkout / "src/eqvar" / source
        before, times = path.read_text(), path.stat()
        assert old in before
        try:
            path.write_text(before.replace(old, new, 1))
            yield
        finally:
            path.write_text(before)
            os.utime(path, ns=(times.st_atime_ns, times.st_mtime_ns))

    def planned(self, *config):
        """The outputs that a run would make."""
        plan = self("all", "--dry-run", config=config)
        return " ".join(re.findall(r"^ +output: (.*)", plan, re.M))
