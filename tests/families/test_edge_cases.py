import numpy as np
import pandas as pd
import pytest
from helpers import ADD_AN_INTERCEPT, UNCONSTRAINED, every_family, fit, make

from afterstats import Combination, families
from afterstats.errors import EstimationWarning


def finite(res):
    str(res.summary())
    return all(np.isfinite(part).all(axis=None) for part in (res.weights, res.fittedvalues, res.params))


def learns(family):
    return family._rows_to_learn(3) > 0


@every_family
def test_a_perfect_forecaster(family):
    data = make(rows=60)
    res = fit(data.assign(oracle=data["y"]), family)
    assert finite(res)
    least = 0.45 if family.name in ("rank", "subset") else 0.5  # by their rules, these spread their weights
    assert not learns(family) or (res.params.idxmax() == "oracle" and res.params["oracle"] > least)


@every_family
def test_duplicates_share_equally(family):
    data = make()
    res = fit(data.assign(copy=data["f1"]), family)
    assert finite(res)
    np.testing.assert_allclose(res.weights["copy"], res.weights["f1"], atol=1e-8)


@every_family
def test_a_constant_actual(family):
    assert finite(fit(make().assign(y=10.0), family))
    flat = fit(make() * 0 + 0.1, family)
    assert finite(flat)
    np.testing.assert_allclose(flat.fittedvalues, 0.1, rtol=1e-14)
    assert np.isnan(flat.llf)


@every_family
def test_one_forecaster(family):
    data = make(width=1)
    res = fit(data, family)
    assert finite(res)
    assert family.name in ADD_AN_INTERCEPT or (res.fittedvalues == data["f1"]).all()


@every_family
def test_more_forecasters_than_rows(family):
    data = make(rows=9, width=40)
    res = fit(data, family)
    assert finite(res)
    inside = res.fittedvalues.between(data.iloc[:, 1:].min(axis=1), data.iloc[:, 1:].max(axis=1))
    assert family.name in ("subset", "covariance", "auto") or inside.all()


@pytest.mark.parametrize("rows", [1, 5])
def test_fewer_rows_than_the_burn_in(rows):
    with pytest.warns(EstimationWarning, match="burn_in=5"):
        res = Combination.from_formula("y ~ .", make(rows=rows)).fit()
    np.testing.assert_allclose(res.params, 1 / 3)
    assert "Too few observations" in str(res.summary())
    assert "too few observations" in str(res.diagnostics())


@every_family
@pytest.mark.parametrize("column", ["y", "f2"])
def test_an_outlier(family, column):
    data = make()
    data.loc[20, column] = 1e9
    res = fit(data, family)
    assert finite(res)
    assert np.isfinite(res.llf)
    assert family.name in UNCONSTRAINED or res.resid.iloc[21:].abs().max() < 50


@every_family
def test_a_hundred_thousand_rows(family):
    # LAD and likelihood scales revisit every earlier row.
    slow = family == families.CLR() or family.name == "lad" or family._options().get("t_scale") == "mle"
    data = make(rows=500 if slow else 100_000)
    res = fit(data, family)
    assert finite(res)
    assert res.resid.abs().mean() < data.iloc[:, 1:].sub(data["y"], axis=0).abs().mean().max()


@every_family
@pytest.mark.parametrize("scale", [1e-55, 1e55])
def test_the_limits_of_size(family, scale):
    data = make()
    np.testing.assert_allclose(fit(data * scale, family).weights, fit(data, family).weights, atol=1e-6)


def test_predict_matches_by_name():
    data = make()
    res, row = fit(data), data.iloc[-1]
    expected = row.drop("y") @ res.params
    for new in (data.iloc[[-1], ::-1], row, row.to_dict(), data.iloc[[-1]].assign(note="text")):
        assert res.predict(new).tolist() == pytest.approx([expected])
    pd.testing.assert_series_equal(res.predict(), res.fittedvalues)


def test_arrays_of_any_usual_shape():
    data = make()
    y, x, expected = data["y"].to_numpy(), data.iloc[:, 1:].to_numpy(), fit(data)
    for endog, exog in [
        (y[:, None], x),
        (y.tolist(), x.tolist()),
        (data[["y"]], data.iloc[:, 1:]),
        (y, np.asfortranarray(x)),
    ]:
        pd.testing.assert_frame_equal(Combination(endog, exog).fit().weights, expected.weights)
    assert Combination(y, x).fit().predict(x[-1]).tolist() == pytest.approx([x[-1] @ expected.params])
    masked = np.ma.masked_greater(x, 12)
    assert (Combination(y, masked).fit().weights.fillna(0).to_numpy()[masked.mask] == 0).all()
