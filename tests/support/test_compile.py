import os
import shutil
import subprocess
import sys

import pytest
from helpers import ROOT

CALLER = """
from eqvar._support.compile import compiled
from eqvar._support.callee import value

@compiled
def call():
    return value()
"""
CALLEE = "from eqvar._support.compile import helper\n@helper\ndef value():\n    return {}\n"


@pytest.mark.slow
def test_an_edit_to_a_helper_compiles_its_caller_again_wherever_the_cache_is(tmp_path):
    """The cache folder is unwritable, so Numba falls back on __pycache__."""
    shutil.copytree(ROOT / "src/eqvar/_support", core := tmp_path / "eqvar/_support")
    for name in ("__init__.py", "_methods.py"):
        (tmp_path / "eqvar" / name).touch()
    environment = os.environ | {"NUMBA_CACHE_DIR": str(core / "caller.py/cache")}
    script = "from eqvar._support.caller import call; print(call(), len(call.stats.cache_hits))"
    printed = []
    (core / "caller.py").write_text(CALLER)
    for value in (1, 2, 2):
        (core / "callee.py").write_text(CALLEE.format(value))
        command = [sys.executable, "-Bc", script]
        printed.append(subprocess.check_output(command, cwd=tmp_path, env=environment, text=True))
    assert printed == ["1 0\n", "2 0\n", "2 1\n"]
    assert any(core.glob("__pycache__/caller*.nbi"))


@pytest.mark.slow
def test_a_fit_works_without_compiling():
    script = (
        "import eqvar; data, dag, _ = eqvar.simulate(3, 300, seed=1)\n"
        "assert eqvar.shd(eqvar.fit(data, sweeps=10, hidden=0).adjacency, dag) == 0"
    )
    command = [sys.executable, "-Werror::RuntimeWarning", "-c", script]
    subprocess.run(command, env=os.environ | {"NUMBA_DISABLE_JIT": "1"}, check=True)
