"""A slow, literal calendar: a list of periods, each with its start and its end."""

import warnings
from dataclasses import dataclass

import literal
import numpy as np
import pandas as pd
from hypothesis import strategies as st

from afterstats import Combination, PanelCombination

DAY = pd.Timedelta(days=1)
SIZE = 22
SPELLINGS = ("period", "first", "last", "first working", "last working")


@dataclass(frozen=True)
class Calendar:
    freq: str  # what a user would state
    starts: list
    ends: list  # the first moment after each period
    names: dict  # for each spelling that the calendar has, each period's name

    def __repr__(self):
        return f"<{self.freq} from {self.starts[0]}>"


def regular(freq, first):
    periods = pd.period_range(first, periods=SIZE, freq=freq)
    starts = [period.start_time for period in periods]
    ends = [(period + 1).start_time for period in periods]
    working = pd.offsets.BDay()
    names = {"period": list(periods), "first": starts, "last": [end - DAY for end in ends]}
    names |= {
        "first working": list(map(working.rollforward, starts)),
        "last working": list(map(working.rollback, names["last"])),
    }
    return Calendar(freq, starts, ends, names)


def listed(freq, starts, length):
    starts = list(starts)[:SIZE]
    return Calendar(freq, starts, [start + length for start in starts], {"first": starts})


def working_days(week, first, holidays=()):
    days = pd.bdate_range(first, periods=SIZE + 2, freq="C", weekmask=week).delete(list(holidays))
    return listed("B" if week == "1111100" and not holidays else "observed", days, DAY)


def half_months(first):
    dates = list(pd.date_range(first, periods=SIZE + 1, freq="SMS"))
    return Calendar(
        "SMS", dates[:-1], dates[1:], {"first": dates[:-1], "last": [end - DAY for end in dates[1:]]}
    )


def zoned_hours(first, hours):
    starts = pd.date_range(first, periods=SIZE, freq=f"{hours}h", tz="Europe/Berlin")
    return listed(f"{hours}h", starts, pd.Timedelta(hours=hours))


def codes(per_year, width, first):
    return listed(
        "observed",
        [2020 * width + (first + k) // per_year * width + (first + k) % per_year + 1 for k in range(SIZE)],
        1,
    )


firsts = st.dates(pd.Timestamp("1965-01-01").date(), pd.Timestamp("2030-01-01").date()).map(str)
USUAL = st.builds(regular, st.sampled_from(["M", "Q-DEC", "Y-DEC"]), firsts)
FISCAL = st.builds(regular, st.sampled_from(["Q-FEB", "Q-JAN", "Y-MAR", "Y-JUN", "Y-SEP"]), firsts)
WEEKS = st.builds(regular, st.sampled_from(["W-SUN", "W-SAT", "W-FRI", "W-THU", "W-TUE"]), firsts)
DAYS = st.builds(
    working_days,
    st.sampled_from(["1111100", "1111110", "1111001"]),
    firsts,
    st.sampled_from([(), (9,), (6, 15)]),
)
HOURS = st.builds(
    zoned_hours, st.sampled_from(["2021-03-27 15:00", "2021-10-30 18:00"]), st.sampled_from([1, 3])
)
CODES = st.builds(codes, st.sampled_from([52, 13]), st.just(100), st.sampled_from([5, 40]))
DATED = st.one_of(USUAL, FISCAL, WEEKS, DAYS, st.builds(half_months, firsts))
EVERY = st.one_of(USUAL, FISCAL, WEEKS, DAYS, st.builds(half_months, firsts), HOURS, CODES)


def table(calendar, spelling, inside, seed=0):
    """Two steps from each period. The origin lies ``inside`` it, or else names it, as in a backtest."""
    names = calendar.names.get(spelling, calendar.names["first"])
    rng = np.random.default_rng(seed)
    y = 10 + rng.normal(size=SIZE).cumsum()
    rows = []
    for k in range(SIZE - 2):
        origin = names[k]
        if inside and isinstance(calendar.starts[k], pd.Timestamp):
            origin = calendar.starts[k] + (calendar.ends[k] - calendar.starts[k]) * 0.4
            origin = origin.normalize() if calendar.ends[k] - calendar.starts[k] > DAY else origin
        for step in (1, 2):
            forecasts = y[k + step] + rng.normal(size=3) * [0.3, 0.8, 1.5]
            rows.append([origin, names[k + step], y[k + step], *forecasts])
    return pd.DataFrame(rows, columns=["origin", "time", "y", "f1", "f2", "f3"])


def combined(data, inside, delay):
    """Bates-Granger's forecasts of a `table`, counting periods by their places in the calendar.

    Without a delay, a backtest knows the period that its origin names, and nobody knows an unfinished one.
    """
    made = np.arange(len(data)) // 2
    step = np.arange(len(data)) % 2 + 1
    usable = made + step + (int(inside) if delay is None else delay)
    x = data[["f1", "f2", "f3"]].to_numpy()
    out = np.empty(len(data))
    for own in (step == 1, step == 2):
        out[own] = literal.real_time_bates_granger(x[own], made[own], data["y"].to_numpy()[own], usable[own])
    return out


def fit(data, **options):
    model = PanelCombination if "groups" in options else Combination
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return model.from_formula(
            "y ~ f1 + f2 + f3", data, "bg", time="time", origin="origin", **options
        ).fit()
