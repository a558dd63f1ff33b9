"""Properties that hold for every combination of options, and need no reference answer.

To add a property, write a test that takes a case, under ``@crossed``. When a longer run finds a fault, add
its case to that test as an ``@example``.
"""

import os
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from crossed.cases import DISTRIBUTION_FORMS, POINT_FORMS, Case, cases
from crossed.data import FORECASTERS, Data, invent, split_round
from crossed.fits import (
    ALPHA,
    FORECAST_COLUMNS,
    FORMULAS,
    LOWER_BOUND,
    Fit,
    assert_same,
    assert_same_paths,
    fit_tables,
    forecast_table,
    keys,
    keywords,
    numbers,
    outcome_table,
)
from hypothesis import Phase, assume, example, given, settings

import afterstats
from afterstats._cli import main

# No warning excuses a violation, so the warnings about these short samples are of no interest.
pytestmark = pytest.mark.filterwarnings("ignore::afterstats.errors.AfterstatsWarning")

# A pooled series whose outcomes go on being revised after its own forecasts have stopped.
REVISED_AFTER_ITS_LAST_ROUND = Case(
    calendars=("M", "M", "M"),
    last_series="ends early",
    pool="partial",
    timing="vintages",
    release="latest",
    seed=1,
)
POOLED_COUNTS = Case(
    calendars=("M", "Q", "M"), pool="partial", nonnegative="counts", last_series="starts late"
)
SEPARATE_AMOUNTS = Case(calendars=("Q", "Q", "Q"), timing="vintages", nonnegative="amounts", gaps=True)


def crossed(strategy, examples):
    """Run a test on so many cases, or on as many as AFTERSTATS_EXAMPLES says."""
    count = int(os.environ.get("AFTERSTATS_EXAMPLES", examples))
    chosen = settings(max_examples=count, phases=[Phase.explicit, Phase.generate, Phase.shrink])
    return lambda test: chosen(given(case=strategy)(test))


@crossed(cases(), examples=25)
@example(case=REVISED_AFTER_ITS_LAST_ROUND)
def test_later_outcomes_do_not_move_what_was_issued(case):
    data = invent(case)
    date, origin = split_round(case)
    later = data.outcomes["published"] > date
    shocked = replace(data, outcomes=data.outcomes.assign(y=data.outcomes["y"] + 10 * later))
    issued = Fit(case, data.until(date)).numbers.index

    original = Fit(case, data)
    changed = Fit(case, shocked)

    assert_same(changed.numbers.loc[issued], original.numbers.loc[issued])
    assert_same_paths(case, changed.results, original.results, origin)


@crossed(cases(), examples=25)
@example(case=REVISED_AFTER_ITS_LAST_ROUND)
@example(case=Case(calendars=("Q", "Q", "M"), pool="complete", last_series="starts late"))
@example(case=Case(calendars=("Q",), schedule="once, then thrice", horizon_column=True))
@example(case=POOLED_COUNTS)
@example(case=SEPARATE_AMOUNTS)
def test_a_later_fit_repeats_what_was_issued(case):
    data = invent(case)
    date, origin = split_round(case)

    then = Fit(case, data.until(date))
    now = Fit(case, data)

    assert_same(now.numbers.loc[then.numbers.index], then.numbers)
    assert_same_paths(case, now.results, then.results, origin)


@crossed(cases(), examples=15)
def test_saving_loading_and_appending_equals_one_fit(case, tmp_path_factory):
    data = invent(case)
    date, _ = split_round(case)
    file = tmp_path_factory.mktemp("append") / "past.afs"
    past = Fit(case, data.until(date))
    past.results.save(file)
    loaded = afterstats.load(file)
    assert_same(numbers(case, loaded, past.table), past.numbers, "loaded numbers")

    new_rows = forecast_table(case, data.after(date))
    appended = loaded.append(new_rows, actuals=outcome_table(case, data.after(date)))

    whole = Fit(case, data)
    assert_same(numbers(case, appended, pd.concat([past.table, new_rows], ignore_index=True)), whole.numbers)
    assert_same_paths(case, appended, whole.results)


@crossed(cases(forms=tuple(FORMULAS)), examples=4)
def test_predicting_new_rows_equals_appending_them(case):
    # Without a pool, predict gives a new series equal weights, whatever the family.
    assume(case.pool or case.last_series != "starts late")
    data = invent(case)
    date, _ = split_round(case)
    past = Fit(case, data.until(date))
    new_rows = forecast_table(case, data.after(date)).reindex(columns=past.table.columns)

    predicted = past.results.get_prediction(new_rows).summary_frame(ALPHA)
    appended = past.results.append(new_rows).get_prediction().summary_frame(ALPHA)

    assert_same(predicted, appended.tail(len(new_rows)).set_axis(new_rows.index))


