"""Which entries are marked as best, and how tables are laid out."""

import numpy as np
import pandas as pd
import pytest
from test_verdicts import rows

from eqvar._model.types import Estimate
from eqvar._study.files import write_rows
from eqvar._study.render.benchmark import benchmark_table
from eqvar._study.render.formats import Table, write_table
from eqvar._study.render.layouts import KNOWN, SIMULATED, with_derived
from eqvar._study.render.overview import overview_figure
from eqvar._study.render.paper_tables import shd_table
from eqvar._study.render.ranking import means_and_best
from eqvar._study.runs.score import calibration_sums


def laid_out(name, scores):
    return benchmark_table(with_derived(scores.reset_index(drop=True)), (SIMULATED | KNOWN)[name])


@pytest.mark.parametrize("name", [*SIMULATED, *KNOWN])
def test_a_table_on_which_nothing_ran_is_empty(name):
    assert laid_out(name, rows("sparse", gds=[1])[:0]).cells.empty


def test_confident_arrows_are_pooled_and_the_excess_keeps_its_sign():
    scores = rows("curves", mine=[0, 0]).assign(
        errors=[1, 2], confident=[1, 9], confident_wrong=[1, 0], class_errors=3
    )
    assert laid_out("kinds", scores).cells["mine"].tolist() == ["-1.5", "1.5", "10.0"]


def test_a_baseline_is_averaged_over_the_data_sets():
    scores = rows("series", a=[0, 0], b=[0]).assign(errors=1, lags=1, empty_errors=[2, 5, 2])
    assert laid_out("series", scores).cells["empty graph"].tolist() == ["3.5"]


def test_calibration_pools_ordered_pairs_and_reliability_generators():
    stated, dags = np.array([[0, 0.95], [0.05, 0]]), [np.eye(2, k=1) > 0, np.zeros((2, 2), bool)]
    sums = pd.DataFrame([calibration_sums(Estimate(dag, stated), dag) for dag in dags])
    scores = [rows(name, posterior=[0, 0]).join(sums) for name in ("sparse-t", "p40-t", "dense")]
    cells = laid_out("reliability", pd.concat(scores)).cells.iloc[:, [0, 1, 5]]
    assert cells.to_numpy().tolist() == [
        [name, "0.050", "0.450"] for name in ("t", "Tables 1 and 2")
    ]
    cells = laid_out("calibration", pd.concat(scores)).cells
    assert cells.to_numpy().tolist() == [["dense", "0.000", "", "", "", "0.500"]]


def test_the_distances_beside_flop_are_paired():
    both = pd.concat([rows(name, posterior=[1, 3], flop=[4, 6]) for name in ("p40-iscm", "hubs")])
    table = laid_out("against_flop", both)
    assert table.cells.iloc[:, 3:7].to_numpy().tolist() == [["2.0", "5.0", "FLOP", "-3.00 ± 0.00"]]
    assert "iscm 0.40" in table.notes


def test_only_settings_in_which_posterior_is_behind_are_losses():
    scores = pd.concat([rows("a", posterior=[1, 1], pc=[2, 2]), rows("b", posterior=[3], pc=[2])])
    assert laid_out("losses", scores).cells["data"].tolist() == ["b", "b"]


def test_a_search_is_held_against_the_exact_optimum():
    scores = rows("sparse", gds=[5, 7], order=[5, 6], exact=[5, 6])
    cells = laid_out("optimum", scores).cells[["GDS", "order"]]
    assert cells.to_numpy().tolist() == [["50", "100"], ["", "100"]]


def test_a_method_of_few_replicates_is_judged_on_those():
    values = pd.DataFrame(
        {"a": [1, 9], "tie": [5, 5.04], "lucky": [2, np.nan], "good": [0, np.nan]}
    )
    assert means_and_best(values, 1)[1].tolist() == [True, True, False, True]


