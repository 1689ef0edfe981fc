"""The wall time of Tables 1 and 2's jobs for a trivial function, against a built-in method's."""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

SNAKEFILE = Path(__file__).parents[1] / "Snakefile"
EMPTY = "import numpy\n\ndef learn(data, rng):\n    return numpy.zeros((data.shape[1],) * 2)\n"
ENTRIES = {"built-in": {"method": "top-down"}, "function": {"function": "empty.py:learn"}}


def seconds(folder: Path, name: str, entry: dict) -> float:
    methods = {"gds": None, "pc": None, "ges": None, "trivial": entry}
    (folder / "config.json").write_text(json.dumps({"name": name, "methods": methods}))
    command = [sys.executable, "-m", "snakemake", "table1", "table2", "--cores", "2"]
    command += ["--snakefile", SNAKEFILE.absolute(), "--configfile", "config.json"]
    start = time.perf_counter()
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return time.perf_counter() - start


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        Path(name, "empty.py").write_text(EMPTY)
        seconds(Path(name), "compiling", ENTRIES["built-in"])
        times = dict.fromkeys(ENTRIES, 0.0)
        for repeat in range(2):
            for kind, entry in ENTRIES.items():
                times[kind] += seconds(Path(name), f"{kind}{repeat}", entry) / 2
    ratio = times["function"] / times["built-in"]
    print(f"A function takes {times['function']:.0f} s, {ratio:.2f}× the built-in's (goal 1.2×).")
