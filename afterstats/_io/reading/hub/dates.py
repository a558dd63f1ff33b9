"""When a hub's forecasts were made, and which dates they are for."""

from __future__ import annotations

import pandas as pd

from ...._messages import count, quote, warn
from ....errors import InputError
from .config import Config

_SATURDAY = 5
_DAYS = {"day": 1, "week": 7}
_MONTHS = {"month": 1, "quarter": 3, "year": 12}
_PERIODS = {"month": "M", "quarter": "Q", "year": "Y"}


def _configured_deadlines(config: Config, column: str) -> list[int]:
    """The days from a round's date to its deadline, in each entry of the configuration that says."""
    deadlines = []
    for one in config.rounds:
        dates = one.dates(column)
        if isinstance(one.due, int) and one.due_relative_to == column:
            deadlines.append(one.due)
        elif isinstance(one.due, str) and len(dates) == 1:
            due, day = pd.to_datetime([one.due[:10], *dates], format="ISO8601", errors="coerce")
            if pd.notna(due) and pd.notna(day):
                deadlines.append((due - day).days)
    return deadlines


def _days_between_rounds(rounds: pd.Series, config: Config) -> float:
    """The usual spacing of the rounds. With only one, it is a month: few hubs stay open longer."""
    days = set(rounds.dropna().drop_duplicates().dt.strftime("%Y-%m-%d"))
    for one in config.rounds:
        days |= one.dates(str(rounds.name))
    dates = pd.to_datetime(pd.Series(sorted(days)), format="ISO8601", errors="coerce").dropna()
    return float(dates.diff().dt.days.median()) if len(dates) > 1 else 31.0


def days_to_deadline(rounds: pd.Series, config: Config) -> int:
    """The days from a round's date to its deadline. If seasons differ, the least, which cannot look ahead."""
    configured = _configured_deadlines(config, str(rounds.name))
    spacing = _days_between_rounds(rounds, config)
    timely = [days for days in configured if days <= spacing]
    is_reference_date = rounds.name == "reference_date"
    if timely:
        days = min(timely)
        taken = f"{count(days, 'day')} from it, as in the hub's other rounds"
    elif is_reference_date and (rounds.dt.day_of_week == _SATURDAY).all():
        days = -3
        taken = "the Wednesday before it, as in the CDC's hubs"
    else:
        days = 0
        taken = "that date itself"
    advice = f"The origin is {taken}. Give the days from it to the deadline with deadline= (--deadline)."
    if len(timely) < len(configured):
        warn(
            f"tasks.json accepts files until {count(max(configured), 'day')} after {quote(rounds.name)}, "
            f"which is beyond the next round, so that is not taken as the day of the forecasts. {advice}"
        )
    elif not configured and is_reference_date:
        warn(
            "The hub has no configuration that says when a round closes, and 'reference_date' may come "
            f"after that. {advice}"
        )
    return days


def _weekly_offset(dates: pd.Series, observed: pd.Series) -> int:
    """The days back to the outcomes' weekday. Horizon 1 is then the first outcome after the round's date."""
    weekdays = dates.dt.day_of_week.dropna().unique()
    observed_weekdays = observed.dt.day_of_week.dropna().unique()
    if len(weekdays) != 1 or len(observed_weekdays) != 1:
        return 0
    return -int((weekdays[0] - observed_weekdays[0]) % 7)


def _months_ahead(rounds: pd.Series, horizons: pd.Series, unit: str, observed: pd.Series | None) -> pd.Series:
    """Count calendar periods from each round, and date them as the outcomes are dated."""
    dates = rounds.copy()
    for horizon in horizons.dropna().unique():
        dates = dates.mask(horizons == horizon, rounds + pd.DateOffset(months=int(horizon) * _MONTHS[unit]))
    dates = dates.where(horizons.notna())
    style = (rounds if observed is None else observed).dropna()
    periods = dates.dt.to_period(_PERIODS[unit])
    style_periods = style.dt.to_period(_PERIODS[unit])
    if (style == style_periods.dt.end_time.dt.normalize()).all():
        return periods.dt.end_time.dt.normalize().astype(rounds.dtype)
    into_period = (style - style_periods.dt.start_time).unique()
    if len(into_period) == 1:
        return (periods.dt.start_time + into_period[0]).astype(rounds.dtype)
    return dates


def target_dates(
    forecasts: pd.DataFrame, target: str, config: Config, observed: pd.Series | None, offset: int | None
) -> pd.Series:
    """Work out the dates of one target's forecasts from their rounds and horizons.

    ``observed`` has the dates of the target's outcomes. ``offset`` is the user's own adjustment, in days.
    """
    if "horizon" not in forecasts.columns or forecasts["horizon"].isna().all():
        raise InputError(
            f"The forecasts of {quote(target)} do not say which date they are for, by a horizon or in a "
            "column such as 'target_end_date'. Choose another target."
        )
    unit = config.time_unit(target)
    if unit is None or unit not in (*_DAYS, *_MONTHS):
        raise InputError(
            f"The forecasts of {quote(target)} have a horizon but no 'target_end_date', and the hub does not "
            "say how long a step is. In hub-config/tasks.json, give the target's 'target_metadata' one "
            "'time_unit': 'day', 'week', 'month', 'quarter' or 'year'."
        )
    rounds = forecasts[config.round_column(forecasts.columns)]
    horizons = forecasts["horizon"]
    if ((horizons % 1 > 0) | (horizons.abs() * _MONTHS.get(unit, 1) > 2000)).any():
        raise InputError(f"The horizons of {quote(target)} must be small whole numbers of {unit}s.")
    if unit in _MONTHS:
        dates = _months_ahead(rounds, horizons, unit, observed if offset is None else None)
    else:
        dates = rounds + pd.to_timedelta(horizons * _DAYS[unit], "D")
    if offset is None and unit == "week" and observed is not None:
        offset = _weekly_offset(dates, observed)
        if offset:
            warn(
                f"The hub gives no dates for {quote(target)}, and its outcomes fall on another weekday than "
                f"its rounds. A forecast's date is taken as {quote(rounds.name)} plus the horizon in weeks, "
                f"less {count(-offset, 'day')}. If the hub counts otherwise, give the days to add with "
                "date_offset= (--date-offset)."
            )
    return (dates + pd.Timedelta(days=offset or 0)).astype(rounds.dtype)


def least_delay(forecasts: pd.DataFrame, config: Config) -> int:
    """An outcome that is still being forecast has not come out: the days for which that holds."""
    late = forecasts["origin"] - forecasts[config.time_column(forecasts.columns)]
    return int(late.max().days) + 1
