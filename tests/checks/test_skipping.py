"""In a long table, any bad cell costs only its own series under errors="skip"."""

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from afterstats import DensityCombination, PanelCombination
from afterstats.errors import DataWarning, InputError

MONTHS = pd.date_range("2015-01-01", periods=13, freq="MS")
ROLES = {"groups": "id", "origin": "origin", "time": "time", "forecaster": "who", "forecast": "x"}


def table():
    rng = np.random.default_rng(0)
    rows = [
        (series, MONTHS[t], MONTHS[t + 1], who, rng.normal(y, sd), sd, y)
        for series in "pqr"
        for t, y in enumerate(rng.normal(10, 1, 12))
        for who, sd in (("a", 0.3), ("b", 0.6))
    ]
    return pd.DataFrame(rows, columns=["id", "origin", "time", "who", "x", "sd", "y"])


def points(data, **options):
    return PanelCombination.from_long(data, "bg", actual="y", pool="complete", **ROLES, **options).fit()


def distributions(data, **options):
    return DensityCombination.from_long(data, "auto", actual="y", sd="sd", **ROLES, **options).fit()


@pytest.mark.parametrize("fit", [points, distributions])
@pytest.mark.parametrize("column", ["time", "origin", "who"])
def test_an_empty_label_skips_its_series(fit, column):
    data = table()
    data.loc[30, column] = None
    with pytest.raises(InputError, match=f"Series 'q': Column '{column}' is empty at row 30.*errors='skip'"):
        fit(data)
    with pytest.warns(DataWarning, match="1 series could not be used"):
        res = fit(data, errors="skip")
    assert res.skipped["q"].startswith(f"Column '{column}' is empty at row 30")
    assert_frame_equal(res.params, fit(data[data["id"] != "q"]).params, check_index_type=False)


@pytest.mark.parametrize("fit", [points, distributions])
def test_append_says_that_a_skipped_series_moved_issued_forecasts(fit):
    data = table()
    new = data["time"] == MONTHS[-1]
    res = fit(data[~new], errors="skip")
    data.loc[47, "x"] = np.inf
    with pytest.warns(DataWarning) as caught:
        res.append(data[new])
    assert any("already issued" in str(one.message) and "now skipped" in str(one.message) for one in caught)
