"""Run Snakemake in a new folder, with a cold cache and the given arguments, and print its costs.

These are each script's time and peak memory, the run's CPU time against that of its estimators,
and how much longer a dry run takes with ten times the replicates. Give absolute paths.
"""

import re
import resource
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

SNAKEMAKE = [sys.executable, "-m", "snakemake", "--cores", "2"]


def watch(arguments: list[str]) -> pd.DataFrame:
    jobs: dict[psutil.Process, dict] = {}
    run = psutil.Popen([*SNAKEMAKE, *arguments])
    while run.poll() is None:
        with suppress(psutil.Error):
            for child in run.children(recursive=True):
                if script := re.search(r"\.(\w+)\.py$", "".join(child.cmdline())):
                    job = jobs.setdefault(child, {"script": script[1], "MB": 0})
                    job["seconds"] = time.time() - child.create_time()
                    job["MB"] = max(job["MB"], child.memory_info().rss / 1e6)
        time.sleep(0.25)
    if run.returncode:
        sys.exit("The run failed.")
    return pd.DataFrame(jobs.values())


def estimator_seconds(folder: Path) -> float:
    """The CPU time that jobs measured around their calls of estimators, the audit's included."""
    tables = [*folder.glob("results/*/work/scores/**/*.csv"), *folder.glob("**/audit/*/*.csv")]
    real = folder.glob("results/*/work/*/estimates/*/*.npz")
    seconds = [pd.read_csv(path)["seconds"].sum() for path in tables]
    return sum(seconds) + sum(np.load(path)["seconds"].sum() for path in real)


def dry_run(replicates: int) -> float:
    start = time.perf_counter()
    config = ["--config", "name=dry", f"replicates={replicates}"]
    subprocess.run([*SNAKEMAKE, "--dry-run", *config], check=True, capture_output=True)
    return time.perf_counter() - start


if __name__ == "__main__":
    folder = tempfile.mkdtemp(prefix="eqvar-")
    start = time.perf_counter()
    jobs = watch([*sys.argv[1:], "--directory", folder]).groupby("script")
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    total, useful = usage.ru_utime + usage.ru_stime, estimator_seconds(Path(folder))
    print(jobs.agg({"seconds": ["size", "sum", "max"], "MB": "max"}).round())
    print(f"The run took {time.perf_counter() - start:.0f} s, and {total:.0f} CPU seconds:")
    print(f"{total / useful:.2f}× the {useful:.0f} s of its estimators (goal 1.4×).")
    ratio = dry_run(1000) / dry_run(100)
    print(f"A dry run of ten times the replicates takes {ratio:.1f}× as long.")
