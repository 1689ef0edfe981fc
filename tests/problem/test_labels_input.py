"""Labels as variables, from a file or a DataFrame to the checked sample."""

import warnings

import numpy as np
import pandas as pd
import pytest
from helpers import INPUTS

import eqvar
from eqvar import DataError, DataWarning, read_table
from eqvar._model.sample import Labels
from eqvar._problem.problem import checked_problem
from eqvar._study.data.own_tables import read_dataset

pytestmark = pytest.mark.filterwarnings("ignore::eqvar.DataWarning")
ORDINARY = INPUTS / "ordinary"
AGREEMENT = Labels(("Strongly disagree", "Disagree", "Neutral", "Agree", "Strongly agree"), True)
RNG = np.random.default_rng(0)
TABLE = pd.DataFrame(
    {
        "x": RNG.lognormal(size=90).round(4),
        "drug": RNG.choice(["none", "statin", "aspirin"], 90),
        "y": RNG.lognormal(1, size=90).round(4),
        "pain": RNG.choice(["none", "mild", "severe"], 90),
    }
)
LABELS = {
    "drug": Labels(("none", "aspirin", "statin"), False),
    "pain": Labels(("none", "mild", "severe"), True),
}
IDS = [f"p{row}" for row in range(90)]


@pytest.fixture
def save(tmp_path):
    def call(table, name="table.csv"):
        table.to_csv(tmp_path / name, index=False)
        return tmp_path / name

    return call


def labels_of(table, **options):
    problem = checked_problem(table, "posterior", **options)
    return {problem.names[column]: own for column, own in problem.sample.labels.items()}


def notes_of(*arguments, **options):
    with warnings.catch_warnings(record=True, action="always") as caught:
        read_table(*arguments, **options)
    return "\n".join(str(note.message) for note in caught)


@pytest.mark.parametrize("options", [{"keep_labels": True}, {"columns": list(TABLE)}])
def test_a_file_and_its_frame_give_one_sample(save, options):
    table = read_table(save(TABLE), **options)
    assert list(map(str, table.dtypes)) == ["float64", "category"] * 2
    assert labels_of(table) == labels_of(TABLE, keep_labels=True) == LABELS
    sample = checked_problem(table, "posterior").sample
    assert [LABELS["drug"].names[int(code)] for code in sample.values[:, 1]] == list(TABLE.drug)
    assert (
        sample.values == checked_problem(TABLE, "posterior", keep_labels=True).sample.values
    ).all()
    own = read_dataset([str(save(TABLE))], {"keep_labels": True}, "posterior")
    assert own["sample"].labels == sample.labels


def test_labels_are_kept_unless_that_is_turned_off(save):
    assert labels_of(read_table(save(TABLE))) == labels_of(TABLE) == LABELS
    assert list(read_table(save(TABLE), keep_labels=False)) == ["x", "y"]
    assert list(eqvar.fit(TABLE, keep_labels=False).adjacency) == ["x", "y"]


def test_numbers_stay_numbers_unless_they_are_named():
    path = ORDINARY / "nominal_codes.csv"
    provinces = {"province": Labels(tuple("12345678"), False)}
    assert labels_of(read_table(path, keep_labels=True)) == {}
    assert labels_of(read_table(path, keep_labels=True, labels="province")) == provinces
    assert labels_of(read_table(path, columns="*", labels="province")) == provinces
    assert (
        labels_of(pd.read_csv(path, dtype=float), keep_labels=True, labels="province") == provinces
    )
    assert labels_of(TABLE.assign(ill=(TABLE.x > 1).map(str)), keep_labels=True) == LABELS


@pytest.mark.parametrize("write", ["to_parquet", "to_stata"])
def test_an_ordered_category_keeps_its_order(tmp_path, write):
    size = pd.Categorical(list("SLM") * 30, ["XS", *"SML"], ordered=True)
    table, path = TABLE[["x", "y"]].assign(size=size), tmp_path / "table"
    getattr(table.set_axis(range(90)), write)(path)
    ordered, unordered = {"size": Labels(tuple("SML"), True)}, {"size": Labels(tuple("LMS"), False)}
    assert labels_of(table, keep_labels=True) == ordered
    assert labels_of(read_table(path, keep_labels=True)) == ordered
    assert labels_of(table, keep_labels=True, labels="size") == unordered
    assert labels_of(read_table(path, keep_labels=True, labels="size")) == unordered
    assert np.diff(read_table(path, numbers="size")["size"][:3]).tolist() == [2, -1]


def test_gaps_in_labels(save):
    path = save(TABLE.assign(drug=["", ".", "refused", *TABLE.drug[3:]]))
    with pytest.raises(DataError, match="2 of 90 samples with missing values in 'drug'"):
        read_table(path, keep_incomplete=False)
    for code in ("refused", "drug=refused"):
        dropped = read_table(path, keep_labels=True, na=code, drop_incomplete=True)
        assert (len(dropped), labels_of(dropped)) == (87, LABELS)
    kept = read_table(path, keep_labels=True, na=["refused", "pain=none"], keep_incomplete=True)
    assert kept.drug.isna().sum() == 3
    assert list(kept.pain.isna()) == list(TABLE.pain == "none")


def test_logs_and_variances_pass_over_labels(save):
    for paths in (save(TABLE), [save(TABLE[:45], "a.csv"), save(TABLE[45:], "b.csv")]):
        table = read_table(paths, keep_labels=True, log=True, top_variance=1)
        [number] = {"x", "y"} & set(table)
        assert table[number].to_numpy() == pytest.approx(np.log(TABLE[number]))
        assert labels_of(table, control="a" if "file" in table else None) == LABELS


