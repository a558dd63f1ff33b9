"""Pooled weights and intervals against the literal version, and what no result may depend on."""

from functools import partial

import literal_pooling as literal
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pooled_panels import NAMES, assert_close, fit_ragged, literal_rows, numbers, ragged

from afterstats import families
from afterstats._pooling import members

G = {"normal": 1, "laplace": 1, 1: 1, 3: 1}
RULES = [
    (families.Auto(), literal.least_squares),
    (families.CLR(discount=0.7), partial(literal.least_squares, discount=0.7)),
    (families.CLR(window=2), partial(literal.least_squares, window=2)),
    (families.BatesGranger(), literal.inverse_loss),
    (families.BatesGranger(0.8, window=3), partial(literal.inverse_loss, discount=0.8, window=3)),
    (families.GAfter(), partial(literal.after, masses=G)),
    (families.L2After(prior=(1, 2, 3)), partial(literal.after, masses={"normal": 1}, prior=(1, 2, 3))),
    (
        families.TAfter(df=(5,), discount=0.8, share=0.1),
        partial(literal.after, masses={5: 1}, discount=0.8, share=0.1),
    ),
]


def check_weights(results, rows, rule):
    for row, found in list(zip(rows, results.weights.to_numpy(), strict=True))[::3]:
        assert_allclose(found, np.nan if np.isnan(row.x).all() else rule(rows, row), atol=1e-6)


@pytest.mark.parametrize(("family", "rule"), RULES, ids=[family._label() for family, _ in RULES])
def test_complete_pooling_follows_the_equations(family, rule):
    tables = ragged(1, origins=6)
    check_weights(fit_ragged(*tables, family, "complete"), literal_rows(*tables), rule)


@pytest.mark.parametrize(("family", "rule"), [RULES[0], RULES[3], RULES[5]], ids=["auto", "bg", "g"])
def test_a_revision_replaces_its_outcome_from_its_own_vintage(family, rule):
    tables = ragged(2, series=3)
    results = fit_ragged(*tables, family, "complete", release="latest")
    check_weights(results, literal_rows(*tables, revised=True), rule)
    assert not np.allclose(results.weights, fit_ragged(*tables, family, "complete").weights, equal_nan=True)


@pytest.mark.parametrize("family", ["auto", "g", "bg", families.CLR("nnls")])
def test_partial_pooling_gives_a_cells_own_fit_its_share(family):
    tables = ragged(3, origins=14, gaps=0.05)
    if family == "auto":  # which would take weight from a wild forecast
        tables[0][NAMES] = tables[0][["a"]].to_numpy() * [1, 1.0001, 0.9998]
    own, shared, blended = (fit_ragged(*tables, family, pool) for pool in (None, "complete", "partial"))
    rows = literal_rows(*tables)
    made = [dict(zip(map(id, rows), one.fittedvalues, strict=True)) for one in (own, shared)]
    shares = np.array([literal.own_share(rows, row, *made) for row in rows])
    assert shares.max() > 0.4
    expected = shares[:, None] * own.weights + (1 - shares[:, None]) * shared.weights
    assert_allclose(blended.weights, expected, atol=1e-8)
    assert_allclose(blended.intercept, shares * own.intercept)
    assert_allclose(blended.fittedvalues, shares * own.fittedvalues + (1 - shares) * shared.fittedvalues)


@pytest.mark.parametrize("by", [None, "kind"])
def test_intervals_follow_the_equations(by):
    tables = ragged(4, gaps=0.25)
    results, rows = fit_ragged(*tables, pool_by=by), literal_rows(*tables, by)
    combined = dict(zip(map(id, rows), results.fittedvalues, strict=True))
    found = results.get_prediction().conf_int(0.2)["upper"] - results.fittedvalues
    assert 10 < found.count() < len(rows)
    for row, width in zip(rows, found, strict=True):
        if not np.isnan(row.x).all():
            assert_allclose(width, literal.half_width(rows, combined, row, 0.8), rtol=1e-6)


def cases(test):
    strategies = {
        "seed": st.integers(0, 2**32),
        "family": st.sampled_from(["auto", "auto", "g", "bg", families.CLR("nnls")]),
        "options": st.fixed_dictionaries(
            {
                "pool": st.sampled_from(["partial", "complete"]),
                "pool_by": st.sampled_from([None, "kind"]),
                "release": st.sampled_from(["first", "latest"]),
            }
        ),
    }
    return settings(max_examples=10)(given(**strategies)(test))


@cases
def test_no_row_depends_on_anything_later_in_any_series(seed, family, options):
    forecasts, outcomes = ragged(seed, origins=9)
    now = 3 + seed % 5
    whole = numbers(fit_ragged(forecasts, outcomes, family, **options))
    early = forecasts["origin"] <= now
    forecasts.loc[~early, NAMES] *= -3
    outcomes.loc[outcomes["vintage"] > now, "y"] *= 50
    assert_close(numbers(fit_ragged(forecasts, outcomes, family, **options))[early], whole[early])
    then = fit_ragged(forecasts[early], outcomes[outcomes["vintage"] <= now], family, **options)
    assert_close(numbers(then), whole[early])


@cases
def test_one_series_units_change_only_its_own_forecasts(seed, family, options):
    forecasts, outcomes = ragged(seed)
    before = numbers(fit_ragged(forecasts, outcomes, family, **options))
    factor = 10.0 ** (seed % 41 - 20) * 3.7
    own = forecasts["series"] == "s0"
    forecasts.loc[own, NAMES] *= factor
    outcomes.loc[outcomes["series"] == "s0", "y"] *= factor
    after = numbers(fit_ragged(forecasts, outcomes, family, **options))
    after.loc[own, after.columns[:3]] /= factor
    assert_close(after, before)


@cases
def test_the_order_and_the_names_of_the_series_do_not_matter(seed, family, options):
    forecasts, outcomes = ragged(seed)
    before = numbers(fit_ragged(forecasts, outcomes, family, **options))
    names = {"series": {"s0": "z", "s1": "m", "s2": "n", "s3": "a"}, "kind": {"x": "y", "y": "x"}}
    shuffled = (table.replace(names).sample(frac=1, random_state=seed) for table in (forecasts, outcomes))
    assert_close(numbers(fit_ragged(*shuffled, family, **options)).sort_index(), before)


@pytest.mark.parametrize("family", ["auto", "g"])
def test_neither_pieces_nor_threads_matter(family, monkeypatch):
    tables = ragged(5, series=9)
    whole = numbers(fit_ragged(*tables, family, release="latest"))
    monkeypatch.setattr(members, "_PIECE_VALUES", 50)
    one, three = (numbers(fit_ragged(*tables, family, n_jobs=n, release="latest")) for n in (1, 3))
    pd.testing.assert_frame_equal(one, three, check_exact=True)
    assert_close(one, whole)


def test_a_pool_is_a_panel_of_its_own():
    forecasts, outcomes = ragged(6, series=6)
    own = forecasts["kind"] == "y"
    alone = fit_ragged(forecasts[own], outcomes[outcomes["series"].isin(forecasts["series"][own])])
    assert_close(numbers(fit_ragged(forecasts, outcomes, pool_by="kind"))[own], numbers(alone))


def test_an_excluded_outcome_teaches_no_series():
    forecasts, outcomes = ragged(7)
    without = fit_ragged(forecasts, outcomes[outcomes["time"] != 3])
    assert_close(numbers(fit_ragged(forecasts, outcomes, exclude=3)), numbers(without))
