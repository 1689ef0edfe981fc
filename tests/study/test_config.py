import copy
import re
import tomllib

import pytest
from configs import PAPER, SCHEMA, load, plan
from helpers import ROOT
from packaging.requirements import Requirement
from snakemake.utils import update_config

from eqvar._study.plan import audited
from eqvar._study.plan.cells import Plan
from eqvar._study.plan.config import ConfigError, validated
from eqvar._study.plan.real_sets import demands_of, known_design, known_sets


@pytest.mark.parametrize(
    ("changes", "key"),
    [
        ("replicate: 5", "'replicate'"),
        ("experiments: {sparse: {kind: skew, hidden: 1}}", "experiments.sparse.kind"),
        ("experiments: {sparse: {lags: 1}}", "experiments.sparse.edges_per_node: .* lags"),
        ("extended: {experiments: {series: {n: [9]}}}", "series.n: .* 20 steps"),
        ("methods: {pc: {with_lags: true}}", "methods.pc: .*cannot honour lags"),
        ("methods: {mine: {command: a, with_lags: twice}}", "only the library's"),
        ("methods: {mine: {command: a, with_lags: true, with_kinds: true}}", "be combined"),
        ("replicates: 0", "at replicates"),
        ("offline: maybe", "at offline"),
        ("name: ../up", "at name"),
        ("name: snapshot", "at name"),
        ("experiments: {sweep: {a: [0.5, 1]}}", "experiments.sweep.a.1"),
        ("experiments: {sweep: {a: [.nan]}}", "experiments.sweep.a.0"),
        ("experiments: {dense: {edge_probability: 1.2}}", "experiments.dense.edge_probability"),
        ("experiments: {sparse: {p: [2]}}", "experiments.sparse.edges_per_node"),
        ("experiments: {sparse: {edge_probability: 0.1}}", "experiments.sparse"),
        ("experiments: {dense: {size: 3}}", "'size'"),
        ("experiments: {dense: {n: [30]}}", "experiments.dense.n"),
        ("experiments: {dense: {methods: [x]}}", "experiments.dense.methods"),
        ("experiments: {nonfaithful: {p: [4]}}", "experiments.nonfaithful"),
        ("experiments: {sparse: {graph: regulators}}", "sparse.edges_per_node: .* 1 or more"),
        ("methods: {lingam: {}}", "methods.lingam: Unknown method"),
        ("methods: {pc: {alfa: 0.1}}", "methods.pc: .*'alfa'"),
        ("methods: {ges: {engine: fast}}", "methods.ges: .*engine"),
        ("methods: {big: {method: exact}}", "experiments.sparse.p"),
        ("methods: {mine: {function: learn}}", "methods.mine: .*file.py:name"),
        ("methods: {mine: {function: 'absent.py:learn'}}", "methods.mine: .*no file .*absent.py"),
        ("methods: {mine: {function: 'absent:learn'}}", "methods.mine: no module 'absent'"),
        ("methods: {mine: {function: 'os:getcwd', command: ls}}", "only one of function and"),
        ("methods: {pc: {function: 'os:getcwd'}}", "methods.pc.function: .*must run pc"),
        ("methods: {pc: {timeout: 3}}", "methods.pc: .*'timeout'"),
        ("methods: {mine: {command: 'a {data} > {graph}'}}", "no shell"),
        ("methods: {mine: {command: 'a \"b'}}", "cannot be split"),
        ("methods: {mine: {command: a, depth: 2}}", "no {depth}"),
        ("methods: {mine: {command: 'a {seed}', seed: 2}}", "can be no option"),
        ("methods: {mine: {command: a, depends: [absent]}}", "absent, which is no file"),
        ("methods: {mine: {command: 'a --seed={sed}'}}", "nothing fills {sed}"),
        ("known: {skip: [x]}", "known.skip"),
        ("datasets: {sachs: {path: a.csv, true_graph: b.csv}}", "datasets.sachs"),
        ("extended: {methods: {gds: {}}}", "extended.methods.gds"),
        ("datasets: {mine: {path: a.csv, top: 3}}", "datasets.mine: .*'top'"),
    ],
)
def test_a_bad_config_names_its_key(changes, key):
    with pytest.raises(ConfigError, match=key):
        plan(changes)


