"""Invented forecasts and outcomes for a case, each with the date on which it truly became known."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from crossed.cases import CALENDARS

PERIODS = 20
STEPS = 3  # of a path
LEVEL = 50.0  # about which the outcomes vary
FORECASTERS = ("ada", "ben", "cho", "dev")  # from the best to the worst
DAY = pd.Timedelta(days=1)


@dataclass(frozen=True)
class Data:
    forecasts: pd.DataFrame  # series, freq, origin, time, horizon, forecaster, value, sd, issued
    outcomes: pd.DataFrame  # series, time, y, published

    def until(self, date):
        return Data(self.forecasts.query("issued <= @date"), self.outcomes.query("published <= @date"))

    def after(self, date):
        return Data(self.forecasts.query("issued > @date"), self.outcomes.query("published > @date"))


class Periods:
    """The periods of one series, numbered from 0. Those of every calendar end in March 2021."""

    def __init__(self, freq, labels):
        self.freq = freq
        alias = CALENDARS[freq].starts
        self.resolution = "min" if freq == "h" else "D"
        last = pd.Timestamp("2021-03-02")
        if freq == "h":
            last = pd.Timestamp("2021-03-28 09:00", tz="Europe/Berlin")  # just after the clocks changed
        first = pd.date_range(end=last, periods=PERIODS, freq=alias)[0]
        self.starts = pd.date_range(first, periods=PERIODS + 6, freq=alias)
        self.ends = self.starts + DAY if freq == "B" else self.starts.shift(1)
        if labels == "period":
            self.labels = self.starts.to_period(freq)
        elif labels == "last day":
            self.labels = self.ends - DAY
        else:
            self.labels = self.starts

    def date(self, period, fraction):
        """The date at which this fraction of the period has passed."""
        elapsed = (self.ends[period] - self.starts[period]) * fraction
        return self.starts[period] + elapsed.floor(self.resolution)


def rounds(case, periods, period):
    """The (date of issue, origin) of each round that is held in a period."""
    if case.timing in ("backtest", "no origins"):
        return [(periods.starts[period], periods.labels[period])]
    thrice = case.schedule == "thrice" or (case.schedule == "once, then thrice" and period > case.split)
    fractions = (0.15, 0.5, 0.85) if thrice and periods.freq.startswith("Q") else (0.5,)
    dates = [periods.date(period, fraction) for fraction in fractions]
    return [(date, date) for date in dates]


def split_round(case):
    """The (date of issue, origin) of the last round that belongs to the past."""
    return rounds(case, Periods(case.calendars[0], case.labels), case.split)[-1]


def excluded_span(case):
    labels = Periods(case.calendars[0], case.labels).labels
    return labels[5], labels[7]


def invent(case):
    rng = np.random.default_rng(case.seed)
    forecasts = []
    outcomes = []
    for number, freq in enumerate(case.calendars):
        name = f"s{number}"
        periods = Periods(freq, case.labels)
        active = _active_periods(case, number)
        truth = LEVEL + np.cumsum(rng.normal(size=len(periods.starts)))
        forecasts.append(_forecasts(case, periods, active, truth, rng).assign(series=name, freq=freq))
        outcomes.append(_outcomes(case, periods, active, truth, rng).assign(series=name))
    data = Data(pd.concat(forecasts, ignore_index=True), pd.concat(outcomes, ignore_index=True))
    if case.nonnegative:
        data = _near_zero(case, data)
    return data.until(data.forecasts["issued"].max())


def _near_zero(case, data):
    """Lower the level until some outcomes are 0, and some forecasts are negative."""
    y = (data.outcomes["y"] - LEVEL + 2).clip(lower=0)
    return Data(
        data.forecasts.assign(value=data.forecasts["value"] - LEVEL + 2),
        data.outcomes.assign(y=y.round() if case.nonnegative == "counts" else y),
    )


def _active_periods(case, number):
    if number < len(case.calendars) - 1 or case.last_series == "whole":
        return range(PERIODS)
    if case.last_series == "starts late":
        return range(PERIODS - 7, PERIODS)
    return range(PERIODS - 9)


def _answers(case, rank, period, rng):
    """Whether a forecaster takes part in a round. The best one always does."""
    if not case.gaps or rank == 0:
        return True
    has_left = rank == 2 and period > 13
    is_yet_to_join = rank == 3 and period < 11
    return not has_left and not is_yet_to_join and rng.random() > 0.15


def _forecasts(case, periods, active, truth, rng):
    horizons = range(case.first_horizon, case.first_horizon + (STEPS if case.has_origins else 1))
    rows = []
    for period in active:
        for issued, origin in rounds(case, periods, period):
            for rank, forecaster in enumerate(FORECASTERS):
                if not _answers(case, rank, period, rng):
                    continue
                dated = origin - 2 * rank * DAY if case.scattered_origins else origin
                for horizon in horizons:
                    if period + horizon < 0:
                        continue
                    sd = 0.5 + 0.25 * (rank + horizon)
                    value = truth[period + horizon] + rng.normal(0.15 * rank, sd)
                    time = periods.labels[period + horizon]
                    rows.append((dated, time, horizon, forecaster, value, sd, issued))
    return pd.DataFrame(rows, columns=["origin", "time", "horizon", "forecaster", "value", "sd", "issued"])


def _outcomes(case, periods, active, truth, rng):
    rows = []
    for period in active:
        if case.gaps and period == 8:
            continue
        time = periods.labels[period]
        if case.timing == "vintages":
            first_release = periods.date(period + 1, rng.choice([0.25, 0.5, 0.75]))
            revision = periods.date(period + rng.integers(2, 5), 0.35)
            rows.append((time, truth[period] + rng.normal(0, 0.5), first_release))
            rows.append((time, truth[period], revision))
        elif case.timing == "delay":
            rows.append((time, truth[period], periods.starts[period + case.delay]))
        else:
            rows.append((time, truth[period], periods.starts[period]))
    return pd.DataFrame(rows, columns=["time", "y", "published"])
