"""No number or warning depends on a period's spelling, on the rest of the panel, or on later rows."""

import warnings

import literal_calendar as calendars
import numpy as np
import pandas as pd
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from literal_calendar import SPELLINGS, combined, fit, table

from afterstats import load
from afterstats.errors import InputError

spellings = st.sampled_from(SPELLINGS)
delays = st.sampled_from([None, 1, 2])


def said(res):
    """Each warning's count and subject, without its example."""
    return [" ".join(text.split()[:5]) for text in res.data_warnings]


def assert_alike(left, right):
    np.testing.assert_allclose(left.fittedvalues, right.fittedvalues, rtol=1e-12)
    pd.testing.assert_frame_equal(left.params, right.params)
    assert said(left) == said(right)


@settings(max_examples=12)
@given(st.one_of(calendars.USUAL, calendars.FISCAL), st.booleans(), st.sampled_from([1, 2]), st.booleans())
def test_months_quarters_and_years_may_be_spelt_in_any_way(calendar, inside, delay, apart):
    results = []
    for spelling in SPELLINGS:
        data = table(calendar, spelling, inside)
        options = {"delay": delay}
        if calendar.freq in ("M", "Q-DEC", "Y-DEC"):  # a part of a fiscal period needs freq
            options["exclude"] = str((calendar.starts[9] + pd.Timedelta(days=12)).date())
        if apart:
            options["actuals"] = data[["time", "y"]].drop_duplicates()
        results.append(fit(data.drop(columns="y") if apart else data, **options))
    for other in results[1:]:
        assert_alike(results[0], other)
    assert not results[0].data_warnings


@settings(max_examples=12)
@given(calendars.DATED, st.booleans(), st.sampled_from([0, 1, 2, "10D"]), spellings)
def test_stated_periods_may_be_spelt_in_any_way_in_either_table(calendar, inside, delay, theirs):
    assume(inside or isinstance(delay, int))  # an origin is a moment, so a span tells its spellings apart
    outcomes = table(calendar, theirs, inside)[["time", "y"]].drop_duplicates()
    first, *others = (
        fit(
            table(calendar, ours, inside).drop(columns="y"), actuals=outcomes, delay=delay, freq=calendar.freq
        )
        for ours in calendar.names
    )
    assert first.nobs == 2 * (calendars.SIZE - 2)
    assert not first.data_warnings
    for other in others:
        assert_alike(first, other)


@given(st.one_of(calendars.USUAL, calendars.FISCAL))
def test_an_unfinished_period_is_warned_of_wherever_its_outcome_is_used(calendar):
    results = {spelling: fit(table(calendar, spelling, inside=True)) for spelling in SPELLINGS}
    assert "may be used too early" in results["period"].data_warnings[0]
    for spelling in ("first", "first working"):
        assert_alike(results["period"], results[spelling])
    for spelling in ("last", "last working"):  # the outcome counts from its own date, which is late enough
        assert not results[spelling].data_warnings
        np.testing.assert_allclose(
            results[spelling].fittedvalues, combined(table(calendar, spelling, True), True, 1)
        )


@settings(max_examples=20)
@given(
    st.lists(st.tuples(calendars.DATED, spellings, st.booleans()), min_size=2, max_size=3),
    delays,
    st.booleans(),
)
def test_the_rest_of_the_panel_changes_nothing(members, delay, stated):
    parts = {}
    for k, (calendar, spelling, inside) in enumerate(members):
        data = table(calendar, "first" if spelling == "period" else spelling, inside, seed=k)
        parts[k] = data.assign(id=k, alias=calendar.freq)
    options = {"groups": "id", "delay": delay, "freq": "alias" if stated else None}
    panel = fit(pd.concat(parts.values(), ignore_index=True), **options)
    counts = {}
    for k, data in parts.items():
        alone = fit(data, **options)
        np.testing.assert_array_equal(panel[k].fittedvalues, alone.fittedvalues)
        np.testing.assert_array_equal(panel[k].params, alone[k].params)
        assert panel.calendar.loc[k, "frequency"] == alone.calendar.loc[k, "frequency"]
        for size, _, *subject in map(str.split, said(alone)):
            counts[tuple(subject)] = counts.get(tuple(subject), 0) + int(size)
    assert {tuple(words[2:]): int(words[0]) for words in map(str.split, said(panel))} == counts


@settings(max_examples=20)
@given(calendars.EVERY, spellings, st.booleans(), delays, st.booleans(), st.integers(4, 16))
def test_appended_rows_keep_the_calendar_or_are_refused(
    tmp_path_factory, calendar, spelling, inside, delay, stated, origins
):
    data = table(calendar, spelling, inside)
    options = {"delay": delay, "freq": calendar.freq if stated else None}
    file = tmp_path_factory.getbasetemp() / "appended"
    fit(data[: 2 * origins], **options).save(file)
    early = load(file)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            grown = early.append(data[2 * origins :])
    except InputError as error:
        assert not stated and ("freq=" in str(error) or "rounds=" in str(error))
        return
    np.testing.assert_array_equal(grown.fittedvalues[: 2 * origins], early.fittedvalues)
    whole = fit(data, **options)
    np.testing.assert_array_equal(grown.fittedvalues, whole.fittedvalues)
    pd.testing.assert_frame_equal(grown.calendar, whole.calendar)
    assert set(said(whole)) <= set(said(grown))


def passes_for_another_week(calendar, data, options, inside):
    """The two cases that no dates can tell from far commoner ones, listed in docs/reference/calendar.md."""
    if not calendar.freq.startswith("W") or not isinstance(first := data["time"].iloc[0], pd.Timestamp):
        return False
    if calendar.starts[0].day_name() in ("Friday", "Saturday"):
        return first != calendar.names["last"][1] and inside and options["delay"] is None
    outcome = options["actuals"]["time"].iloc[0] if "actuals" in options else first
    return first.day_name() == "Monday" and calendar.freq != "W-SUN" and not isinstance(outcome, pd.Period)


@settings(max_examples=70)
@given(calendars.EVERY, spellings, st.booleans(), delays, st.one_of(st.none(), spellings))
def test_a_fit_gives_the_literal_numbers_or_says_why_not(calendar, spelling, inside, delay, theirs):
    data = table(calendar, spelling, inside)
    inside = inside and isinstance(calendar.starts[0], pd.Timestamp)
    options = {"delay": delay}
    if theirs is not None:
        options["actuals"] = table(calendar, theirs, inside)[["time", "y"]].drop_duplicates()
    given_data = data if theirs is None else data.drop(columns="y")
    expected = combined(data, inside, delay)
    if delay is not None or not inside:
        stated = fit(given_data, **options, freq=calendar.freq)
        np.testing.assert_allclose(stated.fittedvalues, expected, rtol=1e-10)
        assert not stated.data_warnings
    if passes_for_another_week(calendar, data, options, inside):
        return
    try:
        found = fit(given_data, **options)
    except InputError as error:
        assert "freq=" in str(error) or "delay=" in str(error)
        return
    if np.allclose(found.fittedvalues, expected, rtol=1e-10):
        return
    relevant = ["fall under horizons that split a step"]
    relevant.append("may be used too early" if delay is None else "may be published earlier or later")
    if theirs is not None:
        relevant.append("may be scored against the wrong period")
    assert any(subject in text for subject in relevant for text in found.data_warnings), found.data_warnings