def flags(case):
    """The command line's spelling of the case's keywords."""
    options = keywords(case)
    if case.bounded:
        options["bounds"] = f"{options['bounds'][0]},"
    if case.exclude:
        options["exclude"] = "{}..{}".format(*options["exclude"])
    return [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]


@crossed(cases(forms=POINT_FORMS), examples=5)
@example(case=POOLED_COUNTS)
def test_the_commands_fit_and_update_equal_one_fit(case, tmp_path_factory):
    assume((case.calendars[0], case.labels) != ("W-SAT", "period"))  # pandas writes a week as two dates
    data = invent(case)
    date, _ = split_round(case)
    folder = tmp_path_factory.mktemp("update")
    saved = str(folder / "saved.afs")
    output = folder / "combined.csv"

    def files(part, name):
        forecasts = folder / f"{name}.csv"
        outcomes = folder / f"{name}-outcomes.csv"
        forecast_table(case, part).to_csv(forecasts, index=False)
        outcome_table(case, part).to_csv(outcomes, index=False)
        return str(forecasts), f"--actuals={outcomes}"

    formula = [FORMULAS[case.form]] if case.form in FORMULAS else []
    common = [f"--save={saved}"]
    if case.calendars[0] == "h":
        common.append("--timezone=Europe/Berlin")
    forecasts, outcomes = files(data.until(date), "past")
    assert not main(["fit", forecasts, *formula, outcomes, *flags(case), *common])
    forecasts, outcomes = files(data.after(date), "new")
    assert not main(["update", saved, forecasts, outcomes, "--level=80", f"--output={output}", *common])

    expected = Fit(case, data).numbers[FORECAST_COLUMNS]
    written = pd.read_csv(output)[["combined", "obs_ci_lower", "obs_ci_upper"]]
    assert_same(written.set_axis(FORECAST_COLUMNS, axis=1), expected.reset_index(drop=True))


@crossed(cases(forms=DISTRIBUTION_FORMS), examples=3)
def test_a_benchmark_moves_nothing_and_is_scored_as_a_member_is(case, tmp_path_factory):
    assume(not case.scattered_origins)  # a benchmark must have the round's origin
    data = invent(case)
    without = Fit(case, data)
    copy = without.table.query("forecaster == 'ben'").assign(forecaster="copy")
    file = tmp_path_factory.mktemp("benchmark") / "fit.afs"
    Fit(case, data, benchmarks=copy).results.save(file)
    loaded = afterstats.load(file)

    assert_same(numbers(case, loaded, without.table), without.numbers)
    table = loaded.compare([], forecasters=True).table
    pd.testing.assert_series_equal(table.loc["copy"], table.loc["ben"], check_names=False)


@crossed(cases(), examples=8)
def test_the_order_of_rows_and_the_names_do_not_matter(case):
    data = invent(case)
    new_names = dict(zip([*FORECASTERS, "s0", "s1", "s2"], "qnpmcab", strict=True))
    old_names = {new: old for old, new in new_names.items()}

    def disguised(table):
        renamed = table.replace({"series": new_names, "forecaster": new_names})
        return renamed.sample(frac=1, random_state=case.seed)

    other = Fit(case, Data(disguised(data.forecasts), disguised(data.outcomes)))

    restored = other.numbers.rename(columns=old_names, index=old_names).sort_index()
    assert_same(restored, Fit(case, data).numbers)


@pytest.mark.parametrize(("factor", "shift"), [(1000.0, 0.0), (0.001, 500.0)])
@crossed(cases(), examples=4)
def test_units_do_not_matter(case, factor, shift):
    in_logs = case.form == "logs"
    assume(not (in_logs and shift))
    # 0 is a floor and counts are whole. Until a series leaves 0, it may pass for counts.
    assume(not case.nonnegative)
    # docs/guides/pooling.md: a lone forecaster's first pooled interval rests on the size of the forecast.
    assume(not (case.pool and case.gaps and (in_logs or shift)))
    data = invent(case)
    forecasts = data.forecasts.assign(
        value=data.forecasts["value"] * factor + shift, sd=data.forecasts["sd"] * factor
    )
    outcomes = data.outcomes.assign(y=data.outcomes["y"] * factor + shift)
    changes = {}
    if case.bounded:
        bound = LOWER_BOUND * factor + shift
        changes["bounds"] = (np.log(bound) if in_logs else bound, None)

    converted = Fit(case, Data(forecasts, outcomes), **changes).numbers

    if in_logs:
        converted[FORECAST_COLUMNS] -= np.log(factor)
    else:
        converted[FORECAST_COLUMNS] = (converted[FORECAST_COLUMNS] - shift) / factor
    assert_same(converted, Fit(case, data).numbers)


