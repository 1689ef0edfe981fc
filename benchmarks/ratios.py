"""Speed as ratios within one run, and memory. Name parts to run only those."""

import os
import resource
import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

for library in ("OMP", "OPENBLAS", "MKL", "RAYON"):
    os.environ[f"{library}_NUM_THREADS"] = "1"  # read when NumPy is imported

import flopsearch  # noqa: E402
import numpy as np  # noqa: E402
import pandas as pd  # noqa: E402
from causallearn.search.ScoreBased.GES import ges  # noqa: E402
from hidden_causes import knock_outs  # noqa: E402

import eqvar  # noqa: E402
from eqvar._model.simulation.experiments import Design, Experiment  # noqa: E402
from eqvar._problem.problem import checked_problem  # noqa: E402
from eqvar._report.diagnosis import diagnose  # noqa: E402
from eqvar._study.data.simulated import Setting  # noqa: E402
from eqvar.peers import gies  # noqa: E402

EQVAR = str(Path(sys.executable).with_name("eqvar"))
# A small parent, because a process starts with its parent's peak memory as its own.
MEASURE = """
import resource, subprocess, sys, time
start = time.perf_counter()
output = subprocess.run(sys.argv[1:], check=True, capture_output=True, text=True).stdout
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
print(time.perf_counter() - start, peak / (1e6 if sys.platform == "darwin" else 1e3), output)
"""
FIT = """
import sys, time, eqvar
method, p = sys.argv[1], int(sys.argv[2])
eqvar.fit(eqvar.simulate(5, 50, seed=0).data, method)
data = eqvar.simulate(p, 2000, edge_probability=2 / (p - 1), seed=0).data
start = time.perf_counter()
eqvar.fit(data, method, **({"threads": 1} if method == "posterior" else {}))
print(time.perf_counter() - start)
"""


def timed(function: Callable, inputs: list) -> tuple[float, list]:
    """Mean seconds a call, and the results."""
    start = time.perf_counter()
    results = [function(value) for value in inputs]
    return (time.perf_counter() - start) / len(inputs), results


def measured(*command: object) -> tuple[float, float, str]:
    """Seconds, peak megabytes and output of a command."""
    output = subprocess.check_output([sys.executable, "-c", MEASURE, *map(str, command)], text=True)
    seconds, megabytes, rest = output.split(" ", 2)
    return float(seconds), float(megabytes), rest


def compiled(method: str, **options: object) -> Callable:
    fit = partial(eqvar.fit, method=method, **options)
    fit(eqvar.simulate(5, 50, seed=0).data)
    return fit


def against_causal_learn() -> None:
    tables = [eqvar.simulate(20, 500, edge_probability=0.3, seed=s).data.values for s in range(10)]
    reference, _ = timed(ges, tables)
    print(f"Dense p = 20, n = 500: causal-learn's GES takes {reference:.2f} s.")
    for method in ("gds", "ges"):
        seconds, _ = timed(compiled(method), tables * 10)
        print(f"  {method}: {1000 * seconds:.1f} ms, {reference / seconds:.0f}× faster (goal 400×)")


def engines_of_pc() -> None:
    tables = [eqvar.simulate(30, 500, edge_probability=0.3, seed=s).data for s in range(20)]
    reference, _ = timed(compiled("pc"), tables)
    seconds, _ = timed(compiled("pc", engine="compiled"), tables * 5)
    print(f"Dense p = 30, n = 500: PC takes {reference:.2f} s with causal-learn's engine.")
    print(f"  compiled: {1000 * seconds:.1f} ms, {reference / seconds:.0f}× faster (goal 20×)")


