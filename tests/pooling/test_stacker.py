"""The stacker that the pooling benchmark uses as a rival."""

import numpy as np
import pandas as pd
from numpy.testing import assert_allclose
from stacker import stack


def tables():
    """Outcomes that are 0.7 a + 0.5 b, published one period late."""
    rng = np.random.default_rng(0)
    series, origin = np.indices((5, 8)).reshape(2, -1)
    wide = pd.DataFrame({"series": series, "origin": origin, "target": origin + 1})
    wide[["a", "b"]] = rng.normal(size=(len(wide), 2))
    outcomes = wide[["series", "target"]].assign(actual=0.7 * wide["a"] + 0.5 * wide["b"], vintage=origin + 2)
    return wide.melt(["series", "origin", "target"], var_name="forecaster", value_name="forecast"), outcomes


def test_it_finds_the_true_weights_once_outcomes_are_published():
    forecasts, outcomes = tables()
    exact = np.isclose(stack(forecasts, outcomes), outcomes["actual"])
    assert (exact == (outcomes["target"] >= 3)).all()


def test_it_does_not_look_ahead():
    forecasts, outcomes = tables()
    changed = outcomes.assign(actual=outcomes["actual"] + 9 * (outcomes["vintage"] > 4))
    before, after = stack(forecasts, outcomes), stack(forecasts, changed)
    early = before.index.get_level_values("origin") <= 4
    assert_allclose(after[early], before[early])
    assert not np.isclose(after[~early], before[~early]).any()
