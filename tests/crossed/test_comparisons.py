"""Comparisons by group and with other results, under every combination of options."""

import numpy as np
import pandas as pd
import pytest
from crossed.cases import cases
from crossed.data import Data, invent
from crossed.fits import Fit
from crossed.test_properties import crossed

pytestmark = pytest.mark.filterwarnings("ignore::afterstats.errors.AfterstatsWarning")


@crossed(cases(), examples=3)
def test_a_fit_ties_with_one_on_shuffled_rows_in_every_group(case):
    data = invent(case)
    results = Fit(case, data).results
    shuffled = Data(data.forecasts.sample(frac=1, random_state=0), data.outcomes)
    others = {"again": Fit(case, shuffled).results}
    options = {} if case.has_distributions else {"scores": False}
    if case.is_panel:
        options["by"] = pd.Series({name: name == "s0" for name in data.forecasts["series"].unique()})

    found = results.compare(others, benchmark="again", **options)

    assert found.nobs == results.compare(["mean"], **options).nobs
    own = found.by_horizon.iloc[:, 0].dropna()
    assert len(own)
    np.testing.assert_allclose(own, 1.0, rtol=1e-4)
    assert "again" in found.to_latex()