def against_flop() -> None:
    """Both run on one thread."""
    for p, n, density, transform, restarts, count in (
        (40, 1000, 0.3, "none", 20, 30),
        (40, 1000, 0.15, "mixed-units", 20, 30),
        (200, 1000, 4 / 199, "mixed-units", 20, 5),
        (1000, 2000, 2 / 999, "none", 0, 3),
    ):
        draw = partial(eqvar.simulate, p, n, edge_probability=density, transform=transform)
        cases = [draw(seed=seed) for seed in range(count)]
        tables, truths = [c.data.to_numpy() for c in cases], [eqvar.cpdag(c.dag) for c in cases]
        theirs, classes = timed(lambda x, k=restarts: flopsearch.flop(x, 2.0, restarts=k), tables)
        ours, fits = timed(compiled("posterior", threads=1), tables)
        without, _ = timed(compiled("posterior", threads=1, hidden=0), tables)
        print(f"p = {p}, n = {n}, edge probability {density:.3g}, transform {transform}:")
        print(f"  posterior is {theirs / ours:.1f}× as fast as FLOP (goal 1×, aim 3×)")
        print(f"  and with hidden=0, {theirs / without:.1f}×")
        for name, seconds, graphs in (
            ("posterior", ours, [eqvar.cpdag(fit.adjacency) for fit in fits]),
            (f"FLOP, {restarts} restarts", theirs, classes),
        ):
            distance = np.mean(list(map(eqvar.shd, truths, graphs)))
            print(f"  {name}: {seconds:.2f} s, SHD to the true CPDAG {distance:.1f}", flush=True)


def experiments() -> None:
    """Knock-outs, each fitted with conditions and with adjusting, on one thread."""
    for p, n, conditions, count in ((20, 500, 10, 10), (200, 100, 199, 1)):
        design = Design("knock-out", conditions, 100)
        setting = Setting(
            p, n, edge_probability=3.4 / p, error_spread=0.3, transform="mixed-units", design=design
        )
        drawn = [setting.experiment(0, replicate)[0] for replicate in range(count)]
        tables = [pd.DataFrame(one.data).assign(c=one.codes) for one in drawn]
        eqvar.fit(tables[0].iloc[:700, -4:], condition="c")
        ours, _ = timed(partial(eqvar.fit, condition="c", threads=1), tables)
        megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3
        adjusting, _ = timed(
            partial(eqvar.fit, adjust="c", threads=1), [t.astype({"c": "category"}) for t in tables]
        )
        print(f"p = {p}, {conditions} conditions: {ours:.2f} s, and {megabytes:.0f} MB so far")
        print(f"  {ours / adjusting:.1f}× the time with adjust (goal {3 if p == 20 else 10}×)")
        if p == 20:
            theirs, _ = timed(by_gies, drawn)
            print(f"  {theirs / ours:.0f}× as fast as gies (goal 20×)")


def gaps_and_causes() -> None:
    """What gaps and a hidden cause cost with 100 conditions, on one thread."""
    fit, seeds = partial(eqvar.fit, condition="c", threads=1), range(5)
    whole, hidden = ([knock_outs(30, 500, 100, s, causes) for s in seeds] for causes in (0, 1))
    gaps = np.random.default_rng(0).random(whole[0].shape) < [0.01] * 30 + [0]
    fit(whole[0].mask(gaps), sweeps=10)
    plain, _ = timed(fit, whole)
    for name, tables in (("1% of gaps", [t.mask(gaps) for t in whole]), ("a hidden cause", hidden)):
        print(f"With {name}: {timed(fit, tables)[0] / plain:.1f}× {plain:.1f} s (goal 5×)")


def looking() -> None:
    """What looking costs where there are none, and a fit where there are some. On one thread."""
    fit = compiled("posterior", threads=1, hidden=1)
    for p, n, density, count in (
        (10, 500, 2 / 9, 50),
        (20, 500, 0.3, 40),
        (40, 1000, 3 / 39, 20),
        (40, 1000, 0.3, 20),
        (200, 1000, 3 / 199, 4),
        (1000, 2000, 2 / 999, 1),
    ):
        tables = [eqvar.simulate(p, n, edge_probability=density, seed=s).data for s in range(count)]
        without, with_it = (timed(partial(fit, hidden=h), tables)[0] for h in (0, "auto"))
        added = f"{with_it - without:.2f} s, or {with_it / without - 1:.2f} of the time"
        goal = "1 s" if p <= 50 else "0.5"
        print(f"p = {p}, edge probability {density:.2g}: looking adds {added} (goal {goal})")
    for p, causes, share, count in ((40, 1, 0.7, 10), (200, 3, 0.5, 1)):
        draw = partial(eqvar.simulate, p, 1000, edge_probability=3 / (p - 1), hidden=causes)
        tables = [draw(hidden_share=share, seed=seed).data.to_numpy() for seed in range(count)]
        ours, _ = timed(partial(fit, hidden="auto"), tables)
        megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3
        print(f"p = {p} with {causes} hidden: {ours:.2f} s, {megabytes:.0f} MB so far", flush=True)
        theirs, _ = timed(lambda x: flopsearch.flop(x, 2.0, restarts=20), tables)
        print(f"  FLOP with 20 restarts: {theirs:.2f} s")


