"""Fit a case as a user would, and put the results of every class into tables that can be compared."""

import numpy as np
import pandas as pd
from crossed.cases import CALENDARS
from crossed.data import LEVEL, excluded_span

from afterstats import Combination, DensityCombination, PanelCombination

ALPHA = 0.2
LOWER_BOUND = LEVEL - 2  # near enough to clip many forecasts
FORECAST_COLUMNS = ["forecast", "lower", "upper"]
FORMULAS = {"wide": "y ~ .", "logs": "log(y) ~ ."}
QUANTILES = {0.1: -1.2, 0.5: 0.0, 0.9: 1.5}  # each level's distance from the centre, in standard deviations
BINS = {-2: 0.15, -1: 0.3, 0: 0.45, 1: 0.1}  # each bin's lower edge, in the same units, and its probability


def keywords(case):
    """The arguments of the model, apart from the two tables and the formula."""
    options = {"family": case.family, "time": "time"}
    if case.form not in FORMULAS:
        options.update(forecaster="forecaster", forecast="value", actual="y")
    if case.form == "quantiles":
        options["level"] = "level"
    if case.form == "level columns":
        del options["forecast"]
    if case.form == "normal":
        options["sd"] = "sd"
    if case.form == "histogram":
        options["bins"] = ("from", "to")
    if case.is_panel:
        options["groups"] = "series"
    if case.state_freq or not all(CALENDARS[freq].inferred for freq in case.calendars):
        options["freq"] = "freq" if case.is_mixed else case.calendars[0]
    if case.has_origins:
        options["origin"] = "origin"
    else:
        options["horizon"] = case.first_horizon
    if case.horizon_column:
        options["horizon"] = "horizon"
    if case.timing == "delay":
        options["delay"] = case.delay
    if case.timing == "vintages":
        options.update(vintage="published", release=case.release)
    if case.scattered_origins:
        options["rounds"] = case.calendars[0][0]
    if case.pool:
        options["pool"] = case.pool
    if case.pool_by_freq:
        options["pool_by"] = "freq"
    if case.bounded:
        options["bounds"] = (np.log(LOWER_BOUND) if case.form == "logs" else LOWER_BOUND, None)
    if case.nonnegative:
        options["density"] = "nonnegative"
    if case.exclude:
        options["exclude"] = excluded_span(case)
    return options


def keys(case):
    """The columns that identify a combined forecast."""
    names = ["series"] if case.is_panel else []
    if case.has_origins:
        names.append("origin")
    return [*names, "time"]


def forecast_table(case, data):
    """The forecasts in the case's form, without the dates that only the test knows."""
    labels = keys(case)
    if case.pool_by_freq or keywords(case).get("freq") == "freq":
        labels.append("freq")
    if case.horizon_column:
        labels.append("horizon")
    rows = data.forecasts
    if case.form in FORMULAS:
        wide = rows.groupby([*labels, "forecaster"], sort=False)["value"].first().unstack(sort=False)
        return wide.rename_axis(columns=None).reset_index()
    long = rows[[*labels, "forecaster", "value"]]
    centre = rows["value"]
    sd = rows["sd"]
    if case.form == "quantiles":
        parts = [long.assign(level=level, value=centre + z * sd) for level, z in QUANTILES.items()]
    elif case.form == "level columns":
        columns = {str(level): centre + z * sd for level, z in QUANTILES.items()}
        parts = [long.drop(columns="value").assign(**columns)]
    elif case.form == "histogram":
        parts = [
            long.assign(**{"from": centre + z * sd, "to": centre + (z + 1) * sd, "value": probability})
            for z, probability in BINS.items()
        ]
    elif case.form == "normal":
        parts = [long.assign(sd=sd)]
    else:
        parts = [long]
    return pd.concat(parts, ignore_index=True)


def outcome_table(case, data):
    columns = ["series", "time", "y"] if case.is_panel else ["time", "y"]
    if case.timing == "vintages":
        columns.append("published")
    return data.outcomes[columns]


def fit_tables(case, table, actuals, **changes):
    if case.has_distributions:
        model = DensityCombination
    elif case.is_panel:
        model = PanelCombination
    else:
        model = Combination
    options = {**keywords(case), "actuals": actuals, **changes}
    if case.form in FORMULAS:
        return model.from_formula(FORMULAS[case.form], table, **options).fit(progress=False)
    return model.from_long(table, **options).fit(progress=False)


def numbers(case, results, table):
    """The forecast, interval and weights of each observation, indexed by ``keys``.

    Results from a formula carry the index of their table, so ``table`` must be the one that was fitted.
    """
    forecasts = results.get_prediction().summary_frame(ALPHA).set_axis(FORECAST_COLUMNS, axis=1)
    weights = results.weights.rename(columns=lambda term: term.removeprefix("log(").removesuffix(")"))
    frame = pd.concat([forecasts, weights.fillna(0.0)], axis=1)
    labels = table.loc[frame.index] if case.form in FORMULAS else frame.index.to_frame()
    return frame.set_axis(pd.MultiIndex.from_frame(labels[keys(case)])).sort_index()


class Fit:
    """The results of a case on some data, and their numbers."""

    def __init__(self, case, data, **changes):
        self.table = forecast_table(case, data)
        self.results = fit_tables(case, self.table, outcome_table(case, data), **changes)
        self.numbers = numbers(case, self.results, self.table)


def paths(case, results, origin=None):
    """Simulated paths from one origin and, where the calendar has a longer period, their aggregates."""
    if not case.has_origins:
        return {}
    prediction = results.get_forecast(origin)
    tables = {"simulated paths": prediction.simulate(5, seed=0)}
    total = CALENDARS[case.calendars[0]].total
    if total and not case.is_mixed:
        tables["aggregates"] = prediction.aggregate(total).summary_frame(ALPHA)
    if len(case.calendars) > 1 and not case.is_mixed:
        over_series = prediction.total(levels=case.form == "logs")
        tables["totals"] = over_series.summary_frame(ALPHA)
        if total:
            tables["aggregated totals"] = over_series.aggregate(total, how="sum").summary_frame(ALPHA)
    return tables


def assert_same(actual, expected, what="numbers"):
    """Require the same rows and numbers. A forecaster missing from one table must have no weight."""
    columns = expected.columns.union(actual.columns, sort=False)
    pd.testing.assert_frame_equal(
        actual.reindex(columns=columns, fill_value=0.0),
        expected.reindex(columns=columns, fill_value=0.0),
        check_index_type=False,
        rtol=2e-6,
        atol=2e-6,
        obj=what,
    )


def assert_same_paths(case, actual, expected, origin=None):
    actual_paths = paths(case, actual, origin)
    for what, table in paths(case, expected, origin).items():
        assert_same(actual_paths[what], table, what)
