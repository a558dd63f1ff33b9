import literal
import numpy as np
import pandas as pd
import pytest
from helpers import fit, frames, make
from hypothesis import given
from hypothesis import strategies as st

from afterstats._kernels import median
from afterstats.errors import InputError
from afterstats.families import GAfter, L1After, L2After, TAfter

G = {"normal": 1, "laplace": 1, 1: 1, 3: 1}


def arrays(data):
    return data["y"].to_numpy(), data.drop(columns="y").to_numpy()


@pytest.mark.parametrize(
    ("family", "expected"),
    [
        ("l2", [0.063424, 0.077137, 0.859439]),
        ("l1", [0.317038, 0.213573, 0.469389]),
        ("t", [0.615301, 0.122332, 0.262367]),
        ("g", [0.422608, 0.129198, 0.448194]),
        (GAfter(scale_timing="past"), [0.382458, 0.129029, 0.488513]),
    ],
)
def test_worked_example(example, family, expected):
    weights = fit(example, family).weights
    assert weights.iloc[9].tolist() == pytest.approx(expected, abs=5e-7)
    np.testing.assert_allclose(weights.iloc[:6], 1 / 3)
    assert weights.iloc[6].std() > 0.01


@pytest.mark.parametrize("timing", ["current", "past"])
@pytest.mark.parametrize(
    ("family", "masses", "options"),
    [
        (GAfter, G, {}),
        (TAfter, {1: 1, 3: 1}, {}),
        (L1After, {"laplace": 1}, {"share": 0.1}),
        (L2After, {"normal": 1}, {"normal_scale": "sd", "burn_in": 1}),
        (GAfter, G, {"t_scale": "mle", "burn_in": 2}),
        (GAfter, G, {"discount": 0.9, "burn_in": 0}),
        (GAfter, G, {"discount": 0.8, "share": 0.2}),
    ],
)
@given(data=frames(), horizon=st.integers(1, 3))
def test_agrees_with_the_literal_version(data, horizon, timing, family, masses, options):
    found = fit(data, family(scale_timing=timing, **options), horizon=horizon).weights
    expected = literal.after(*arrays(data), masses, horizon, scale_timing=timing, **options)
    np.testing.assert_allclose(found, expected, atol=1e-9, rtol=0)


def test_priors_and_other_degrees_of_freedom():
    data = make(1)
    family = GAfter(df=(2, 4.5, 30), c1=0.5, c2=6, prior={"f3": 1, "f1": 5, "f2": 2})
    expected = literal.after(
        *arrays(data), {"normal": 1, "laplace": 0.5, 2: 2, 4.5: 2, 30: 2}, prior=[5, 2, 1]
    )
    np.testing.assert_allclose(fit(data, family).weights, expected, atol=1e-9)
    np.testing.assert_allclose(fit(data, GAfter(c1=0, c2=0)).weights, fit(data, "l2").weights, atol=1e-12)


@pytest.mark.parametrize("trend", [0, 0.05, -0.002])
@pytest.mark.parametrize("rounded", [False, True])
def test_long_series_use_heaps(trend, rounded, monkeypatch):
    monkeypatch.setattr(median, "SHORT", 100)
    data = make(2, rows=400, width=6, gaps=0.1, rounded=rounded)
    data["f1"] += np.round(trend * np.arange(400) ** 1.5)
    expected = literal.after(*arrays(data), G, 2, share=0.01)
    np.testing.assert_allclose(fit(data, GAfter(share=0.01), horizon=2).weights, expected, atol=1e-9)


def test_running_median_agrees_with_pandas():
    rng, n = np.random.default_rng(0), 8000
    ramp = np.arange(n, dtype=float)
    columns = [
        rng.random(n),
        ramp,
        n - ramp,
        rng.integers(0, 3, n),
        np.ones(n),
        np.abs(np.sin(ramp / 900)) * ramp,
    ]
    errors = np.column_stack(columns)
    medians = median.new_medians(6, n)
    found = np.empty_like(errors)
    for t in range(n):
        median.add_to_medians(medians, errors[t], np.full(6, t + 1.0))
        found[t] = medians.values
    np.testing.assert_array_equal(found, pd.DataFrame(errors).expanding().median())


def test_a_weight_that_underflowed_comes_back():
    rng = np.random.default_rng(0)
    a = np.append(np.full(400, 100.0), np.zeros(40_000))
    data = pd.DataFrame(
        {"y": 0.0, "a": (a + 0.01) * rng.normal(size=len(a)), "b": 20 * rng.normal(size=len(a))}
    )
    data.loc[:399, "b"] /= 2000
    weights = fit(data, "l2").weights["a"]
    assert weights.iloc[399] == 0
    assert weights.iloc[-1] > 0.99


def test_component_weights(example):
    res = fit(example)
    state = literal.after_states(*arrays(example), G)[9]
    assert list(res.component_weights) == ["normal", "laplace", "t(1)", "t(3)"]
    np.testing.assert_allclose(res.component_weights.iloc[9], np.exp(state).sum(axis=1), atol=1e-12)


@pytest.mark.parametrize(
    ("prior", "message"),
    [
        ([1, 2], "2 weights for 3"),
        ({"a": 1, "b": 1, "cc": 1}, "Did you mean 'c'"),
        ({"a": 1}, "no weight for 'b'"),
        ([1, 0, 1], "above 0"),
    ],
)
def test_bad_priors(example, prior, message):
    with pytest.raises(InputError, match=message):
        fit(example, GAfter(prior=prior))
