"""What a refusal or a note on variances advises, tried as it is given."""

import shlex

import numpy as np
import pytest
from clean_table import CLEAN

TABLES = {
    "wide": CLEAN[:6].assign(e=CLEAN.abcA**2, f=CLEAN.glnR**2, g=CLEAN.tnrA**2),
    "negative": np.exp(CLEAN).mask(CLEAN == 0.747, -1),
    "zeros": np.exp(CLEAN).mask(CLEAN == 0.747, 0),
    "explained": CLEAN.assign(site=[1, 2] * 60, height=[10.5, 30.5] * 60),
    "coded age": CLEAN.assign(age=[-999, *np.linspace(20, 70, 119)]),
}
CASES = [  # a table, the flags that bring the message, its words, and the flags that follow them
    ("genes_in_rows.tsv", "", "--transpose", "--transpose"),
    ("genes_in_rows.tsv", "", "--no-transpose", "--no-transpose"),
    ("missing.csv", "--method gds", "--drop-incomplete", "--drop-incomplete"),
    ("missing.csv", "--method gds", "posterior", "--method posterior"),
    ("missing.csv", "--method gds", "--exclude", "--exclude ybxG,tnrA"),
    ("missing.csv", "--keep-incomplete --method gds", "Use posterior", "--method posterior"),
    ("stray_text.csv", "", "--na 'glnR=<0.01'", "--na 'glnR=<0.01'"),
    ("stray_text.csv", "", "--exclude", "--exclude glnR"),
    ("collinear.csv", "", "--exclude total", "--exclude total"),
    ("repeated_name.csv", "", "--exclude", "--exclude abcA"),
    ("clean.csv", "--delimiter ';'", "--delimiter", "--delimiter ,"),
    ("mixed_units.csv", "--method gds", "--variances free", "--method posterior --variances free"),
    ("mixed_units.csv", "--method gds", "--variance-ratios", "--variance-ratios abcA=1e6"),
    ("wide", "--method gds", "--top-variance", "--top-variance 3"),
    ("wide", "--method gds", "use the method posterior", "--method posterior"),
    ("negative", "--log", "--na abcA=-1", "--na abcA=-1 --drop-incomplete"),
    ("zeros", "--log", "--na abcA=0", "--na abcA=0 --drop-incomplete"),
    ("explained", "--adjust site", "--exclude height", "--exclude height"),
    ("coded age", "--adjust age", "--na age=-999", "--na age=-999 --drop-incomplete"),
]


@pytest.mark.parametrize(("table", "flags", "words", "remedy"), CASES)
def test_a_remedy_leads_to_a_result_or_another_message(run, tmp_path, table, flags, words, remedy):
    if table in TABLES:
        TABLES[table].to_csv(table := tmp_path / "table.csv", index=False)
    [message] = [line for line in run(table, *shlex.split(flags))[2].splitlines() if words in line]
    status, _, err = run(table, *shlex.split(f"{flags} {remedy}"))
    assert message not in err
    assert status == 0 or remedy == "--no-transpose"
    assert status == 0 or "Too few samples: 4" in err
