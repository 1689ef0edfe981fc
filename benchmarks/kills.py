"""Kill the quick run at 20 random moments. One restart each must give the same results.

Arguments are config entries, such as offline=true microarray_dir=/absolute/path.
"""

import os
import random
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

TRIALS = 20


def start(folder: str) -> subprocess.Popen:
    command = [sys.executable, "-m", "snakemake", "all", "extended", "--cores", "2"]
    command += ["--directory", folder, "--configfile", "config/quick.yaml"]
    command += ["--config", "name=quick", *sys.argv[1:]]
    return subprocess.Popen(command, stderr=subprocess.DEVNULL, start_new_session=True)


def finish(folder: str) -> dict[Path, bytes | None]:
    """Run to the end. Returns every result, with its bytes unless it shows timings."""
    if start(folder).wait():
        sys.exit(f"The run in {folder} failed.")
    results = Path(folder, "results/quick")
    paths = [path.relative_to(results) for path in results.rglob("[!.]*.*")]
    return {
        path: None if path.stem in ("timings", "time") else (results / path).read_bytes()
        for path in paths
        if not {"work", "logs"} & set(path.parts) and not any(p[0] == "." for p in path.parts)
    }


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        expected = finish(folder)
        duration = time.perf_counter() - began
    rng, failures = random.Random(0), 0
    for trial in range(TRIALS):
        moment = duration * (trial + rng.random()) / TRIALS  # one in each twentieth of the run
        with tempfile.TemporaryDirectory() as folder:
            process = start(folder)
            try:
                process.wait(moment)
                outcome = "ended before"
            except subprocess.TimeoutExpired:
                os.killpg(process.pid, signal.SIGKILL)
                process.wait()
                outcome = "killed at"
            found = finish(folder)
        wrong = sorted({str(path) for path, _ in expected.items() ^ found.items()})
        print(f"{outcome} {moment:.1f} s: {len(found)} files, differing: {wrong}", flush=True)
        failures += bool(wrong)
    sys.exit(failures)
