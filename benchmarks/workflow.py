"""Run Snakemake with the given arguments, and print each script's longest time and peak memory.

Then print how much longer a dry run takes with ten times the replicates.
"""

import re
import subprocess
import sys
import time
from contextlib import suppress

import pandas as pd
import psutil

SNAKEMAKE = [sys.executable, "-m", "snakemake", "--cores", "2"]


def watch(arguments: list[str]) -> pd.DataFrame:
    jobs = {}
    run = psutil.Popen([*SNAKEMAKE, *arguments])
    while run.poll() is None:
        with suppress(psutil.Error):
            for child in run.children(recursive=True):
                if script := re.search(r"\.(\w+)\.py$", "".join(child.cmdline())):
                    memory = max(child.memory_info().rss / 1e6, jobs.get(child, (0, 0, 0))[2])
                    jobs[child] = script[1], time.time() - child.create_time(), memory
        time.sleep(0.25)
    return pd.DataFrame(jobs.values(), columns=["script", "seconds", "MB"])


def dry_run(replicates: int) -> float:
    start = time.perf_counter()
    config = ["--config", "name=dry", f"replicates={replicates}"]
    subprocess.run([*SNAKEMAKE, "--dry-run", *config], check=True, capture_output=True)
    return time.perf_counter() - start


if __name__ == "__main__":
    start = time.perf_counter()
    jobs = watch(sys.argv[1:]).groupby("script")
    print(f"The run took {time.perf_counter() - start:.0f} s.")
    print(jobs.agg({"seconds": ["size", "sum", "max"], "MB": "max"}).round())
    print(
        f"A dry run of ten times the replicates takes {dry_run(1000) / dry_run(100):.1f}× as long."
    )