def test_labels_are_judged_in_all_files_together(save):
    table = TABLE.assign(who=IDS, study="one").sort_values("pain")
    paths = [save(part, f"{name}.csv") for name, part in table.groupby(table.pain == "mild")]
    found = read_table(paths, keep_labels=True, exclude="file")
    assert list(checked_problem(found, "posterior").names) == list(TABLE)
    assert labels_of(found) == LABELS


def test_text_that_is_no_label_is_left_out(save):
    table = TABLE.assign(
        who=IDS, day=["2024-01-31", "2024-02-01"] * 45, remark=["late"] + [""] * 89
    )
    for data in (table, read_table(save(table)), read_table(save(table), columns="*")):
        assert list(checked_problem(data, "posterior").names) == list(TABLE)
    assert len(labels_of(TABLE.assign(k=(IDS[:20] * 5)[:90]))["k"].names) == 20
    assert eqvar.fit(TABLE.assign(k=(IDS[:21] * 5)[:90]))._result.problem.design.cluster == "k"


def test_a_few_numbers_and_words_are_labels(save):
    table = read_table(save(TABLE.assign(children=["0", "1", "2+"] * 30)))
    assert labels_of(table)["children"].names == ("0", "1", "2+")


def test_labels_that_only_repeat_others_are_left_out():
    table = TABLE.assign(brand=TABLE.drug + "®", treated=(TABLE.drug == "none").map("is {}".format))
    assert labels_of(table) == LABELS


def test_labels_beside_adjusting():
    table = TABLE.assign(age=np.arange(90.0) % 37)
    assert labels_of(table, keep_labels=True, adjust=["age", "pain"]) == {"drug": LABELS["drug"]}
    assert labels_of(table.drop(columns=["x", "y"]), keep_labels=True, adjust="age") == LABELS


def test_other_methods_leave_labels_out_and_refuse_to_keep_them(save, run):
    for table in (TABLE, read_table(path := save(TABLE))):
        with pytest.warns(DataWarning, match="Left out 'drug', 'pain'"):
            assert list(eqvar.fit(table, "ges").adjacency) == ["x", "y"]
    assert "needs posterior" in run(path, "--keep-labels", "--method", "ges")[2]
    with pytest.raises(DataError, match="Labels have no error variance"):
        labels_of(TABLE, keep_labels=True, variance_ratios={"x": 2})


def test_a_table_without_any_number(save, tmp_path):
    words = pd.read_csv(path := ORDINARY / "likert_words.csv")
    table = read_table(path)
    assert labels_of(table) == dict.fromkeys(words, AGREEMENT)
    words.to_excel(tmp_path / "book.xlsx", index=False)
    pd.testing.assert_frame_equal(read_table(tmp_path / "book.xlsx", keep_labels=True), table)
    words.to_csv(tmp_path / "bare.csv", index=False, header=False)
    assert read_table(tmp_path / "bare.csv", keep_labels=True).shape == words.shape
    assert read_table(save("grade 1 " + words), keep_labels=True).shape == words.shape


def test_statas_labelled_scales():
    path = ORDINARY / "likert_labelled.dta"
    stored = pd.read_stata(path, convert_categoricals=False).astype(float)
    for options in ({}, {"keep_labels": True}):
        sample = checked_problem(read_table(path, **options), "posterior").sample
        assert list(sample.labels.values()) == [AGREEMENT] * 4
        assert (sample.values + 1 == stored.to_numpy()).all()
    pd.testing.assert_frame_equal(read_table(path, numbers="*"), stored)
    gaps = read_table(path, keep_labels=True, na=5, keep_incomplete=True).isna()
    assert gaps.equals(stored == 5)


def test_a_qualtrics_export():
    path = ORDINARY / "qualtrics_labels.csv"
    found = labels_of(read_table(path, exclude="Progress", keep_labels=True))
    assert not found.pop("Q2").is_ordered
    assert found == {f"Q1_{k}": AGREEMENT for k in range(1, 5)}


@pytest.mark.parametrize("code", [5.397605346934028e-79, 9.969209968386869e36, -1 / 3])
def test_a_code_matches_as_the_notes_print_it(save, code):
    path = save(TABLE.assign(x=[code, *TABLE.x[1:]]))
    assert len(read_table(path, na=f"x={code:.10g}", drop_incomplete=True)) == 89


def test_a_second_log_gets_a_note():
    assert "logged already" in notes_of(ORDINARY / "already_logged.csv", log=True)
    assert "logged already" not in notes_of(ORDINARY / "already_logged.csv")
    assert "logged already" not in notes_of(ORDINARY / "sparse_counts.csv", log=True)


def test_nhefs_keeps_its_eleven_columns(known_dir):
    labelled = ["sex", "race", "education", "exercise", "active"]
    names = [*labelled, "age", "smokeintensity", "smokeyrs", "wt71", "qsmk", "wt82_71"]
    table = read_table(known_dir / "nhefs.dta", columns=names, keep_incomplete=True)
    assert list(table) == names
    assert list(labels_of(table, keep_incomplete=True)) == labelled


def test_labels_that_are_spelt_alike():
    table = TABLE.assign(town=["Orl\u00e9ans", "Orle\u0301ans ", "Metz"] * 29 + ["METZ"] * 3)
    assert len(labels_of(table)["town"].names) == 2
