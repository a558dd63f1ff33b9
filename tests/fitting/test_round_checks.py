"""What is said about a new round."""

import warnings

import numpy as np
import pandas as pd
import pytest

from afterstats import Combination, PanelCombination

QUARTERS = pd.period_range("2010Q1", periods=40, freq="Q")
ROLES = {"time": "time", "origin": "origin"}


def history(**labels):
    """A series near 3 that `north` forecasts well, and `south` and `west` badly. The last round is live."""
    rng = np.random.default_rng(1)
    y = 3 + 0.3 * rng.normal(size=40)
    sizes = {"north": 0.05, "south": 1.5, "west": 1.6}
    forecasts = {name: y + size * rng.normal(size=40) for name, size in sizes.items()}
    data = pd.DataFrame({**labels, "origin": QUARTERS - 1, "time": QUARTERS, "y": y, **forecasts})
    data.loc[38, "y"] = 3.1
    data.loc[39, ["y", "north", "south", "west"]] = [np.nan, 3.0, 3.05, 2.95]
    return data


def said(call):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        call()
    return " ".join(str(one.message) for one in caught)


def fit(data, family="bg", **options):
    kind = PanelCombination if "groups" in options else Combination
    roles = {role: role for role in ROLES if role in data}
    return kind.from_formula("y ~ north + south + west", data, family, **roles, **options).fit()


@pytest.mark.parametrize("dropped", [[], ["origin"]])
@pytest.mark.parametrize("value", [0.03, 0.3, 6.0])
def test_a_slip_is_named_by_every_route(dropped, value):
    data = history().drop(columns=dropped)
    res = fit(data[:-1])
    slip = data[-1:].assign(north=value)
    words = f"data-entry error: 'north' forecast {value:g} for "
    assert words in said(lambda: res.append(slip))
    assert words in said(lambda: res.predict(slip))
    assert words in said(lambda: fit(pd.concat([data[:-1], slip])))
    assert not said(lambda: res.append(data[-1:]))


def test_the_slip_stays_with_the_results_and_names_its_series():
    data = pd.concat([history(id="p"), history(id="q")], ignore_index=True)
    data.loc[79, "north"] = 0.03
    with pytest.warns(UserWarning, match="series 'q', horizon 1"):
        res = fit(data, groups="id")
    assert "data-entry error" in res.data_warnings[0]
    assert not res["p"].data_warnings


@pytest.mark.parametrize(
    "sent",
    [
        {"south": 0.5},  # who is often that far off
        {"north": 0.5, "south": 0.6},  # a turn that two see
        {"north": 3.1, "south": 9.0, "west": 9.0},  # the others have left the last outcome
    ],
)
def test_what_is_no_slip(sent):
    data = history()
    res = fit(data[:-1])
    assert "data-entry error" not in said(lambda: res.append(data[-1:].assign(**sent)))


@pytest.mark.parametrize("last_outcome", [3.0, np.nan])
def test_a_discontinued_series_is_named(last_outcome):
    ended = history(id="ended")[:20]
    ended.loc[19, "y"] = last_outcome
    data = pd.concat([history(id="live"), ended], ignore_index=True)
    res = fit(data.assign(vintage=data.time), groups="id", vintage="vintage")
    words = "'ended' seems to be discontinued: its last origin is 2014Q3, and the panel's is 2019Q3"
    assert words in said(res.forecast)
    assert words in said(res.get_forecast)
    assert words in " ".join(str(res.summary()).split())
    assert not said(lambda: res.forecast("2019Q3"))


def test_a_series_with_rarer_rounds_is_not_discontinued():
    yearly = history(id="yearly").assign(time=QUARTERS + 3).iloc[1::4]
    yearly.loc[37, "y"] = np.nan
    res = fit(pd.concat([history(id="live"), yearly], ignore_index=True), groups="id")
    assert "discontinued" not in said(res.forecast)
