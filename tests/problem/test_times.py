"""Which rows of a table follow each other. x counts the steps, so a lagged x shows the truth."""

import numpy as np
import pandas as pd
import pytest

import eqvar
from eqvar._design.lags import Steps
from eqvar._problem.problem import checked_problem
from eqvar._problem.times import time_steps

pytestmark = pytest.mark.filterwarnings("ignore::eqvar.DataWarning")
N = 60
TABLE = pd.DataFrame(np.random.default_rng(0).standard_normal((N, 2)), columns=["x", "y"])
TABLE["x"] = np.arange(N) + TABLE.x / 100
BERLIN = {"periods": N, "tz": "Europe/Berlin"}
MONTHS = pd.date_range("2019-01-01", periods=N, freq="MS")
WORKING = pd.bdate_range("2024-01-03", periods=N)
REGULAR = {
    "years": np.arange(1960, 1960 + N),
    "tenths": np.arange(N) / 10,
    "months": MONTHS.astype(str),
    "ends of months": pd.date_range("2019-01-31", periods=N, freq="ME"),
    "months, day first": MONTHS.strftime("%d/%m/%Y"),
    "months, month first": MONTHS.strftime("%m/%d/%Y"),
    "months as numbers": MONTHS.year * 100 + MONTHS.month,
    "months as decimals": MONTHS.year + MONTHS.month / 100,
    "months as decimal years": 2019 + np.arange(N) / 12,
    "months as in Stata": MONTHS.strftime("%Ym%m"),
    "quarters as numbers": 19700 + np.arange(N) // 4 * 10 + np.arange(N) % 4 + 1,
    "weeks as numbers": pd.date_range("2020-06-01", periods=N, freq="W")
    .strftime("%G%V")
    .astype(int),
    "days as numbers": WORKING.strftime("%Y%m%d").astype(int),
    "days as in a spreadsheet": (WORKING - pd.Timestamp("1899-12-30")).days,
    "days as Unix seconds": (WORKING - pd.Timestamp(0)).total_seconds(),
    "years as text": np.arange(1960, 1960 + N).astype(str),
    "periods": MONTHS.to_period("M"),
    "quarters": pd.period_range("2001Q3", periods=N, freq="Q").astype(str),
    "weeks": pd.date_range("2024-01-01", periods=N, freq="W"),
    "working days": WORKING.astype(str),
    "hours as numbers": pd.date_range("2020-12-30", periods=N, freq="h")
    .strftime("%Y%m%d%H")
    .astype(int),
    "years of two digits": pd.date_range("1945-03-15", periods=N, freq="365D").strftime("%d-%b-%y"),
    "weeks as in Stata": [
        pd.Timestamp(2019 + k // 52, 1, 1) + pd.Timedelta(weeks=k % 52) for k in range(30, 30 + N)
    ],
    "days into summer": pd.date_range("2024-03-01", freq="D", **BERLIN).astype(str),
    "hours into summer": pd.date_range("2024-03-30", freq="h", **BERLIN),
    "hours out of summer": pd.date_range("2024-10-26", freq="h", **BERLIN).astype(str),
    "a logger that jitters": pd.to_datetime(300 * np.arange(N) + np.arange(N) % 7, unit="s"),
    "ordered visits": pd.Categorical.from_codes(range(N), [f"v{k}" for k in range(N)], True),
}


def pairs(data, lags=1, **options):
    """The step of each row that is used, and that of its earliest past."""
    sample = checked_problem(data, "posterior", lags=lags, **options).sample
    return np.rint(sample.values[:, [0, -2]]).astype(int).tolist()


def all_but(*steps, lags=1):
    return [[t, t - lags] for t in range(lags, N) if not {*steps} & {*range(t - lags, t + 1)}]


@pytest.mark.parametrize("kind", REGULAR)
def test_regular_times_in_any_order_and_with_missing_steps(kind):
    data = TABLE.assign(when=REGULAR[kind]).drop([20, 33, 34]).sample(frac=1, random_state=0)
    assert pairs(data, 2, time="when") == all_but(20, 33, 34, lags=2)


def test_the_hour_that_a_local_clock_shows_twice_is_left_out():
    local = pd.date_range("2024-10-26", freq="h", **BERLIN).tz_localize(None).astype(str)
    assert pairs(TABLE.assign(when=local), time="when") == all_but(26, 27)


def test_a_stray_saturday_is_left_out_and_makes_no_gaps_of_the_other_weekends():
    stray = pd.DataFrame({"x": [-9.0], "y": 0.0, "when": pd.Timestamp("2024-01-13")})
    assert pairs(pd.concat([TABLE.assign(when=WORKING), stray]), time="when") == all_but()


@pytest.mark.parametrize(("days", "visits"), [(2, 5), (2, 6), (3, 4), (2, 12), (3, 10)])
def test_a_few_visits_some_days_apart_are_regular(days, visits):
    when = pd.Series(pd.date_range("2024-01-01", periods=visits, freq=f"{days}D"))
    assert time_steps(when, np.zeros(visits, int)).steps.tolist() == list(range(visits))


def test_many_rows_lost_to_missing_steps_get_a_note():
    with pytest.warns(eqvar.DataWarning, match="Only 36 of the 48 rows .* steps are missing"):
        pairs(TABLE.assign(when=np.arange(N)).query("when % 5 < 4"), time="when")


def test_a_season_goes_by_the_calendar_for_subjects_that_start_later():
    steps = time_steps(pd.Series([*MONTHS[:30], *MONTHS[17:]]), np.arange(2).repeat([30, 43]))
    assert steps.steps.tolist() == [*range(30), *range(17, N)]


def test_lags_stay_within_each_subject_however_the_rows_are_mixed():
    data = TABLE.assign(who=np.arange(N) // 20, visit=np.arange(N) % 20).sort_values("visit")
    expected = [pair for pair in all_but() if pair[0] % 20]
    assert sorted(pairs(data, time="visit", subject="who")) == expected
    assert sorted(pairs(data.set_index(["who", "visit"]), time="visit", subject="who")) == expected
    assert sorted(pairs(data.drop(columns="visit"), subject="who")) == expected


def test_no_lag_crosses_a_row_that_was_left_out(read, tmp_path):
    data = TABLE.assign(y=TABLE.y.mask(TABLE.index == 20))
    assert pairs(TABLE.assign(when=data.y * 0 + data.index), time="when") == all_but(20)
    with pytest.warns(eqvar.DataWarning, match="Left out 1 of 60 rows"):
        assert pairs(data, keep_incomplete=True) == all_but(20)
    assert pairs(data.dropna()) == all_but(20)
    assert pairs(read(data.to_csv(index=False), drop_incomplete=True)) == all_but(20)
    edited = read(data.to_csv(index=False), drop_incomplete=True).assign(y=lambda own: 2 * own.y)
    assert pairs(edited) == all_but(20)
    assert pairs(read(TABLE.to_csv(index=False), exclude_samples=["line 22"])) == all_but(20)
    files = tmp_path / "a.csv", tmp_path / "b.csv"
    data[:30].to_csv(files[0], index=False)
    data[30:].to_csv(files[1], index=False)
    table = eqvar.read_table(files, subject="file", drop_incomplete=True)
    assert pairs(table) == [pair for pair in all_but(20) if pair[0] != 30]


def test_shifted_rows_equal_a_search():
    rng = np.random.default_rng(0)
    cells = rng.permutation([(who, step) for who in range(4) for step in range(-3, 6)])[
        :25
    ].tolist()
    for by in (-9, -2, 1, 8):
        wanted = ([who, step + by] for who, step in cells)
        expected = [cells.index(cell) if cell in cells else -1 for cell in wanted]
        assert Steps(*np.transpose(cells)).shifted(by).tolist() == expected


@pytest.mark.parametrize(
    ("times", "message"),
    [
        (np.arange(N) // 2, "repeats the times '0', '1', '2' and 27 more.*--subject"),
        (np.where(np.arange(N) == 9, 8.4, np.arange(N)), "irregular: the step to '8.4'"),
        (np.random.default_rng(0).exponential(size=N).cumsum(), "irregular"),
        (np.arange(N) + np.arange(N) // 12 * 988, "jump again and again, as to '1000'"),
        (["soon"] * N, "not all dates or all numbers"),
        ([*MONTHS[:9].astype(str), "2019-10-32", *MONTHS[10:].astype(str)], "see '2019-10-32'"),
    ],
)
def test_times_that_are_no_steps_are_named(times, message):
    with pytest.raises(eqvar.DataError, match=message):
        pairs(TABLE.assign(when=times), time="when")
