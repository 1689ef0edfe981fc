"""Files that mislead, each with its right result, and the remedies that messages offer."""

import json
import re
import shlex

import pytest
from helpers import INPUTS

import eqvar
from eqvar._report.output.charts import variance_figure

CHAIN = {"ab", "bc"}


@pytest.fixture
def fit(run):
    """The JSON record, with the edges as pairs of names."""

    def call(command):
        file, *arguments = shlex.split(command)
        status, out, err = run(f"more/{file}", *arguments, "--json")
        assert status == 0, err
        record = json.loads(out)
        return record | {"pairs": {edge["source"] + edge["target"] for edge in record["edges"]}}

    return call


@pytest.mark.parametrize(
    ("command", "shape", "pairs", "words"),
    [
        ("length_column.tsv --transpose", (24, 5), set(), ["'Length'"]),
        ("length_column.tsv --transpose --exclude-samples S3,S2?", (18, 5), set(), ["'Length'"]),
        ("exon_lists.tsv --transpose", (6, 12), set(), ["Chr", "Start", "End", "Strand", "Length"]),
        ("protein_table.tsv --transpose", (8, 6), set(), ["Peptides", "Score", "Identification"]),
        ("protein_table.tsv --transpose --samples 'LFQ intensity*'", (8, 6), set(), []),
        ("star_missing.tsv --drop-incomplete", (98, 4), CHAIN, []),
        ("star_missing.tsv --keep-incomplete", (100, 4), CHAIN, []),
        ("units_row.csv", (100, 4), CHAIN, ["row of units"]),
    ],
)
def test_files_that_are_read_rightly(fit, command, shape, pairs, words):
    record = fit(command)
    assert ((record["n"], len(record["variables"])), record["pairs"]) == (shape, pairs)
    assert [word for word in words if word not in " ".join(record["notes"])] == []


@pytest.mark.parametrize(
    ("file", "pairs"),
    [
        ("subject_id.csv", set()),
        ("missing_code_rows.csv", CHAIN),
        ("raw_counts.csv", {"gAgB", "gBgC"}),
        ("six_samples.csv", None),
    ],
)
def test_the_default_needs_no_note(fit, file, pairs):
    record = fit(file)
    sure = {frozenset((e["source"], e["target"])) for e in record["edges"]}
    halves = {frozenset((pair[: len(pair) // 2], pair[len(pair) // 2 :])) for pair in pairs or ()}
    assert record["cautions"] == {}
    assert pairs is None or sure == halves
    targets = [edge["target"] for edge in record["edges"]]
    assert max(map(targets.count, targets), default=0) <= record["n"] - 2


def test_a_batch_takes_the_links_that_it_would_have_made(fit):
    assert all("batch" in pair for pair in fit("batch.csv")["pairs"])


def test_the_summary_leads_with_a_note_whose_remedy_works(run, fit):
    note, blank, *_ = run("more/one_zero_row.csv")[1].splitlines()
    assert ("line 42 lies far" in note, blank) == (True, "")
    record = fit(f"one_zero_row.csv {re.search(r'(--.*)[.]$', note)[1]}")
    assert (record["cautions"], record["pairs"]) == ({}, CHAIN)


def test_a_sorted_dose_is_a_variable_and_no_series(fit):
    record = fit("sorted_dose.csv")
    assert (record["variables"], record["cautions"]) == (["dose", "u", "v"], {})


@pytest.mark.parametrize(
    "file", ["cov_square.csv", "cov_lower.txt", "cov_square.csv --top-variance 3"]
)
def test_a_covariance_matrix_is_refused(run, file):
    status, _, err = run(*f"more/{file}".split())
    assert (status, "covariance" in err, "samples" in err) == (2, True, True)


def test_one_message_lists_enough_redundant_columns(run, fit):
    remedy = re.search(r"--exclude \S+", run("more/several_totals.csv")[2])[0]
    assert fit(f"several_totals.csv {remedy}")["pairs"] == CHAIN


@pytest.mark.parametrize(
    ("file", "links"), [("split_direction.csv", ["ab"]), ("far_units.csv", CHAIN)]
)
def test_links_stay_when_directions_are_open(fit, file, links):
    edges = {"".join(sorted(e["source"] + e["target"])): e["directed"] for e in fit(file)["edges"]}
    assert not any(edges[link] for link in links)


@pytest.mark.filterwarnings("ignore::eqvar.DataWarning")
@pytest.mark.parametrize(
    ("file", "words"), [("far_units.csv", "far from equal"), ("one_zero_row.csv", "outliers")]
)
def test_what_travels_alone_carries_the_caveat(file, words):
    fit = eqvar.fit(eqvar.read_table(INPUTS / "more" / file), "gds")
    assert all(words in text for text in (fit.draw().get_title(), fit.to_dot(), fit.to_html()))
    figure = variance_figure(list(fit.adjacency), *fit._result.diagnosis.spread)
    figure.draw_without_rendering()
    boxes = [label.get_window_extent() for label in figure.axes[0].get_xticklabels()]
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)


@pytest.mark.filterwarnings("error")  # such as that of a missing glyph
def test_names_in_any_script_can_be_told_apart():
    ax = eqvar.fit(eqvar.read_table(INPUTS / "more/cjk_names.csv")).draw()
    ax.figure.canvas.draw()
    assert len({text.get_text() for text in ax.texts}) == 3
