"""Run Snakemake in a new folder, with a cold cache and the given arguments, and print its costs.

These are each rule's time, the largest memory of a job, the scheduler's share of the CPU time, and
the time that more cores would take. Give absolute paths.
"""

import base64
import heapq
import json
import resource
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import pandas as pd
import psutil


def watch(arguments: list[str]) -> tuple[float, float]:
    """The CPU seconds of Snakemake's own process, and the peak megabytes of any job."""
    run = psutil.Popen([sys.executable, "-m", "snakemake", "--cores", "2", *arguments])
    own, megabytes = 0.0, 0.0
    while run.poll() is None:
        with suppress(psutil.Error):
            own = sum(run.cpu_times()[:2])
            for child in run.children(recursive=True):
                megabytes = max(megabytes, child.memory_info().rss / 1e6)
        time.sleep(0.5)
    if run.returncode:
        sys.exit("The run failed.")
    return own, megabytes


def finished_jobs(folder: Path) -> list[dict]:
    """From Snakemake's record of each output file, in the order in which the jobs started."""
    jobs: dict[int, dict] = {}
    for path in (folder / ".snakemake/metadata").iterdir():
        record = json.loads(path.read_text())
        job = jobs.setdefault(record["job_hash"], record | {"output": set(), "seconds": 0})
        job["output"].add(base64.urlsafe_b64decode(path.name).decode())
        job["seconds"] = max(job["seconds"], record["endtime"] - record["starttime"])
    return sorted(jobs.values(), key=lambda job: job["starttime"])


def seconds_on(cores: int, jobs: list[dict]) -> float:
    """A free core takes the first of the jobs whose inputs are made."""
    waiting, running, now = list(jobs), [], 0.0
    unmade = set().union(*(job["output"] for job in jobs))
    while waiting or running:
        for job in [job for job in waiting if unmade.isdisjoint(job["input"])]:
            if len(running) < cores:
                waiting.remove(job)
                heapq.heappush(running, (now + job["seconds"], sorted(job["output"])))
        now, made = heapq.heappop(running)
        unmade.difference_update(made)
    return now


def report(folder: Path) -> None:
    jobs = finished_jobs(folder)
    seconds = pd.DataFrame(jobs).groupby("rule")["seconds"]
    print(seconds.agg(["size", "sum", "max"]).round())
    print(f"The longest job is 1/{seconds.sum().sum() / seconds.max().max():.0f} of the total.")
    for cores in (2, 8, 32):
        print(f"On {cores} cores the jobs would take {seconds_on(cores, jobs):.0f} s.")


if __name__ == "__main__":
    folder = tempfile.mkdtemp(prefix="eqvar-")
    start = time.perf_counter()
    scheduler, megabytes = watch([*sys.argv[1:], "--directory", folder])
    total = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    print(f"The run took {time.perf_counter() - start:.0f} s, and {total:.0f} CPU seconds.")
    print(f"The scheduler took 1/{total / scheduler:.0f} of those.")
    print(f"The largest job had {megabytes:.0f} MB.")
    report(Path(folder))
