"""Run the workflow as users do."""

import copy
import os
import re
import shutil
import subprocess

from forked import Snakemake
from helpers import ROOT
from llvmlite.binding import get_host_cpu_name

ONLY_SPARSE = "experiments={dense: null, nonfaithful: null, sweep: null}"
REPLICATES = "results/quick/replicates.csv"


class Run:
    """A copy of the project in a folder with a space, and a working directory beside it."""

    def __init__(self, folder):
        self.checkout, self.directory = folder / "the checkout", folder / "a run"
        self.library, self.flags = None, []

    @property
    def results(self):
        return self.directory / "results/quick"

    def clone(self):
        """The copy includes the code that Numba has compiled so far."""
        for name in ("src", "workflow", "config"):
            shutil.copytree(ROOT / name, self.checkout / name, ignore=_being_written)
        shutil.copy(ROOT / "environment.yml", self.checkout)
        git = ["git", "-C", self.checkout, "-c", "user.name=test", "-c", "user.email=test@test"]
        for arguments in (["init"], ["commit", "--allow-empty", "--message=A copy"]):
            subprocess.run([*git, *arguments], check=True, capture_output=True)

    def within(self, directory, *kept):
        """The same code in another working directory, which starts with copies of these folders."""
        run = copy.copy(self)
        run.directory = directory
        for name in kept:
            shutil.copytree(self.directory / name, directory / name)
        return run

    def edit(self, source, old, new):
        """Replace text in a file of the library. The first edit moves this run to its own copy."""
        if self.checkout.parent != self.directory:
            own = self.directory / "edited checkout"
            self.checkout = shutil.copytree(self.checkout, own, ignore=_being_written)
            self.flags = ["--rerun-triggers", "mtime", "params", "code"]  # The example has moved.
        path = self.checkout / "src/eqvar" / source
        assert old in path.read_text()
        path.write_text(path.read_text().replace(old, new, 1))

    def start(self, *arguments, files=(), config=(), cores=2):
        command = [*arguments, *self.flags]
        command += ["--cores", str(cores), "--max-jobs-per-timespan", "100/1s"]  # for a quick exit
        command += ["--directory", self.directory, "--configfile", "config/quick.yaml", *files]
        command += ["--config", "offline=true", *config]
        environment = os.environ | {
            "PYTHONPATH": str(self.library or self.checkout / "src"),
            "NUMBA_CACHE_DIR": "",  # These two let jobs use the code that was copied.
            "NUMBA_CPU_NAME": get_host_cpu_name(),
        }
        return Snakemake(command, self.checkout, environment)

    def __call__(self, *arguments, fails=False, **options):
        status, output = self.start(*arguments, **options).wait()
        assert (status != 0) == fails, output
        return output

    def planned(self, *config):
        """The outputs that a run would make."""
        plan = self("all", "--dry-run", config=config)
        return " ".join(re.findall(r"^ +output: (.*)", plan, re.M))


def _being_written(folder, names):
    """Another process may be adding to the caches of Numba or of Python."""
    return [name for name in names if re.search(r"\.tmp\.|\.pyc\.", name)]