def test_values_from_the_command_line_get_their_types():
    config = plan({"offline": "true", "name": 2, "experiments": {"dense": {"p": ["7"]}}}).config
    assert (config["offline"], config["name"]) == (True, "2")
    assert config["experiments"]["dense"]["p"] == [7]


def test_an_entered_methods_options_are_typed_only_if_the_command_line_made_them_text():
    entry = {"function": "os:getcwd", "alpha": "auto", "code": "007"}
    typed = {"methods": {"mine": {"depth": "3", "sizes": ["0.5", "a: b"], "fast": "true"}}}
    config = copy.deepcopy(PAPER)
    for changes in ({"methods": {"mine": entry}}, typed):
        update_config(config, changes)
    options = Plan(validated(config, SCHEMA, typed)).estimator("mine").options
    expected = {"alpha": "auto", "code": "007", "depth": 3, "sizes": [0.5, "a: b"], "fast": True}
    assert options == expected


def test_a_slow_method_keeps_to_its_limits_until_they_are_lifted():
    limited, lifted = (
        plan({}),
        plan("extended: {methods: {boss: {replicates: null, max_edges: null}}}"),
    )
    last = [p.batches("dense-p20", "boss")[-1].split("-")[1] for p in (limited, lifted)]
    assert last == ["5", "100"]
    methods = [p.extended_cells["dense-p40-n100"].methods for p in (limited, lifted)]
    assert ["boss" in names for names in methods] == [False, True]
    assert known_design(limited, "boss")[1:3] == (5, 3)
    assert known_design(plan("methods: {gds: {shuffles: 1}}"), "gds")[1:3] == (20, 1)


def test_a_required_package_goes_by_either_name_and_its_absence_is_said():
    entries = {
        name: {"command": "a", "requires": name} for name in ("causal-learn", "yaml", "absent")
    }
    found = plan({"methods": entries})
    assert [name in found.entries for name in entries] == [True, True, False]
    assert ["requires absent" in warning for warning in found.warnings] == [True]


def test_max_p_keeps_only_an_entered_method_out_of_table_3():
    found = plan("methods: {ges: {max_p: 20}, mine: {command: a, max_p: 20}}")
    assert [found.entry(name).largest_p_in_table_3 for name in ("ges", "mine")] == [1000, 20]


def test_a_users_method_runs_on_every_generator():
    cells = plan("methods: {mine: {command: a}}").extended_cells.values()
    without = {
        cell.experiment
        for cell in cells
        if "mine" not in cell.methods and not (cell.setting.design or cell.setting.lags)
    }
    with_labels = {"labels-and-ratings", "skew-labels-and-curves"}
    assert without == {"optimum-sparse", "optimum-dense", *with_labels}


def test_a_method_that_asks_for_kinds_runs_on_the_sets_that_test_for_them():
    found = plan("methods: {mine: {command: a}, asks: {command: 'a {kinds}', with_kinds: true}}")
    for name, cell in found.extended_cells.items():
        assert ("asks" in cell.methods) == bool(cell.setting.kind)
        if cell.setting.kind:
            assert "posterior" in cell.methods
            assert found.scoring("posterior", name).endswith(".score")
    methods = {dataset: set(names) for _, dataset, names in known_sets(found, ["sachs", "child"])}
    assert methods["sachs"] & methods["child"] == {"posterior"}
    assert {"asks", "boss-bdeu"} <= methods["child"]
    assert [known_design(found, "asks", name).sizes for name in methods] == [[100, 1000], [2000]]


def test_a_method_runs_on_experiments_if_and_only_if_it_asks_for_conditions():
    found = plan("methods: {mine: {command: a}, asks: {command: a, with_conditions: true}}")
    for cell in found.extended_cells.values():
        assert ("asks" in cell.methods) == bool(cell.setting.design)
        assert not ("mine" in cell.methods and cell.setting.design)


