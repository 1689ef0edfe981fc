import doctest
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import ROOT

from eqvar._cli import main
from eqvar._methods import METHODS

PAGES = [
    ROOT / "README.md",
    ROOT / "CHANGELOG.md",
    ROOT / "config/README.md",
    *sorted(ROOT.glob("docs/*.md")),
]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::eqvar.DataWarning")
@pytest.mark.parametrize(
    ("pages", "count"),
    [
        (["own-data.md", "trust.md"], 4),
        (["questions.md"], 3),
        (["experiments.md"], 3),
        (["hidden.md"], 2),
        (["cohort.md"], 2),
        (["series.md"], 2),
    ],
)
def test_a_guide_runs_as_printed(tmp_path, monkeypatch, capsys, pages, count):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    paths = [ROOT / "docs" / page for page in pages]
    steps = re.findall(r"^\$ (.*)\n((?:(?!\$ |```).*\n)*)", paths[0].read_text("utf-8"), re.M)
    assert len(steps) == count
    for command, printed in steps:
        if command.startswith(("eqvar fit", "eqvar check")):  # A new process would take seconds.
            assert main(shlex.split(command)[1:]) == 0
            assert capsys.readouterr().out.startswith(printed)
        else:
            assert subprocess.check_output(command, shell=True, text=True).startswith(printed)
    for path in paths:
        failed, attempted = doctest.testfile(str(path), module_relative=False, encoding="utf-8")
        assert failed == 0
        assert attempted == path.read_text("utf-8").count("\n>>> ")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


@pytest.mark.parametrize("name", METHODS)
def test_each_methods_limit_and_options_are_stated(name):
    text = (ROOT / "docs/methods.md").read_text("utf-8")
    row = re.search(rf"^\| `{name}` \|.*", text, re.M)[0]
    assert f"| {METHODS[name].max_p} |" in row
    assert all(f"`{option}`" in row for option in METHODS[name].options)
