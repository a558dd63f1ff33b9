"""Names that differ only in case or spaces."""

import pandas as pd
import pytest
from helpers import make, make_panel

from afterstats import Combination, PanelCombination, screen
from afterstats.errors import DataWarning

pytestmark = pytest.mark.filterwarnings("error::afterstats.errors.DataWarning")


def panel(*names):
    table = make_panel((12, 12, 12))
    return table.assign(series=table["series"].map(dict(zip(["s0", "s1", "s2"], names, strict=True))))


def model(table, **options):
    return PanelCombination.from_formula("y ~ f1 + f2", table, "bg", groups="series", time="when", **options)


@pytest.mark.parametrize("other", ["north west", "North West ", "NorthWest", "North\u00a0West"])
def test_series(other):
    table = panel("East", "North West", other)
    with pytest.warns(DataWarning, match="only in case or spaces.*different series.*'North West'") as caught:
        res = model(table).fit()
    assert (len(caught), len(res.data_warnings), len(res.params)) == (1, 1, 3)
    with pytest.warns(DataWarning, match="only in case or spaces"):
        screen(table, groups="series", time="when", value="y", lags=1)


def test_other_names_get_no_warning():
    assert not model(panel("West", "West 1", "West-1")).fit().data_warnings


def test_series_in_different_partitions(needs):
    needs("dask")
    import dask.dataframe as dd

    with pytest.warns(DataWarning, match="'West' and 'west'"):
        model(dd.from_pandas(panel("West", "East", "west"), npartitions=3)).fit()


def test_series_that_the_outcomes_spell_differently():
    table = panel("East", "West", "South")
    outcomes = table[["series", "when", "y"]].replace({"series": {"West": "WEST"}})
    with pytest.warns(DataWarning, match="'West' and 'WEST'"):
        model(table.drop(columns="y"), actuals=outcomes)


def test_forecasters():
    wide = make(rows=12).rename(columns={"f2": "F1"})
    with pytest.warns(DataWarning, match="different forecasters: 'f1' and 'F1'"):
        Combination.from_formula("y ~ .", wide)
    long = pd.melt(wide.reset_index(names="t"), ["t", "y"], var_name="model")
    with pytest.warns(DataWarning, match="different forecasters: 'F1' and 'f1'"):
        Combination.from_long(long, time="t", forecaster="model", forecast="value", actual="y")
