"""New rows whose codes are fitted ones, written as other forms of the same number."""

import numpy as np
import pandas as pd
import pytest

from afterstats import PanelCombination
from afterstats.errors import DataWarning, InputError

MONTHS = pd.date_range("2031-01-01", periods=9, freq="MS")


def rows(shops, months, forecasters=("a", "b")):
    index = pd.MultiIndex.from_product([shops, months], names=["shop", "month"])
    frame = pd.DataFrame({"y": np.random.default_rng(0).normal(100, 5, len(index))}, index).reset_index()
    parts = [frame.assign(who=who, value=frame["y"] + k + 1) for k, who in enumerate(forecasters)]
    return pd.concat(parts, ignore_index=True)


def fit(shops, forecasters=("a", "b")):
    roles = {"groups": "shop", "time": "month", "forecaster": "who", "forecast": "value", "actual": "y"}
    return PanelCombination.from_long(rows(shops, MONTHS[:8], forecasters), "mean", **roles).fit()


@pytest.mark.parametrize(("fitted", "sent"), [("01", "1"), ("01", 1), ("10", "10.0"), (7, "007")])
def test_a_whole_number_in_another_form_is_refused(fitted, sent):
    res = fit([fitted])
    new = rows([sent], MONTHS[8:])
    outcomes = new[["shop", "month", "y"]].drop_duplicates()
    for call in (lambda: res.append(new), lambda: res.predict(new), lambda: res.append(actuals=outcomes)):
        with pytest.raises(InputError, match=f"series '{sent}', where the fit has '{fitted}'"):
            call()


def test_forecasters_codes_are_checked_too():
    with pytest.raises(InputError, match="forecaster '1', where the fit has '01'"):
        fit(["x"], ["01", "12"]).append(rows(["x"], MONTHS[8:], ["1", "12"]))


def test_a_decimal_code_in_another_form_gets_a_warning():
    with pytest.warns(DataWarning, match="'1.1', where the fit has '1.10'"):
        fit(["1.10"]).append(rows(["1.1"], MONTHS[8:]))


def test_codes_that_arrive_together_are_different_series():
    assert list(fit(["01"]).append(rows(["01", "1"], MONTHS[8:])).params.index) == ["01", "1"]