def by_gies(drawn: Experiment) -> np.ndarray:
    targets = [np.flatnonzero(named).tolist() for named in drawn.named]
    return gies.learn(drawn.data, np.random.default_rng(0), drawn.codes, targets)


def first_run() -> None:
    """A fit of numbers and then one with labels, which share an empty cache."""
    data = eqvar.simulate(8, 300, hidden=1, seed=0).data
    labelled = data.assign(group=pd.qcut(data["X1"], 3, labels=["red", "green", "blue"]))
    with tempfile.TemporaryDirectory() as folder:
        path, cold = Path(folder, "table.csv"), ("env", f"NUMBA_CACHE_DIR={folder}")
        for name, table in (("numbers", data), ("labels", labelled)):
            table.to_csv(path, index=False)
            seconds, _, _ = measured(*cold, EQVAR, "fit", path)
            print(f"The first eqvar fit of {name} takes {seconds:.0f} s.")


def scaling() -> None:
    print("n = 2000 and about p edges: seconds for the fit, and peak MB of the process")
    for method in ("posterior", "order", "free-order", "gds", "top-down"):
        compiled(method)
        runs = {p: measured(sys.executable, "-c", FIT, method, p) for p in (10, 30, 100, 300, 1000)}
        cells = [f"p = {p}: {float(out):.2g} s, {mb:.0f} MB" for p, (_, mb, out) in runs.items()]
        print(f"  {method}: {'; '.join(cells)}")


def command_line() -> None:
    with tempfile.TemporaryDirectory() as folder:
        paths = {n: Path(folder, f"{n}.csv") for n in (1000, 250_000, 1_000_000)}
        for n, path in paths.items():
            eqvar.simulate(20, n, seed=0).data.to_csv(path, index=False)
        commands = (
            [EQVAR, "fit", paths[1000]],
            [sys.executable, "-c", "import causallearn.search.ScoreBased.GES"],
        )
        pairs = [[measured(*command)[0] for command in commands] for _ in range(9)]
        ours, theirs = map(statistics.median, zip(*pairs, strict=True))
        print(f"eqvar fit, 1000 × 20: {ours:.2f} s, {ours / theirs:.2f}× importing GES (goal 2×)")
        for n in (250_000, 1_000_000):
            seconds, megabytes, _ = measured(EQVAR, "fit", paths[n])
            print(f"eqvar fit, {n:,} × 20: {seconds:.1f} s, {megabytes:.0f} MB (goal 1000 MB)")


def checks() -> None:
    """All of a default fit and its summary but the method itself, as a share of the whole."""
    fit = compiled("posterior", threads=1)
    for p, n, count in ((20, 500, 20), (40, 1000, 10), (20, 250_000, 2)):
        tables = [eqvar.simulate(p, n, edge_probability=0.3, seed=s).data for s in range(count)]
        checking, problems = timed(partial(checked_problem, method="posterior"), tables)
        fitting, fits = timed(fit, tables)
        parts = [
            (own, done._result.estimate, False) for own, done in zip(problems, fits, strict=True)
        ]
        noting, summing = timed(lambda own: diagnose(*own), parts)[0], timed(repr, fits)[0]
        share = (checking + noting + summing) / (fitting + summing)
        print(
            f"{n:,} × {p}: the checks and the summary are {share:.2f} of {fitting:.2f} s (goal 0.1)"
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    rivals = against_causal_learn, engines_of_pc, against_flop, looking, experiments
    for part in (*rivals, gaps_and_causes, first_run, scaling, command_line, checks):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
