"""One clean table, which the reader's tests save in many ways."""

import pandas as pd
from helpers import INPUTS

TEXT = (INPUTS / "clean.csv").read_text()
BODY = TEXT.split("\n", 1)[1]
CLEAN = pd.read_csv(INPUTS / "clean.csv", dtype=str).map(float)
NUMBERED = CLEAN.set_axis(["X1", "X2", "X3", "X4"], axis=1)
SHUFFLED = CLEAN[CLEAN.abcA > 0].sample(frac=1, random_state=0)
GERMAN = TEXT.replace(",", ";").replace(".", ",")


def assert_same(table, expected=CLEAN):
    pd.testing.assert_frame_equal(table, expected.reset_index(drop=True), check_exact=True)
