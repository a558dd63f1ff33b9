"""Calendars, rounds and guards do not depend on the partitions."""

import dask.dataframe as dd
import literal_calendar as calendars
import numpy as np
import pandas as pd
import pytest

from afterstats import PanelCombination
from afterstats.errors import DataWarning


def stacked(inside):
    kinds = [calendars.regular(freq, "2001") for freq in ("M", "Q-DEC", "Q-DEC", "Y-MAR", "W-SUN", "M")]
    parts = [
        calendars.table(one, "first", inside, k).assign(id=k, alias=one.freq) for k, one in enumerate(kinds)
    ]
    return pd.concat(parts, ignore_index=True)


def fit(data, **options):
    return PanelCombination.from_formula(
        "y ~ f1 + f2 + f3", data, "bg", groups="id", time="time", origin="origin", **options
    ).fit()


def test_a_mixed_panel_and_its_guard():
    data = stacked(inside=True)
    with pytest.warns(DataWarning):
        expected = fit(data, freq="alias")
        res = fit(dd.from_pandas(data, 4), freq="alias")
    assert [text.split()[:2] for text in res.data_warnings] == [
        text.split()[:2] for text in expected.data_warnings
    ]
    pd.testing.assert_frame_equal(res.calendar, expected.calendar)
    pd.testing.assert_frame_equal(res.params, expected.params)
    pd.testing.assert_frame_equal(res.compute().calendar, expected.calendar)


def test_rounds():
    data = stacked(inside=True).query("alias != 'W-SUN'").reset_index(drop=True)
    earlier = data.assign(origin=data["origin"] - pd.Timedelta(days=1), f1=np.nan, f2=np.nan)
    data = pd.concat([earlier, data.assign(f3=np.nan)], ignore_index=True).assign(
        round=np.tile(data.index // 2, 2)
    )
    expected = fit(data, rounds="round", delay=1)
    res = fit(dd.from_pandas(data, 3), rounds="round", delay=1)
    pd.testing.assert_series_equal(res.compute().fittedvalues, expected.fittedvalues)
    pd.testing.assert_series_equal(res.fittedvalues.compute().sort_index(), expected.fittedvalues)
