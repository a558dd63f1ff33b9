"""Distributions where series, levels and calendars differ, and where columns could be read two ways."""

import numpy as np
import pandas as pd
import pytest
from density_helpers import fit, moments, quantiles
from numpy.testing import assert_allclose

from afterstats import DensityCombination
from afterstats.errors import DataWarning, InputError

pytestmark = pytest.mark.filterwarnings("error::afterstats.errors.AfterstatsWarning")


def wide(frame):
    table = frame.pivot(index=["series", "origin", "time", "y"], columns="who", values="mean")
    bounds = {
        f"{who}-{side}-80": table[who] + step for who in table for side, step in (("lo", -1), ("hi", 1))
    }
    return table.assign(**bounds).rename_axis(columns=None).reset_index()


def fit_wide(frame, formula="y ~ ."):
    return DensityCombination.from_formula(
        formula, frame, groups="series", origin="origin", time="time"
    ).fit()


def test_blank_columns_withdraw_a_distribution_beside_its_actual():
    frame = wide(moments(absent=0))
    rows = frame["origin"] == "2020-05"
    withdrawn = frame.copy()
    withdrawn.loc[rows, ["f1", "f1-lo-80", "f1-hi-80"]] = np.nan
    res = fit_wide(frame)
    assert_allclose(res.append(withdrawn[rows]).quantiles, res.quantiles)
    assert_allclose(res.append(withdrawn[rows], revise=True).quantiles, fit_wide(withdrawn).quantiles)


def test_the_interval_score_is_at_each_rows_own_levels():
    frame = moments()
    first = frame["series"] == "a"
    table = pd.concat([quantiles(frame[first], [0.1, 0.5, 0.9]), quantiles(frame[~first], [0.01, 0.5, 0.99])])
    scores = fit(table, "median").compare([]).table.loc["median"]
    assert_allclose(scores["wis"], 2 * scores["pinball"])


def test_an_aggregates_centre_is_its_median_and_not_the_sum_of_medians():
    table = quantiles(moments(origins=12, steps=3))
    path = fit(table.assign(value=np.exp(table["value"]), y=np.exp(table["y"]))).get_forecast()
    medians = path.simulate(20_000, seed=0).groupby("series").sum().median(axis=1)
    assert_allclose(path.aggregate("Q", how="sum").predicted_mean, medians, rtol=0.03)
    assert (path.predicted_mean.groupby("series").sum() < 0.95 * medians).any()
    with pytest.warns(UserWarning, match="The result is empty"):
        assert path.aggregate("Y").predicted_mean.empty


def test_the_dot_says_how_it_read_doubtful_columns():
    frame = wide(moments(absent=0))
    with pytest.warns(DataWarning, match="left out 'y_q0.1', 'y_q0.9', which bear the outcomes' name"):
        fit_wide(frame.assign(**{"y_q0.1": frame["f0"], "y_q0.9": frame["f0"] + 1}))
    smoothed = frame.assign(**{"ses_0.3": frame["f0"], "ses_0.5": frame["f0"] + 1})
    with pytest.warns(DataWarning, match="'ses_0.3', 'ses_0.5' were read as quantiles of 'ses'"):
        guessed = fit_wide(smoothed)
    assert_allclose(fit_wide(smoothed, "y ~ . + ses").quantiles, guessed.quantiles)


def test_months_do_not_learn_an_unfinished_quarter_in_silence():
    months = moments(series=1, origins=12)
    quarters = moments(1, series=1, origins=5).assign(series="b")
    for name in ("origin", "time"):
        steps = quarters[name].astype("int64") - quarters[name].astype("int64").min() + (name == "time")
        quarters[name] = pd.period_range("2020Q1", periods=9, freq="Q")[steps]

    def dated(how):
        return pd.concat(
            one.assign(
                **{name: one[name].dt.to_timestamp(how=how).dt.normalize() for name in ("origin", "time")}
            )
            for one in (months, quarters)
        )

    with pytest.warns(DataWarning, match="look ahead.*before its period is over"):
        fit(dated("start"))
    starts = dated("start")
    for res in (
        fit(dated("end")),
        fit(starts, delay=1),
        fit(starts, "after"),
        fit(starts[starts["series"] == "a"]),
    ):
        assert not res.data_warnings


def test_a_fault_in_a_hubs_table_names_the_model_and_the_round():
    table = quantiles(moments(absent=0)).rename(columns={"who": "model_id"})
    table.loc[6, "level"] = 25
    with pytest.raises(InputError, match=r"row 6 of 'f1' \(.*2020-01.*\) is 25"):
        fit(table, forecaster="model_id")
