"""Series with different calendars in one pool."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from afterstats import PanelCombination, load
from afterstats.errors import EstimationWarning

pytestmark = pytest.mark.filterwarnings("ignore::afterstats.errors.AfterstatsWarning")


def dates(freq, periods=14, start="2020-01-01"):
    return pd.date_range(start, periods=periods, freq=freq)


def panel(**times):
    """Each row is forecast at the date before it."""
    rng = np.random.default_rng(0)
    frames = []
    for label, own in times.items():
        frame = pd.DataFrame({"series": label, "origin": own[:-1], "time": own[1:]})
        frame["y"] = rng.normal(50, 1, len(frame))
        frames.append(frame.assign(a=frame["y"] + rng.normal(0, 1, len(frame)), b=50.0))
    return pd.concat(frames, ignore_index=True)


def fit(data, **options):
    if "origin" not in options:
        data = data.drop(columns="origin")
    options = {"groups": "series", "time": "time", "pool": "complete", **options}
    return PanelCombination.from_formula("y ~ a + b", data, "bg", **options).fit()


def looks_ahead(res):
    return [text for text in res.data_warnings if text.startswith("The pooled weights")]


def test_a_monthly_origin_inside_a_quarter_that_counts_as_known_is_warned_of():
    data = panel(monthly=dates("MS", 30), quarterly=dates("QS"))
    (text,) = looks_ahead(fit(data, origin="origin"))
    assert "2020-04-01" in text and "'quarterly'" in text and "'monthly'" in text
    for cure in ({"delay": 1}, {"delay": 0}, {"pool_by": "kind"}):
        assert not looks_ahead(fit(data.assign(kind=data["series"]), origin="origin", **cure))


def test_a_series_that_is_appended_is_checked_too():
    data = panel(monthly=dates("MS", 30), quarterly=dates("QS"))
    monthly = data["series"] == "monthly"
    before = fit(data[monthly], origin="origin")
    assert not looks_ahead(before)
    assert looks_ahead(before.append(data[~monthly]))


@pytest.mark.parametrize("freqs", [("ME", "QE"), ("B", "BME"), ("D", "W-SAT"), ("MS", "ME")])
def test_outcomes_that_are_dated_by_their_ends_need_no_warning(freqs):
    assert not looks_ahead(fit(panel(one=dates(freqs[0], 90), other=dates(freqs[1])), origin="origin"))


@pytest.mark.parametrize(
    ("one", "other", "options"),
    [
        (dates("W-WED"), dates("D", 90), {}),
        (dates("W-WED"), dates("W-FRI"), {}),
        (dates("QS-MAR"), dates("MS", 40), {}),
        (dates("QE"), dates("ME", 40), {"freq": "observed"}),
        (np.arange(3, 40, 3), np.arange(1, 40), {}),
    ],
)
def test_without_origins_periods_in_doubt_beside_others_are_warned_of(one, other, options):
    data = panel(one=one, other=other)
    assert looks_ahead(fit(data, **options))
    assert not looks_ahead(fit(data.assign(kind=data["series"]), pool_by="kind", **options))
    assert not looks_ahead(fit(panel(one=one, other=one[2:]), **options))


def test_a_stated_week_learns_only_from_the_days_before_it():
    data = panel(weekly=dates("W-WED"), daily=dates("D", 90))
    data["calendar"] = data["series"].map({"weekly": "W-WED", "daily": "D"})
    res = fit(data, freq="calendar")
    assert not looks_ahead(res)
    row = data.index[data["time"] == "2020-03-04"][0]
    inside = (data["series"] == "daily") & (data["time"] > "2020-02-26")
    changed = fit(data.assign(y=data["y"] + 5 * inside), freq="calendar")
    assert_allclose(changed.weights.loc[row], res.weights.loc[row], rtol=1e-12)


def test_without_origins_plain_months_and_quarters_need_no_warning():
    assert not looks_ahead(fit(panel(monthly=dates("MS", 30), quarterly=dates("QS"))))


@pytest.mark.parametrize(
    "times",
    [
        dates("MS", 20),
        np.arange(2000, 2020),
        2000 + np.arange(20) / 4,
        dates("MS", 20).strftime("%Y%m").astype(int),
        dates("W-WED", 20),
    ],
)
def test_a_series_with_one_date_keeps_the_panels_intervals(times, tmp_path):
    data = panel(long=times, other=times[3:], short=times[14:16])
    res = fit(data, horizon=3)
    expected = res.get_prediction().summary_frame()
    res.save(tmp_path / "whole.afs")
    res["short"].save(tmp_path / "part.afs")
    whole = load(tmp_path / "whole.afs")
    for one in (whole, whole["short"], res["short"], res["long"], load(tmp_path / "part.afs")):
        found = one.get_prediction().summary_frame()
        assert found.iloc[-1].notna().all()
        assert_allclose(found, expected.loc[found.index], rtol=1e-10)


@pytest.mark.parametrize("pool", ["complete", "partial"])
def test_new_rows_learn_from_a_release_that_falls_due_by_their_origin(pool):
    data = panel(one=dates("MS"), other=dates("MS"))
    outcomes = data[["series", "time", "y"]].assign(vintage=data["time"] + pd.Timedelta(days=35))
    live = data["origin"] == data["origin"].max()
    outcomes = outcomes[outcomes["vintage"] < data.loc[~live, "origin"].max()]
    data = data.drop(columns="y")
    res = fit(data[~live], origin="origin", actuals=outcomes, vintage="vintage", release=1, pool=pool)
    expected = res.append(data[live]).get_prediction().summary_frame().loc[data.index[live]]
    assert_allclose(res.get_prediction(data[live]).summary_frame(), expected, rtol=1e-10)
    with pytest.warns(EstimationWarning, match="the pool has not learnt from those"):
        res["one"].predict(data[live & (data["series"] == "one")])


def test_without_origins_a_series_second_date_settles_its_calendar_in_predict_too():
    data = panel(long=dates("MS", 30), short=dates("QS", 3, "2021-04-01"))
    new = data.iloc[-1:].assign(y=np.nan).drop(columns="origin")
    later = data[data["time"] == "2021-09-01"].drop(columns="origin").assign(series="third", y=np.nan)
    new = pd.concat([new, later], ignore_index=True).set_axis([100, 101])
    res = fit(data.iloc[:-1])
    expected = res.append(new).get_prediction().summary_frame().loc[new.index]
    assert_allclose(res.get_prediction(new).summary_frame(), expected, rtol=1e-10)
