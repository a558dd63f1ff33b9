"""A refusal of repeated rows says in which column they differ."""

import pandas as pd
import pytest
from helpers import make

from afterstats import Combination
from afterstats.errors import InputError

LONG = make(rows=8).assign(time=range(8)).melt(["time", "y"], var_name="model")


@pytest.mark.parametrize(
    ("column", "values", "message"),
    [
        (
            "output_type_id",
            [0.25, 0.5, 0.75],
            "differ in 'output_type_id': 0.25, 0.5, 0.75. .*one level.*0.5",
        ),
        ("quantile", [None, 0.5], "differ in 'quantile'.*one level"),
        ("scenario", ["low", "high"], "differ in 'scenario': 'low', 'high'.*one level.*--groups"),
        ("Unnamed: 0", [1, 2], "Remove the duplicate"),
    ],
)
def test_the_column_is_named(column, values, message):
    table = pd.concat([LONG.assign(unit="EUR", **{column: value}) for value in values], ignore_index=True)
    with pytest.raises(InputError, match=f"'f1' is repeated.*{message}"):
        Combination.from_long(table, time="time", forecaster="model", forecast="value", actual="y")
