"""Equal quantiles are a point mass on an outcome that differs from them only by rounding."""

import numpy as np
import pandas as pd
import pytest

from afterstats import DensityCombination


def weight(tied, outcome, family):
    centre = round(outcome, 6)
    quantiles = {"tied": [*tied, centre + 0.2], "spread": centre + np.array([-0.2, -0.1, 0.2, 0.3])}
    rows = [
        (time, name, level, value, outcome)
        for time in range(8)
        for name, values in quantiles.items()
        for level, value in zip((0.1, 0.4, 0.7, 0.9), values, strict=True)
    ]
    data = pd.DataFrame(rows, columns=["time", "name", "level", "value", "y"])
    roles = {"time": "time", "forecaster": "name", "level": "level", "forecast": "value", "actual": "y"}
    return DensityCombination.from_long(data, family, **roles).fit().params["tied"]


@pytest.mark.parametrize("family", ["after", "optimal"])
@pytest.mark.parametrize(
    ("tied", "outcome"),
    [
        ([0.1 + 0.2] * 3, 0.3),
        ([0.3] * 3, 0.7 - 0.4),
        ([0.7 - 0.4, 0.3, 0.1 + 0.2], 0.3),
        ([float(np.float32(0.3))] * 3, 0.3),
        ([0.1 + 0.2 - 0.3] * 3, 0.0),
    ],
)
def test_rounding_does_not_move_the_weights(tied, outcome, family):
    exact = round(outcome, 6)
    assert weight(tied, outcome, family) == pytest.approx(weight([exact] * 3, exact, family), abs=1e-5)


def test_a_point_mass_beside_the_outcome_misses_it():
    assert weight([0.3001] * 3, 0.3, "after") < 1e-6
