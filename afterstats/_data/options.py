"""The options that every model shares."""

from __future__ import annotations

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Number, Real
from typing import Any

from .._messages import quote
from .._options import choice, whole
from .._r.missing import is_na
from .._time.aliases import alias_or_column, from_january, read_alias
from .._time.calendars import Calendar
from .._time.periods import Observed, Periods
from .._time.publication import Delay, Release, checked_delay, checked_release
from .._time.spans import Span, checked_spans
from .._time.timeline import time_columns
from ..errors import InputError
from .distributions.columns import DistributionColumns

NONNEGATIVE = "nonnegative"
DENSITIES = ("family", "tracking", NONNEGATIVE)


@dataclass(frozen=True, kw_only=True)
class Options:
    """The checked keywords that place a model's rows in their series and in time."""

    time: Hashable | None = None
    in_order: bool = False  # the user confirmed that the rows are in time order
    groups: tuple[Hashable, ...] = ()
    horizon: Any = 1  # a number, or a column
    missing: str = "skip"
    errors: str = "raise"
    origin: Hashable | None = None
    actuals_columns: Mapping[str, Hashable] | None = None  # what the outcomes' table calls its columns
    vintage: Hashable | None = None
    delay: Delay | None = None
    release: Release = "first"
    exclude: tuple[Span, ...] = ()
    bounds: tuple[float, float] | None = None
    density: str | None = None  # None is the default of the family and the data
    pool: str | None = None
    pool_by: Hashable | None = None
    distributions: DistributionColumns | None = None  # None if the forecasts are points
    freq: Periods | Hashable | None = None  # the times' periods, or the column that states each series'
    rounds: Periods | Hashable | None = None  # the periods in which origins make one round, or a column
    step: Periods | None = None  # the length of a step, where the steps run across the columns
    finest: tuple[Calendar, ...] = ()  # the whole panel's, where the rows are only a part of it
    latest_origin: float = -math.inf  # likewise; a timestamp

    @property
    def stated(self) -> Periods | None:
        """The periods that were stated for every series."""
        given = self.step if self.freq is None else self.freq
        return given if isinstance(given, Periods) else None

    @property
    def freq_column(self) -> Hashable | None:
        return None if isinstance(self.freq, Periods) else self.freq

    @property
    def rounds_column(self) -> Hashable | None:
        return None if isinstance(self.rounds, Periods) else self.rounds

    @property
    def horizon_column(self) -> Hashable | None:
        return None if isinstance(self.horizon, int) else self.horizon

    @property
    def series_columns(self) -> list[Hashable]:
        """The groups that an outcome belongs to."""
        return [name for name in self.groups if name != self.horizon_column]

    @property
    def roles(self) -> list[Hashable]:
        """The columns that place a row."""
        dates = (name for option in (self.time, self.origin, self.vintage) for name in time_columns(option))
        others = (self.horizon_column, self.freq_column, self.rounds_column, self.pool_by)
        return [*self.series_columns, *(name for name in others if name is not None), *dates]


def _date_columns(role: str, given: Any) -> Any:
    if not isinstance(given, list | tuple):
        return given
    if not 1 <= len(given) <= 4 or not all(isinstance(name, str) for name in given):
        raise InputError(
            f"{role} must name one column; or the year's, then the quarter's or month's, then the day's; or "
            "a date's and an hour's."
        )
    return tuple(given) if len(given) > 1 else given[0]


def _bounds(bounds: Any) -> tuple[float, float] | None:
    if bounds is None:
        return None
    if (
        isinstance(bounds, list | tuple)
        and len(bounds) == 2
        and all(end is None or isinstance(end, Real) for end in bounds)
    ):
        low, high = (
            default if end is None or is_na(end) else float(end)
            for end, default in zip(bounds, (-math.inf, math.inf), strict=True)
        )
        if low < high:
            return low, high
    raise InputError(
        "bounds must be a lower and a higher number, or None for either, such as (0, None), not "
        f"{quote(bounds)}."
    )


def _nonnegative_bounds(bounds: tuple[float, float] | None) -> tuple[float, float]:
    """The non-negative density implies a lower bound of 0."""
    low, high = bounds or (-math.inf, math.inf)
    if -math.inf < low < 0 or high <= 0:
        raise InputError(
            "density='nonnegative' has no probability below 0, but the bounds allow negative values. Leave "
            "out the lower bound, or choose another density."
        )
    return max(low, 0.0), high


def _actuals_columns(given: Any) -> dict[str, Hashable] | None:
    if given is None:
        return None
    if not isinstance(given, Mapping):
        raise InputError(
            "actuals_columns must say what the table of outcomes calls its columns, such as "
            f"{{'time': 'DATE', 'actual': 'value'}}, not {quote(given)}."
        )
    return {role: _date_columns(f"actuals_columns[{quote(role)}]", name) for role, name in given.items()}


def _rounds(rounds: Any, origin: Any) -> Periods | Hashable | None:
    if rounds is not None and origin is None:
        raise InputError("rounds joins origins into rounds. Name their column with origin= (--origin).")
    checked = from_january(alias_or_column(rounds, "rounds"))
    if isinstance(checked, Observed):
        raise InputError("rounds cannot be 'observed', which is the default. Give an alias or a column.")
    return checked


