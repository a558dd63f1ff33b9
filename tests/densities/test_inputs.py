"""Each route in, and what bad input is told."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from density_helpers import KEYS, ROLES, bins, fit, moments, quantiles
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

from afterstats import Combination, DensityCombination, PanelCombination
from afterstats.errors import DataWarning, InputError

NORMALS = moments(origins=6, absent=0)
QUANTILES = quantiles(NORMALS)
BINS = bins(NORMALS)
PLACE = {"groups": "series", "origin": "origin", "time": "time"}


def changed(frame, row, **values):
    frame = frame.astype({name: object for name, value in values.items() if isinstance(value, str)})
    frame.loc[row, list(values)] = list(values.values())
    return frame


def wide(names):
    table = QUANTILES.pivot(index=[*KEYS, "y"], columns=["who", "level"], values="value")
    return table.set_axis([who + names[level] for who, level in table.columns], axis=1).reset_index()


STATSFORECAST = {0.05: "-lo-90", 0.25: "-lo-50", 0.5: "", 0.75: "-hi-50", 0.95: "-hi-90"}
DARTS = {level: f"_q{level:.3f}" for level in STATSFORECAST}


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (
            QUANTILES.assign(level=QUANTILES["level"] * 100),
            "row 0 is 5, .*divide them by 100.*samples are not",
        ),
        (changed(QUANTILES, 6, level=0.05), "0.05 is repeated .* at row 6"),
        (changed(QUANTILES, 7, level=0.0), "row 7 is 0"),
        (changed(QUANTILES, 7, level=np.nan), "row 7 has no level"),
        (changed(QUANTILES, 8, level="increase"), "'increase' at row 8.*Categories and samples are not"),
        (changed(QUANTILES, 9, value=np.inf), "inf at row 9"),
        (changed(QUANTILES, 9, y=7.0), "two different actuals.*row 9"),
        (changed(QUANTILES.assign(output_type="quantile"), 3, output_type="sample"), "'sample', as at row 3"),
        (QUANTILES[QUANTILES["level"] == 0.5], "only one quantile"),
        (QUANTILES.assign(value=np.nan), "Every forecast is missing"),
        (BINS.assign(probability=np.nan), "Every forecast is missing"),
        (QUANTILES.drop(columns="origin"), "no column 'origin'"),
        (changed(BINS, 8, probability=3.0), "starts at row 6 sum to"),
        (changed(BINS, 8, probability=-0.1), "row 8 is -0.1"),
        (changed(BINS, 8, lower=-1.5), "row 8, from -1.5 to 0, overlaps"),
        (changed(BINS, 8, upper=-1.0), "row 8 runs from -1 to -1"),
        (changed(NORMALS, 4, sd=0.0), "row 4 is 0"),
        (pd.concat([NORMALS, NORMALS.iloc[[5]]], ignore_index=True), "repeated at row 72"),
    ],
)
def test_bad_rows_are_named(frame, message):
    with pytest.raises(InputError, match=message):
        fit(frame)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sd": "value"}, "one of level="),
        ({"level": None}, "one of level="),
        ({"df": 4}, "goes with sd="),
        ({"level": [0.1, 0.9]}, "use levels="),
        ({"levels": "level"}, "named with level="),
        ({"levels": [5, 95]}, "below 1"),
        ({"level": "value"}, "no other role"),
        ({"family": "g"}, "no family 'g' for distributions"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        fit(QUANTILES, **options)


def test_crossed_quantiles_are_sorted_and_counted():
    frame = QUANTILES.copy()
    frame.loc[[5, 9, 21, 22], "value"] = frame.loc[[9, 5, 22, 21], "value"].to_numpy()
    with pytest.warns(DataWarning, match="cross in 2 distributions, such as at row 6"):
        res = fit(frame)
    assert_frame_equal(res.quantiles, fit(QUANTILES).quantiles)
    assert "cross in 2" in res.data_warnings[0]


@pytest.mark.parametrize(
    ("factor", "message"), [(100, "row 0. They were read as percent"), (0.97, "row 0. They were rescaled")]
)
def test_probabilities_are_rescaled_with_a_warning(factor, message):
    with pytest.warns(DataWarning, match=message):
        res = fit(BINS.assign(probability=BINS["probability"] * factor))
    assert_frame_equal(res.quantiles, fit(BINS).quantiles)


def test_empty_edges_are_open_and_empty_probabilities_are_zero():
    frame = BINS.replace({"lower": {-np.inf: np.nan}, "upper": {np.inf: np.nan}, "probability": {0: np.nan}})
    assert_frame_equal(fit(frame).quantiles, fit(BINS).quantiles)


def test_bins_that_never_meet_get_a_warning():
    with pytest.warns(DataWarning, match="No two bins meet"):
        fit(BINS.assign(upper=BINS["upper"] - 0.1))


def test_a_lone_quantile_is_left_out_with_a_warning():
    with pytest.warns(DataWarning, match="1 distribution with only one quantile, such as at row 5"):
        res = fit(QUANTILES.drop([6, 7, 8, 9]))
    assert res.weights.iloc[0].tolist() == [0.5, 0, 0.5]


def test_types_and_layouts_do_not_change_the_numbers():
    expected = fit(QUANTILES).quantiles.to_numpy()
    outcomes = QUANTILES[["series", "time", "y"]].drop_duplicates()
    as_rows = outcomes.rename(columns={"y": "value"}).assign(who="y")
    dated = QUANTILES.assign(**{name: QUANTILES[name].dt.to_timestamp() for name in ("origin", "time")})
    fits = [
        fit(QUANTILES.astype({"level": "float32", "who": "category", "series": object})),
        fit(QUANTILES.astype({"level": str})),
        fit(QUANTILES.set_index(KEYS)),
        fit(QUANTILES.assign(y=QUANTILES["y"].where(QUANTILES["level"] == 0.75))),
        fit(QUANTILES.drop(columns="y"), actuals=outcomes),
        fit(pd.concat([QUANTILES.drop(columns="y"), as_rows], ignore_index=True)),
        DensityCombination.from_long(pl.from_pandas(dated), level="level", forecast="value", **ROLES).fit(),
    ]
    for res in fits:
        assert_allclose(res.quantiles, expected, rtol=1e-12)


def test_the_frame_is_not_changed_and_later_edits_do_not_reach_the_model():
    frame = QUANTILES.copy()
    model = DensityCombination.from_long(frame, level="level", forecast="value", **ROLES)
    assert_frame_equal(frame, QUANTILES)
    frame.loc[:, "value"] = 0.0
    assert_frame_equal(model.fit().quantiles, fit(QUANTILES).quantiles)


def test_forecasts_with_no_outcomes_are_combined_equally_and_learn_later():
    res = fit(QUANTILES.drop(columns="y"), actual=None)
    assert_allclose(res.weights, 1 / 3)
    assert "No outcome is known yet" in str(res.summary())
    outcomes = QUANTILES[["series", "time", "y"]].drop_duplicates().rename(columns={"y": "actual"})
    assert_frame_equal(res.append(actuals=outcomes).quantiles, fit(QUANTILES).quantiles)


@pytest.mark.parametrize("names", [STATSFORECAST, DARTS])
@pytest.mark.parametrize("formula", ["y ~ f0 + f1 + f2", "y ~ ."])
def test_a_formula_finds_each_terms_own_columns(names, formula):
    table = wide(names).iloc[::-1]
    res = DensityCombination.from_formula(formula, table, **PLACE).fit()
    assert res.quantiles.index.equals(table.index)
    assert_allclose(res.quantiles.sort_index(), fit(QUANTILES).quantiles)

    old, new = table[table["origin"] < "2020-05"], table[table["origin"] >= "2020-05"]
    first = DensityCombination.from_formula(formula, old, **PLACE).fit()
    assert_frame_equal(first.append(new).quantiles.sort_index(), res.quantiles.sort_index())
    new = new[new["origin"] == "2020-05"].set_axis(list("wxyz"))
    assert_allclose(
        first.get_prediction(new).ppf(0.95)[list("wxyz")], res.quantiles[0.95][table["origin"] == "2020-05"]
    )


def test_a_term_with_no_bounds_is_refused_by_name_and_left_out_by_the_dot():
    table = wide(STATSFORECAST).assign(naive=lambda frame: frame["f0"] + 0.5)
    with pytest.raises(InputError, match="'naive' has no columns of bounds.*'naive-lo-80'"):
        DensityCombination.from_formula("y ~ f0 + naive", table, **PLACE)
    with pytest.warns(DataWarning, match="left out 'naive'"):
        assert list(DensityCombination.from_formula("y ~ . - f1", table, **PLACE).fit().weights) == [
            "f0",
            "f2",
        ]
    with pytest.raises(InputError, match="plain names"):
        DensityCombination.from_formula("exp(y) ~ f0 + f1", table, **PLACE)


def test_statsforecasts_own_output_is_read(real_time):
    table = pd.read_csv(real_time / "statsforecast_cv_sample.csv")
    place = {"groups": "unique_id", "time": "ds", "origin": "cutoff"}
    res = DensityCombination.from_formula("y ~ Theta + SES", table, "mean", **place).fit()
    assert_allclose(res.quantiles[0.9], (table["Theta-hi-80"] + table["SES-hi-80"]) / 2)


def test_the_point_models_point_here():
    with pytest.raises(InputError, match="DensityCombination"):
        PanelCombination.from_long(QUANTILES, forecast="value", **ROLES)
    with pytest.raises(InputError, match="DensityCombination"):
        PanelCombination.from_long(BINS, forecast="probability", **ROLES)
    table = wide(STATSFORECAST).query("series == 'a'").drop(columns="series")
    with pytest.warns(DataWarning, match="DensityCombination"):
        Combination.from_formula("y ~ .", table, origin="origin", time="time")


def test_a_forecaster_whose_name_ends_in_a_fraction_is_no_quantile():
    table = wide(STATSFORECAST).rename(columns=lambda name: name.replace("f", "ses_0.", 1))
    res = DensityCombination.from_formula("y ~ .", table, **PLACE).fit()
    assert list(res.weights) == ["ses_0.0", "ses_0.1", "ses_0.2"]
    assert_allclose(res.quantiles, fit(QUANTILES).quantiles)
