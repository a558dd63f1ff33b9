"""Real sets of competing forecasts. The references come from an independent implementation."""

import numpy as np
import pytest

from afterstats import Combination, PanelCombination, compare, families, read_table
from afterstats.errors import DataWarning

FAMILIES = {"g": "g", "bg": "bg", "clr": families.CLR("nnls"), "mlpol": "mlpol", "adaptive": "adaptive"}


def check(ratios, references, target):
    assert ratios.iloc[:4].round(3).tolist() == references
    assert ratios["adaptive"] <= target


def test_uk_electricity(real_files):
    table = compare(
        "Actual ~ .", read_table(f"{real_files}/uk_electricity.csv"), FAMILIES, time="month", start=0.5
    ).table
    check(table["msfe_ratio"], [0.952, 0.996, 0.962, 0.954], 0.960)


def test_ecb_survey_at_horizon_4(real_files):
    data = read_table(f"{real_files}/ecb_spf_gdp.csv")
    with pytest.warns(DataWarning, match="'Date of forecast'"):
        Combination.from_formula("Actual ~ .", data, time="Forecast date")
    table = compare(
        "Actual ~ . - `Date of forecast`", data, FAMILIES, time="Forecast date", horizon=4, start=0.5
    ).table
    check(table["msfe_ratio"], [1.047, 0.997, 1.028, 1.001], 1.005)


def test_power_prices_as_24_series(real_files):
    data = read_table(f"{real_files}/power_prices_de.csv").set_index("Unnamed: 0")
    formula = "`Real price` ~ . - `DNN Ensemble` - `LEAR Ensemble`"
    res = PanelCombination.from_formula(formula, data.assign(hour=data.index.hour), groups="hour").fit()
    assert res.params.shape == (24, 8)
    check(res.compare(FAMILIES, start=0.5).table["mean"], [1.155, 0.987, 0.979, 0.953], 0.955)


def test_us_survey(real_files):
    columns = {"time": "quarter", "forecaster": "forecaster", "forecast": "forecast", "actual": "actual"}
    res = Combination.from_long(read_table(f"{real_files}/us_spf_unemployment.csv"), **columns).fit()
    assert res.weights.shape == (175, 318)
    assert np.isfinite(res.fittedvalues).all()
    assert res.compare(["adaptive"], start=0.5).table.loc["adaptive", "msfe_ratio"] <= 1


def test_the_raw_us_survey(real_files, recwarn):
    path = f"{real_files}/us_spf_unemployment_raw.csv"
    assert read_table(path, na=-999).min().min() >= 0
    assert not recwarn.list
    with pytest.warns(DataWarning, match="-999"):
        read_table(path)
