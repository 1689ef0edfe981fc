"""The reader's options: which variables and samples are kept, codes, logs and adjusting."""

import numpy as np
import pytest
from clean_table import CLEAN, TEXT, assert_same
from helpers import INPUTS

from eqvar._read.reader import read_table
from eqvar._support.errors import DataError, DataWarning

pytestmark = pytest.mark.filterwarnings("error")  # a note that no test expects is a failure


def test_choosing_variables(read):
    assert_same(read(TEXT, columns=["tnrA", "abcA"]), CLEAN[["tnrA", "abcA"]])
    assert_same(read(TEXT, top_variance=2), CLEAN.loc[:, CLEAN.var().rank() > 2])
    assert_same(read(TEXT, top_variance=9))
    kept = read_table(INPUTS / "missing.csv", exclude=["ybxG", "tnrA"])
    assert_same(kept, CLEAN[["abcA", "glnR"]])


@pytest.mark.parametrize(
    "options",
    [
        {"columns": ["nope"]},
        {"exclude": ["nope"]},
        {"exclude": list(CLEAN)},
        {"top_variance": 0},
        {"decimal": ";"},
        {"sheet": "one"},
    ],
)
def test_bad_options(options, read):
    with pytest.raises(DataError, match=f"{next(iter(options))}="):
        read(TEXT, **options)


@pytest.mark.parametrize(
    ("cell", "na"), [("-999.00", -999), ("-9", ["x", "-9.0"]), ("n.d.", "n.d.")]
)
def test_a_users_codes(cell, na, read):
    with pytest.warns(DataWarning, match="Dropped 1 of"):
        table = read(TEXT.replace("0.034", cell, 1), na=na, drop_incomplete=True)
    assert_same(table, CLEAN[1:])


def test_logs(read):
    with pytest.warns(DataWarning, match="each zero of 'a' became half"):
        table = read("a,b,c\n4,1,900\n0,8,901\n6,2,999\n5,3,950\n", log=True, top_variance=2)
    assert np.exp(table).round(9).to_dict("list") == {"a": [4, 2, 6, 5], "b": [1, 8, 2, 3]}
    with pytest.raises(DataError, match="no negative values, and 'b' has -1 on line 3"):
        read("a,b\n1,2\n3,-1\n", log=True)


@pytest.mark.filterwarnings("ignore:Left out")
def test_samples_in_rows_go_by_label_or_line(read):
    content = CLEAN.set_axis([f"s[{k}]" for k in range(120)]).to_csv().replace("0.747", "low", 1)
    assert_same(read(content, exclude_samples=["s[2]", "line 2"]), CLEAN.drop([0, 2]))
    assert_same(read(content, samples="s?11?]"), CLEAN[110:])
    with pytest.raises(DataError, match=r"'t\*', but the table has 's\[0\]'"):
        read(content, samples=["t*"])


def test_columns_to_adjust_for_stay_as_they_are(read):
    content = (
        "site,a,age,b,c\nx1,1.5,30,9.5,0.1\nnone,,41,1.5,0.2\nNA,2.5,52,5.5,0.3\n1,0.5,63,4.5,0.4\n"
    )
    table = read(content, adjust=["age", "site"], top_variance=2)
    assert list(table) == ["a", "b", "age", "site"]
    assert (table.site.dropna().tolist(), table.a.isna().sum()) == (["x1", "none", "1"], 1)
    with pytest.raises(DataError, match=r"2 of 4 samples.*'a', 'site'.*--drop-incomplete"):
        read(content, adjust=["site"], keep_incomplete=False)


def test_a_control_group_is_no_missing_value(read):
    content = CLEAN.assign(treated=[0, 1] * 60, drug=["none", 10, 20] * 40).to_csv(index=False)
    table = read(content, adjust=["treated", "drug"], na=[0])
    assert (len(table), set(table.drug)) == (120, {"none", "10", "20"})
    with pytest.raises(DataError, match="'abcA' has 'low'"):
        read(TEXT.replace("0.747", "low", 1), adjust=["abcA"])
