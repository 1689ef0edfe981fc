import os
import shutil
import subprocess
import sys

import numba
from helpers import ROOT

from eqvar._support.compile import compiled
from eqvar._support.imports import parsed

CALLER = """
from eqvar._support.compile import compiled
from eqvar._support.callee import value

@compiled
def call():
    return value()
"""
CALLEE = "from eqvar._support.compile import helper\n@helper\ndef value():\n    return {}\n"


def test_only_edited_code_is_compiled_again_wherever_the_cache_is(tmp_path):
    """The cache folder is unwritable, so Numba falls back on __pycache__."""
    shutil.copytree(ROOT / "src/eqvar/_support", core := tmp_path / "eqvar/_support")
    (tmp_path / "eqvar/__init__.py").touch()
    environment = os.environ | {"NUMBA_CACHE_DIR": str(core / "caller.py/cache")}
    script = "from eqvar._support.caller import call; print(call(), len(call.stats.cache_hits))"
    printed = []
    for value, words in ((1, ""), (2, ""), (2, '"""A docstring."""\n# and a comment\n')):
        (core / "caller.py").write_text(words + CALLER)
        (core / "callee.py").write_text(words + CALLEE.format(value))
        command = [sys.executable, "-Bc", script]
        printed.append(subprocess.check_output(command, cwd=tmp_path, env=environment, text=True))
    assert printed == ["1 0\n", "2 0\n", "2 1\n"]
    assert any(core.glob("__pycache__/caller*.nbi"))


def test_a_fit_works_without_compiling():
    script = (
        "import eqvar; data, dag, _ = eqvar.simulate(3, 300, seed=1)\n"
        "assert eqvar.shd(eqvar.fit(data, sweeps=10, hidden=0).adjacency, dag) == 0"
    )
    command = [sys.executable, "-Werror::RuntimeWarning", "-c", script]
    subprocess.run(command, env=os.environ | {"NUMBA_DISABLE_JIT": "1"}, check=True)


def test_other_packages_keep_numbas_own_cache():
    before = numba.config.CACHE_LOCATOR_CLASSES
    compiled(lambda: 0)
    assert before == numba.config.CACHE_LOCATOR_CLASSES


def test_the_hash_is_of_what_the_code_does():
    plain = parsed(b"class A:\n def f(): return g('a', 1)")
    assert plain == parsed(b'"A."\nclass A:\n "B."\n def f():\n  "C."\n  return g("a",\n1,) # D')
    assert plain != parsed(b"class A:\n def f(): return g('b', 1)")
    assert plain != parsed(b"class A:\n def f(): return g('a', 1.0)")