def test_a_method_that_asks_for_lags_runs_only_on_series_that_lack_no_step():
    found = plan(
        "{methods: {mine: {command: a}, asks: {command: 'a {lags}', with_lags: true}},"
        " datasets: {own: {path: [a.csv, b.csv], subject: file, lags: 1, true_graph: c.csv}}}"
    )
    for cell in found.extended_cells.values():
        assert ("asks" in cell.methods) == bool(cell.setting.lags)
    methods = {dataset: set(names) for _, dataset, names in known_sets(found, ["web-server"])}
    assert methods["web-server"] & {"posterior", "asks", "mine", "ges"} == {"posterior", "asks"}
    assert methods["own"] == {"posterior"}
    assert "conditions" not in demands_of(found.config["datasets"]["own"])


def test_the_default_is_the_paper():
    paper = plan({})
    assert len(paper.cells) == 29
    assert all(cell.is_published for cell in paper.cells.values())
    compiled = [c for c in paper.cells if paper.estimator("ges", c).engine == "compiled"]
    families = {name.rpartition("-")[0] for name in compiled}
    assert families == {"sparse-p40", "dense-p20", "dense-p40"}
    cells = [cell for bundle in audited.bundles(paper) for cell in paper.bundles[bundle]]
    assert cells == [name for name in compiled if "dense-p40" not in name]
    assert {paper.estimator("pc", cell).engine for cell in paper.cells} == {"causal-learn"}


def test_the_papers_jobs_are_of_similar_length_and_few():
    paper = plan({})
    jobs = {(paper.bundle(c, m), m) for c, cell in paper.cells.items() for m in cell.methods}
    seconds = [paper.job_seconds(*job, batch) for job in jobs for batch in paper.batches(*job)]
    assert max(seconds) < sum(seconds) / 16
    assert len(seconds) < 60


def test_options_in_another_order_make_the_same_parameter():
    options = "alpha: 0.1", "engine: compiled"
    plans = [plan(f"methods: {{pc: {{{a}, {b}}}}}") for a, b in (options, options[::-1])]
    assert repr(plans[0].estimator("pc")) == repr(plans[1].estimator("pc"))


def test_another_generator_is_not_held_to_the_paper():
    cells = plan("experiments: {dense: {edge_probability: 0.5}}").cells.values()
    assert {cell.experiment for cell in cells if not cell.is_published} == {"dense"}


def test_batches_cover_each_replicate_once():
    slow = plan(load("config/causal-learn.yaml") | {"replicates": 110})
    assert slow.batches("dense-p20-n100", "gds") == ["1-100", "101-110"]
    assert slow.batches("dense-p20-n100", "ges")[-3:] == ["101-104", "105-108", "109-110"]
    assert len(slow.batches("dense-p40-n100", "ges")) == 110
    assert slow.estimator("ges", "dense-p40-n100").engine == "causal-learn"


def test_further_settings_leave_the_papers_bundles_as_they_are():
    more = plan("experiments: {sparse: {n: [100, 200, 500, 1000]}, dense: {n: [100, 500]}}")
    assert more.bundles["sparse-p20"] == plan({}).bundles["sparse-p20"]
    cells = ["sparse-p20-n100", "sparse-p20-n200", "dense-p20-n100", "sweep-p10-n500-a0.3"]
    assert [more.bundle(cell, "pc") for cell in cells] == ["sparse-p20", *cells[1:3], "sweep-p10"]


def test_the_ways_to_install_are_in_step():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    assert load("environment.yml")["channels"] == ["conda-forge", "nodefaults"]
    *conda, pip = load("environment.yml")["dependencies"]
    others = {"pip", "--editable .", f"python{project['requires-python']}"}
    assert {*conda, *pip["pip"]} == {*project["dependencies"], *others}
    pins = re.findall(r"^(\S+)==(\S+)$", (ROOT / "constraints.txt").read_text().lower(), re.M)
    for requirement in map(Requirement, project["dependencies"]):
        assert dict(pins)[requirement.name] in requirement.specifier


def test_only_methods_that_allow_as_many_variables_as_samples_run_on_dream4():
    sets = known_sets(plan("methods: {mine: {command: a}}"), ["sachs", "dream4-1"])
    methods = {dataset: names for _, dataset, names in sets}
    assert {"posterior", "ges", "mine"} <= set(methods["sachs"])
    assert methods["dream4-1"] == ["posterior"]
