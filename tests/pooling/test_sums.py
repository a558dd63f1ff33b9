"""The bookkeeping under pooling: numbering, the known-when look-up, running means and ledgers."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from afterstats._pooling.dated_sums import DatedSums
from afterstats._pooling.timetable import Timetable, distinct_keys

seeds = st.integers(0, 2**32)


@given(seeds, st.sampled_from([3, 2**62]))
def test_keys_are_numbered_in_sorted_order(seed, spread):
    rng = np.random.default_rng(seed)
    keys = rng.choice(rng.integers(-spread, spread, 4), (30, 3))
    numbers, examples = distinct_keys(*keys.T)
    distinct, expected = np.unique(keys, axis=0, return_inverse=True)
    assert_array_equal(numbers, expected.ravel())
    assert_array_equal(keys[examples], distinct)


@given(seeds)
def test_a_running_mean_holds_its_owners_known_values_whatever_the_others_units(seed):
    rng = np.random.default_rng(seed)
    owners, timestamps = rng.integers(0, 3, 60), rng.integers(0, 20, 60)
    values, weights = rng.random(60) * 1e30 ** -owners.astype(float), rng.random(60)
    timetable, steps = Timetable.of(owners, timestamps)
    means = timetable.running_means(steps, values, weights, 0.9)
    for owner, moment in rng.integers([0, -1], [4, 21], (10, 2)):
        (step,) = timetable.latest(np.array([owner]), np.array([moment]))
        known = (owners == owner) & (timestamps <= moment)
        assert (step >= 0) == known.any()
        if known.any():
            ages = [len(set(timestamps[known & (timestamps > own)])) for own in timestamps[known]]
            assert_allclose(
                means[step], np.average(values[known], weights=weights[known] * 0.9 ** np.r_[ages])
            )


@given(seeds)
def test_condensing_a_ledger_keeps_each_dates_sums_and_cross_products(seed):
    rng = np.random.default_rng(seed)
    dated_sums = DatedSums(*rng.integers(0, 2, (3, 40)), rng.normal(size=(40, 4)))
    for key in set(zip(dated_sums.pools, dated_sums.timestamps, dated_sums.kinds, strict=True)):
        given, summed, factored = (
            one.values[(np.column_stack([one.pools, one.timestamps, one.kinds]) == key).all(axis=1)]
            for one in (dated_sums, dated_sums.summed(), dated_sums.factored())
        )
        assert_allclose(summed, given.sum(axis=0, keepdims=True), atol=1e-12)
        assert_allclose(factored.T @ factored, given.T @ given, atol=1e-12)
        assert len(factored) == min(len(given), 4)
