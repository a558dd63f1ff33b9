"""What must hold in every family."""

import numpy as np
import pandas as pd
import pytest
from helpers import UNCONSTRAINED, assert_same, every_family, fit, frames
from hypothesis import given
from hypothesis import strategies as st

from afterstats import load

pytestmark = pytest.mark.filterwarnings("ignore::afterstats.errors.AfterstatsWarning")
horizons = st.integers(1, 4)


@every_family
@given(data=frames(), horizon=horizons, where=st.floats(0, 0.999), value=st.sampled_from([1e6, -3.0, np.nan]))
def test_no_look_ahead(family, data, horizon, where, value):
    t = int(where * len(data))
    changed = data.copy()
    changed.loc[t:, "y"] = value
    changed.loc[t + horizon :, "f1"] = 77.0
    before, after = fit(data, family, horizon=horizon), fit(changed, family, horizon=horizon)
    early = slice(0, t + horizon)
    np.testing.assert_array_equal(before.weights[early], after.weights[early])
    np.testing.assert_array_equal(before.fittedvalues[early], after.fittedvalues[early])
    np.testing.assert_array_equal(
        before.get_prediction().logpdf(9.5)[early], after.get_prediction().logpdf(9.5)[early]
    )


@every_family
@given(data=frames(), horizon=horizons, scale=st.sampled_from([1e-12, 1e12]), seed=st.integers(0, 99))
def test_units_and_column_order_do_not_matter(family, data, horizon, scale, seed):
    res = fit(data, family, horizon=horizon)
    shuffled = data[np.random.default_rng(seed).permutation(data.columns)]
    for other in (fit(data * scale, family, horizon=horizon), fit(shuffled, family, horizon=horizon)):
        np.testing.assert_allclose(other.weights[res.weights.columns], res.weights, atol=1e-6, rtol=1e-6)
        np.testing.assert_allclose(other.params[res.params.index], res.params, atol=1e-6, rtol=1e-6)


@every_family
@given(data=frames(), horizon=horizons)
def test_weights_are_convex_and_give_the_forecast(family, data, horizon):
    res, x = fit(data, family, horizon=horizon), data.drop(columns="y")
    forecast = x.notna().any(axis=1)
    assert (res.fittedvalues.notna() == forecast).all()
    assert res.weights[~forecast].isna().all(axis=None)
    assert (res.weights[forecast].to_numpy()[x[forecast].isna()] == 0).all()
    assert res.nobs == (forecast & data["y"].notna()).sum()
    np.testing.assert_allclose(res.fittedvalues, res.intercept + (res.weights * x).sum(axis=1), atol=1e-9)
    if family.name not in UNCONSTRAINED:
        weights = np.vstack([res.weights[forecast], res.params])
        assert weights.min() >= 0
        np.testing.assert_allclose(weights.sum(axis=1), 1, atol=1e-12)


@every_family
@given(data=frames(), horizon=horizons)
def test_a_forecaster_who_is_never_present_changes_nothing(family, data, horizon):
    res, other = fit(data, family, horizon=horizon), fit(data.assign(ghost=np.nan), family, horizon=horizon)
    np.testing.assert_allclose(other.weights.drop(columns="ghost"), res.weights, atol=1e-9)
    np.testing.assert_allclose(other.params, [*res.params, 0], atol=1e-9)
    assert other.llf == pytest.approx(res.llf, rel=1e-7, nan_ok=True)


@every_family
@given(data=frames(), horizon=horizons, cuts=st.lists(st.integers(1, 29), max_size=3), dated=st.booleans())
def test_appending_in_any_pieces_equals_one_fit(family, data, horizon, cuts, dated):
    if dated:
        data.index = pd.period_range("2001Q1", periods=len(data), freq="Q")
    borders = sorted({1, *(cut for cut in cuts if cut < len(data)), len(data)})
    res = fit(data.iloc[:1], family, horizon=horizon)
    for low, high in zip(borders, borders[1:], strict=False):
        res = res.append(data.iloc[low:high])
    assert_same(res, fit(data, family, horizon=horizon))


@every_family
@given(data=frames(), horizon=horizons, ahead=st.integers(1, 5))
def test_predicting_equals_fitting_rows_without_actuals(family, data, horizon, ahead):
    cut = max(len(data) - ahead, 1)
    whole = fit(data.assign(y=data["y"].where(data.index < cut)), family, horizon=horizon)
    res, new = fit(data.iloc[:cut], family, horizon=horizon), data.iloc[cut:]
    pd.testing.assert_series_equal(res.predict(new), whole.fittedvalues.iloc[cut:], atol=1e-12)
    np.testing.assert_allclose(
        res.get_prediction(new).cdf(10.0), whole.get_prediction().cdf(10.0)[cut:], atol=1e-12
    )
    if not family._next_caveat and data.notna().all(axis=None):
        np.testing.assert_allclose(res.params, whole.weights.iloc[cut], atol=1e-12)


@every_family
@given(data=frames(), horizon=horizons)
def test_saved_and_loaded_results_are_equal(family, data, horizon, tmp_path):
    res = fit(data, family, horizon=horizon)
    res.save(tmp_path / "fit")
    loaded = load(tmp_path / "fit")
    assert_same(loaded, res)
    assert loaded.family == family
    assert str(loaded.summary()) == str(res.summary())
