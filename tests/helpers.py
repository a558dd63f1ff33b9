"""Data and strategies that the tests share."""

import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import strategies as st

from afterstats import Combination, families
from afterstats.errors import EstimationWarning
from afterstats.families._registry import BY_NAME

FAMILIES = [
    *(family() for name, family in BY_NAME.items() if name != "fixed"),
    families.LAD(convex=True),
    families.BatesGranger(window=6),
    families.OLS(window=9),
    families.CLR("nnls"),
    families.CLR("nnls", discount=0.8),
    families.BatesGranger(0.8),
    families.TrimmedMean(0.3),
    families.GAfter(scale_timing="past", normal_scale="sd", burn_in=2),
    families.GAfter(df=(2.5, 8), t_scale="mle", discount=0.9, share=0.05, burn_in=1),
]
ADD_AN_INTERCEPT = ("ols", "lad", "subset", "auto")
UNCONSTRAINED = ("ols", "lad", "subset", "covariance", "eigen")
every_family = pytest.mark.parametrize("family", FAMILIES, ids=lambda family: family._label())
HOSTILE = [
    "<b>x</b>",
    "a|b",
    "$x$",
    "@fig-1",
    "{{< include x >}}",
    "`{python} 1+1`",
    "Zürich",
    "_a*b* -- \\'#",
]


def make(seed=0, rows=40, width=3, gaps=0.0, rounded=False):
    """Heavy-tailed actuals with forecasts of unequal quality. Rounding brings ties and exact hits."""
    rng = np.random.default_rng(seed)
    truth = 10 + rng.normal(size=rows).cumsum()
    values = truth[:, None] + rng.standard_t(3, (rows, width + 1)) * rng.uniform(0.3, 2, width + 1)
    values = values.round() if rounded else values
    blank = rng.random(values.shape) < gaps * np.append(0.3, np.ones(width))
    blank[0, 1] = False
    values[blank] = np.nan
    return pd.DataFrame(values, columns=["y", *(f"f{j + 1}" for j in range(width))])


def make_panel(lengths=(30, 12, 45), **options):
    parts = [
        make(k, rows, **options).assign(series=f"s{k}", when=np.arange(rows))
        for k, rows in enumerate(lengths)
    ]
    return pd.concat(parts, ignore_index=True)


def frames(gaps=(0.0, 0.0, 0.2, 0.6), rounded=(False, True)):
    return st.builds(
        make,
        seed=st.integers(0, 2**32),
        rows=st.integers(2, 30),
        width=st.integers(1, 6),
        gaps=st.sampled_from(gaps),
        rounded=st.sampled_from(rounded),
    )


def fit(data, family="g", formula="y ~ .", **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", EstimationWarning)
        return Combination.from_formula(formula, data, family, **options).fit()


def assert_same(left, right, tolerance=0.0):
    """Two results agree, labels included."""
    close = {"rtol": tolerance, "atol": tolerance, "check_exact": not tolerance}
    pd.testing.assert_frame_equal(left.weights, right.weights, check_freq=False, **close)
    pd.testing.assert_series_equal(left.fittedvalues, right.fittedvalues, check_freq=False, **close)
    pd.testing.assert_series_equal(left.resid, right.resid, check_freq=False, **close)
    pd.testing.assert_frame_equal(pd.DataFrame(left.params), pd.DataFrame(right.params), **close)
    assert left.nobs == right.nobs
