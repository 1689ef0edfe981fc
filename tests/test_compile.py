import os
import shutil
import subprocess
import sys

from helpers import ROOT

CALLER = """
from eqvar._core.compile import compiled
from eqvar._core.callee import value

@compiled
def call():
    return value()
"""
CALLEE = "from eqvar._core.compile import helper\n@helper\ndef value():\n    return {}\n"


def test_an_edited_helper_is_compiled_again_wherever_the_cache_is(tmp_path):
    """The cache folder is unwritable, so Numba falls back on __pycache__."""
    shutil.copytree(ROOT / "src/eqvar/_core", core := tmp_path / "eqvar/_core")
    (tmp_path / "eqvar/__init__.py").touch()
    (core / "caller.py").write_text(CALLER)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(core / "caller.py/cache")}
    command = [sys.executable, "-Bc", "from eqvar._core.caller import call; print(call())"]
    for value in (1, 2):
        (core / "callee.py").write_text(CALLEE.format(value))
        assert int(subprocess.check_output(command, cwd=tmp_path, env=environment)) == value
    assert any(core.glob("__pycache__/caller*.nbi"))
