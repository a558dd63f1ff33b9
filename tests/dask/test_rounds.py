"""The questions of a forecast round have the same answers on Dask."""

import dask.dataframe as dd
import pandas as pd
import pytest

from afterstats import PanelCombination, datasets
from afterstats.errors import DataWarning, InputError


@pytest.fixture(scope="module")
def fits():
    paths = datasets.load_macro_paths().iloc[-200:]
    parts = [paths.assign(id=k) for k in range(4)] + [paths.iloc[:100].assign(id=9)]
    data = pd.concat(parts, ignore_index=True)
    options = {"groups": "id", "time": "time", "origin": "origin"}
    frames = dd.from_pandas(data, 4), data
    return [PanelCombination.from_formula("y ~ .", frame, "bg", **options).fit() for frame in frames]


@pytest.mark.filterwarnings("ignore:Series 9")
@pytest.mark.parametrize(
    "ask",
    [
        lambda res: res.explain(),
        lambda res: res.get_forecast().aggregate("Y").summary_frame(),
        lambda res: res.get_forecast().simulate(7, seed=1),
        lambda res: res.get_forecast().sf(9.5).to_frame(),
    ],
)
def test_the_answers_are_the_same(fits, ask):
    pd.testing.assert_frame_equal(*map(ask, fits))


def test_a_series_is_discontinued_against_all_partitions(fits):
    with pytest.warns(DataWarning, match="Series 9 seems to be discontinued") as caught:
        fits[0].forecast()
    assert len(caught) == 1
    assert str(fits[0].summary()) == str(fits[1].summary())


def test_the_changes_of_a_discontinued_series_are_said_to_be_old(fits):
    for ask in (fits[0].explain, fits[1].explain, lambda: fits[1].plot_changes([9])):
        with pytest.warns(DataWarning, match="Series 9 seems to be discontinued"):
            ask()


def test_what_needs_memory_or_a_path_says_so(fits):
    with pytest.raises(AttributeError, match="compute"):
        fits[0].plot_changes()
    with pytest.raises(InputError, match="get_forecast"):
        fits[0].get_prediction().simulate()