def _step(step: Any) -> Periods | None:
    periods = None if step is None else from_january(read_alias(step, "step"))
    if step is not None and (periods is None or isinstance(periods, Observed)):
        raise InputError(f"step cannot be {quote(step)}. Give a pandas alias, such as 'Q', 'M' or 'W-SAT'.")
    return periods


def _check_timing(origin: Any, vintage: Any, delay: Delay | None, release: Release) -> None:
    if vintage is not None and delay is not None:
        raise InputError("vintage and delay both say when an outcome was published. Give one of them.")
    if origin is None and (delay is not None or release == "latest"):
        option = "delay" if delay is not None else "release='latest'"
        raise InputError(
            f"{option} needs to know when each forecast was made. Name that column with origin= (--origin)."
        )


def _pool(pool: Any, pool_by: Any, density: Any, *, several: bool) -> str | None:
    """``several`` says whether there may be several series or horizons."""
    if pool is None:
        if pool_by is not None:
            raise InputError(
                "pool_by says which series share, so it needs pool='partial' or 'complete' (--pool)."
            )
        return None
    pool = choice("pool", pool, ("partial", "complete"))
    if not several:
        raise InputError(
            "There is nothing to pool in one series at one horizon. Name the origins with origin= "
            "(--origin), or the series with groups= (--groups)."
        )
    if density == "family":
        raise InputError(
            "density='family' is each series' own, and does not go with pooled weights. Leave density out "
            "for the pooled one, or use density='tracking'."
        )
    return str(pool)


def checked_options(
    *,
    panel: bool,
    time: Any = None,
    groups: Any = None,
    horizon: Any = 1,
    missing: Any = "skip",
    errors: Any = "raise",
    origin: Any = None,
    actuals_columns: Any = None,
    vintage: Any = None,
    delay: Any = None,
    release: Any = "first",
    exclude: Any = None,
    bounds: Any = None,
    density: Any = None,
    freq: Any = None,
    rounds: Any = None,
    step: Any = None,
    pool: Any = None,
    pool_by: Any = None,
    distributions: DistributionColumns | None = None,
) -> Options:
    """Check the keywords that every constructor shares."""
    names: Sequence[Any] = [] if groups is None else groups if isinstance(groups, list | tuple) else [groups]
    in_order = time is False
    time, origin = None if in_order else _date_columns("time", time), _date_columns("origin", origin)
    roles = [("time", time), ("horizon", horizon), ("origin", origin), ("vintage", vintage)]
    for role, name in [*roles, *(("groups", name) for name in names)]:
        if not isinstance(name, Hashable):
            raise InputError(f"{role} must be the name of a column, not a {type(name).__name__}.")
    if isinstance(horizon, Number) or horizon is None:
        if origin is not None and horizon != 1:
            raise InputError(
                "With origin, the dates give each row's horizon. Leave horizon out, or name a column of "
                "horizons."
            )
        horizon = whole("horizon", horizon, 1)
    elif origin is not None:
        names = [name for name in names if name != horizon]
    elif not panel:
        raise InputError(
            f"horizon must be a whole number, not {quote(horizon)}. For a column of horizons, "
            "give origin= too, or use PanelCombination."
        )
    elif horizon not in names:
        names = [*names, horizon]
    if panel and not names:
        raise InputError(
            "groups must name the column that tells the series apart."
            + " For one series, use Combination." * (origin is not None)
        )
    if isinstance(pool_by, tuple) or not isinstance(pool_by, Hashable):
        raise InputError(f"pool_by must be the name of a column, not a {type(pool_by).__name__}.")
    if pool_by is not None and not panel:
        raise InputError("pool_by is for panels. Name the column that tells the series apart with groups=.")
    taken = [*names, *time_columns(time), *time_columns(origin)]
    if len(set(taken)) < len(taken) or (vintage is not None and vintage in (*names, *time_columns(time))):
        raise InputError(
            "groups and time must name different columns, each once; and so must origin and vintage."
        )
    delay = checked_delay(delay)
    release = checked_release(release)
    _check_timing(origin, vintage, delay, release)
    density = None if density is None else choice("density", density, DENSITIES)
    bounds = _bounds(bounds)
    return Options(
        time=time,
        in_order=in_order,
        groups=tuple(names),
        horizon=horizon,
        missing=choice("missing", missing, ("skip", "raise")),
        errors=choice("errors", errors, ("raise", "skip")),
        origin=origin,
        actuals_columns=_actuals_columns(actuals_columns),
        vintage=vintage,
        delay=delay,
        release=release,
        exclude=checked_spans(exclude, "exclude"),
        bounds=_nonnegative_bounds(bounds) if density == NONNEGATIVE else bounds,
        density=density,
        freq=alias_or_column(freq, "freq"),
        rounds=_rounds(rounds, origin),
        step=_step(step),
        pool=None if distributions else _pool(pool, pool_by, density, several=panel or origin is not None),
        pool_by=pool_by,
        distributions=distributions,
    )