@crossed(cases(), examples=4)
def test_outcomes_may_stand_beside_the_forecasts(case):
    assume(case.timing != "vintages")
    data = invent(case)
    apart = Fit(case, data)
    table = apart.table.merge(outcome_table(case, data), how="left")

    assert_same(numbers(case, fit_tables(case, table, actuals=None), table), apart.numbers)


@crossed(cases(panels_only=True), examples=3)
def test_one_series_results_are_its_part_of_the_panel(case):
    assume(case.has_origins and not case.is_mixed)
    _, origin = split_round(case)
    panel = Fit(case, invent(case)).results

    whole = panel.get_forecast(origin).summary_frame(ALPHA)
    part = panel["s0"].get_forecast(origin).summary_frame(ALPHA)

    assert_same(part, whole.loc["s0"])


@crossed(cases(panels_only=True), examples=6)
def test_totals_add_up_and_are_distributions(case):
    assume(case.has_origins and not case.is_mixed)
    path = Fit(case, invent(case)).results.get_forecast(split_round(case)[1])
    total = path.total()
    by_series = path.total(by="series")

    assert_same(total.predicted_mean.to_frame(), path.predicted_mean.groupby(level=-1).sum().to_frame())
    np.testing.assert_allclose(by_series.ppf(0.5), path.ppf(0.5)[by_series.predicted_mean.index], rtol=1e-3)
    quantiles = total.ppf(0.3).dropna()
    assert (total.cdf(total.ppf(0.3) + 1e-7)[quantiles.index] > 0.3 - 1e-5).all()
    assert (total.cdf(total.ppf(0.3) - 1e-7)[quantiles.index] < 0.3 + 1e-5).all()


@crossed(cases(forms=POINT_FORMS), examples=3)
def test_explain_adds_up_to_the_latest_revisions(case):
    assume(case.has_origins)
    fit = Fit(case, invent(case))
    targets = [name for name in keys(case) if name != "origin"]
    revisions = fit.numbers["forecast"].groupby(targets).diff().groupby(targets).last()

    explained = fit.results.explain().sum(axis=1)

    assert len(explained) > 0
    np.testing.assert_allclose(explained, revisions.loc[explained.index], atol=1e-8)


@crossed(cases(panels_only=True), examples=3)
@example(case=Case(calendars=("M", "Q", "M"), pool="partial", timing="vintages", release=1, gaps=True))
@example(case=Case(calendars=("Q", "Q", "Q"), form="quantiles", timing="vintages", bounded=True))
@example(case=Case(calendars=("M", "M", "M"), form="level columns", timing="vintages", first_horizon=-1))
@example(case=POOLED_COUNTS)
@example(case=SEPARATE_AMOUNTS)
def test_dask_equals_memory(case):
    dask = pytest.importorskip("dask")
    frames = pytest.importorskip("dask.dataframe")
    data = invent(case)
    in_memory = Fit(case, data)

    with dask.config.set(scheduler="synchronous"):
        table = frames.from_pandas(in_memory.table, npartitions=2)
        on_dask = fit_tables(case, table, outcome_table(case, data))

        assert_same(numbers(case, on_dask.compute(), in_memory.table), in_memory.numbers)
        assert_same_paths(case, on_dask, in_memory.results)


@crossed(cases(), examples=6)
def test_quantiles_and_probabilities_agree(case):
    prediction = Fit(case, invent(case)).results.get_prediction()
    levels = np.array([[0.05], [0.5], [0.95]])
    quantiles = prediction.ppf(levels)
    known = ~np.isnan(quantiles).any(axis=0)
    assert known.any()

    # Two inequalities, since a bound or an edge may hold a point mass.
    assert (prediction.cdf(quantiles + 1e-7) > levels - 1e-5)[:, known].all()
    assert (prediction.cdf(quantiles - 1e-7) < levels + 1e-5)[:, known].all()
    assert (np.diff(quantiles[:, known], axis=0) >= 0).all()
    if case.bounded:
        assert quantiles[:, known].min() >= keywords(case)["bounds"][0]