def test_tables_1_and_2_have_grouped_headings_and_the_best_in_bold(tmp_path):
    small = rows("sparse", gds=[1, 2], my_own=[3, 3])
    large = rows("sparse", gds=[5, 5], my_own=[4]).assign(n=500)
    paths = [tmp_path / f"table.{kind}" for kind in ("md", "html", "tex", "csv")]
    write_table(shd_table(pd.concat([small, large]), "Title"), paths)
    markdown, html, latex, csv = (path.read_text() for path in paths)
    lines = [[cell.strip() for cell in line.split("|")[3:-1]] for line in markdown.splitlines()]
    assert lines[2] == ["n = 100", "", "n = 500", ""]
    assert lines[4] == ["*GDS*", "*my_own*"] * 2
    assert lines[5] == ["**1.5**", "3.0", "**5.0**", "**4.0**"]
    assert 'colspan="2" halign="left">n = 500<' in html
    assert "<b>1.5</b>" in html
    assert r"\textbf{4.0}" in latex
    assert r"my\_own" in latex
    assert csv.splitlines()[1] == "5,DAG,1.5,3.0,5.0,4.0"


def test_the_errors_table_counts_confident_arrows_and_leaves_out_what_no_method_has():
    scores = rows("regulators", posterior=[0, 0], flop=[0, 0]).assign(
        errors=[1, 2, 3, 4], confident=[10, 0, 20, 10], confident_wrong=[0.1, None, 0.25, 0]
    )
    table = laid_out("errors", scores)
    assert table.cells.iloc[:, 4:].to_numpy().tolist() == [
        ["errors", "1.5", "3.5"],
        ["confident, right", "4.5", "12.5"],
        ["confident, wrong", "0.5", "2.5"],
    ]
    assert table.best.nonzero()[1].tolist() == [5, 6, 5]


def test_dream4_stands_beside_the_winner_on_the_networks_that_ran():
    scores = pd.concat([rows(name, posterior=[0, 0]) for name in "ab"])
    table = laid_out("dream4", scores.assign(area=[0.1, 0.3, 0.4, 0.4], genie3_area=0.15))
    assert list(table.cells) == ["network", "GENIE3, published", "posterior"]
    assert table.cells.to_numpy().tolist() == [["a", "0.150", "0.200"], ["b", "0.150", "0.400"]]


def test_the_standing_is_by_paired_differences():
    sets = [
        rows("a", posterior=[1, 11, 21], flop=[3, 13.1, 23], pc=[30, 30, 30]),
        rows("b", posterior=[30, 32, 31], flop=[32, 28, 30]),
        rows("c", posterior=[3, 3, 9], boss=[1, 1.1], pc=[-9, 8]),
    ]
    cells = laid_out("standing", pd.concat(sets).assign(empty_shd_cpdag=40)).cells
    assert cells["closest rival"].tolist() == ["FLOP", "FLOP", "BOSS"]
    assert cells["posterior is"].tolist() == ["ahead", "level", "behind"]
    assert set(cells["empty graph"]) == {"40.0"}


def test_the_overview_averages_a_generators_sizes_for_the_methods_that_ran_on_all():
    small = rows("sparse-iscm", posterior=[1, 3], ges=[7, 9], pc=[0, 0])
    large = rows("p40-iscm", posterior=[3, 5], ges=[9, 11])
    ax = overview_figure(pd.concat([small, large]), small[:0]).axes[0]
    assert [text.get_text() for text in ax.texts] == ["3.0", "± 1.0", "9.0", "± 1.0"]
    assert len(ax.patches) == 1


def test_a_cell_without_a_value_is_blank(tmp_path):
    cells = pd.DataFrame({"setting": ["one"], "posterior": [np.nan]})
    paths = [tmp_path / f"table.{kind}" for kind in ("md", "html", "tex", "csv")]
    write_table(Table(cells, "Title"), paths)
    assert [path for path in paths if "nan" in path.read_text().lower()] == []


def test_a_later_row_of_scores_may_have_a_further_column(tmp_path):
    write_rows(tmp_path / "rows.csv", [{"a": 1}, {"a": 2, "hidden_found": 1}])
    assert (tmp_path / "rows.csv").read_text() == "a,hidden_found\n1,\n2,1\n"
