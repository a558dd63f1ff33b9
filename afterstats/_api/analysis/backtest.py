"""Forecasts from the user's own models, refitted at each origin."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Hashable, Mapping
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from ..._data.inputs.endog_exog import as_table
from ..._frames import Fault, as_frame, numbers, to_pandas
from ..._kernels.threads import thread_count
from ..._messages import count, progress_bar, quote, warn
from ..._options import checked_keywords, whole
from ..._time.aliases import read_alias
from ..._time.future_dates import continued, periods_of, with_frequency
from ..._time.periods import Periods
from ..._time.spans import DateColumn, position_or_time, warn_if_before_times
from ..._time.timeline import find_times, is_dated
from ..._types import Floats
from ...errors import EstimationWarning, InputError

Models = Mapping[Hashable, Callable[[pd.Series], Any]]
_OWN = ("origin", "time", "y")


def _history(y: Any) -> pd.Series:
    """Return the series as floats in time order."""
    y = to_pandas(y)
    frame = as_frame(pd.DataFrame(y) if isinstance(y, pd.Series | pd.DataFrame) else as_table(y, "y"), "y")
    if frame.shape[1] != 1 or frame.index.nlevels > 1:
        raise InputError("y must be one series, indexed by its dates. Backtest each series on its own.")
    faults: list[Fault] = []
    values = numbers(frame.iloc[:, 0].rename("y"), faults)
    for fault in faults:
        raise InputError(fault.describe(fault.rows[0]))
    index = find_times(frame, None)
    if index is None and frame.index.dtype.kind not in "iu":
        raise InputError(f"y is indexed by {quote(frame.index[0])}. Give it dates, periods or whole numbers.")
    series = pd.Series(values.copy(), frame.index if index is None else index, name=getattr(y, "name", "y"))
    if series.index.hasnans or series.index.has_duplicates:
        raise InputError(
            "y has a missing or repeated date: "
            f"{quote(series.index[series.index.duplicated() | series.index.isna()][0])}. Keep one row for "
            "each."
        )
    return series.sort_index()


def _periods(index: pd.Index, freq: Any) -> Periods:
    stated = None if freq is None else read_alias(freq, "freq")
    if freq is not None and (stated is None or (stated.alias != "observed" and not is_dated(index))):
        raise InputError(
            f"freq cannot be {quote(freq)}. Give 'observed' or, if y has dates, a pandas alias such as "
            "'W-SAT'."
        )
    return periods_of(index, stated)


def _first_origin(index: pd.Index, start: Any, window: int | None, stated: Periods | None) -> int:
    start = position_or_time(start, index, len(index))
    if start is None:
        first = len(index) // 2 - 1 if window is None else window - 1
    elif isinstance(start, Integral) and (is_dated(index) or start not in index):
        first = int(start) + len(index) * (int(start) < 0)
    elif isinstance(start, Real) and not isinstance(start, Integral) and 0 < float(start) < 1:
        first = int(float(start) * len(index))
    else:
        column = DateColumn.of(index, stated)
        first = len(index) - int(column.within(((start, None),), "start").sum())
        warn_if_before_times(start, index)
    if not 0 <= first < len(index):
        raise InputError(
            f"{f'window={window}' if start is None else f'start={quote(start)}'} leaves no origin: y has "
            f"{count(len(index), 'row')}, from {quote(index[0])} to {quote(index[-1])}. A whole number "
            "counts rows from 0; give a year as text."
        )
    return first


def _path(made: Any, known: pd.Index, steps: int) -> Any:
    """Ask a model for the steps after the origin. One that was fitted on fewer rows starts before it."""
    if not callable(getattr(made, "forecast", None)):
        return made
    path = made.forecast(steps)
    dates = path.index if isinstance(path, pd.Series | pd.DataFrame) else None
    if dates is None or not len(dates) or not is_dated(dates) or dates.dtype != known.dtype:
        return path
    behind = int((known >= dates[0]).sum())
    return made.forecast(steps + behind).iloc[behind:] if behind else path


def _forecasts(
    models: Models, history: pd.Series, steps: int
) -> tuple[Floats, dict[Hashable, str], list[tuple[Hashable, str]]]:
    """Run every model on its own copy of the history. Also returns why any failed, and what they
    warned of.
    """
    out, failures, cautions = np.full((steps, len(models)), np.nan), {}, []
    for k, (name, model) in enumerate(models.items()):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            try:
                made = model(history.copy())
                values = np.asarray(_path(made, history.index, steps), float)
                values = values.ravel() if values.ndim else np.full(steps, values)
                if len(values) != steps or not np.isfinite(values).all():
                    raise ValueError(
                        f"it gave {count(len(values), 'value')}, and {steps} finite ones are needed"
                    )
                out[:, k] = values
            except Exception as error:  # the user's model may raise anything
                failures[name] = f"{type(error).__name__}: {' '.join(str(error).split())[:200]}"
        cautions += [(name, " ".join(str(one.message).split())[:200]) for one in caught[:1]]
    return out, failures, cautions


@checked_keywords
def backtest(
    y: Any,
    models: Models,
    *,
    steps: int = 1,
    start: Any = None,
    window: int | None = None,
    freq: Any = None,
    n_jobs: int = 1,
    progress: bool | None = None,
) -> pd.DataFrame:
    """Refit models at each origin on the history up to it, and collect their forecasts.

    Parameters
    ----------
    y : pandas.Series
        The series, indexed by dates, periods or whole numbers with none missing.
    models : dict
        For each name, a function of the history alone. It returns something with ``.forecast(steps)``, such
        as statsmodels' results, or the forecasts themselves; one number stands for every step. Results that
        were fitted on a shorter history are lined up by their dates. A model that fails at an origin leaves a
        gap.
    steps : int
        How many periods ahead to forecast.
    start : date, int or float, optional
        The first origin, which is the last date of the first history: a date, a position, or a fraction of
        the rows. By default the first full ``window``, or the middle of ``y``.
    window : int, optional
        Give the models only so many of the latest observations.
    freq : str or pandas offset, optional
        The periods that the dates name, as in `Combination`. Under ``"observed"`` the periods after the last
        have no dates, so the table has no steps beyond it.
    n_jobs : int
        How many processes to use; -1 is every core.
    progress : bool, optional
        Whether to show a progress bar. By default one appears after two seconds.

    Returns
    -------
    pandas.DataFrame
        ``origin``, ``time``, ``y`` and a column for each model. The last origin is the last date of ``y``, so
        the table ends with a live path.

    Examples
    --------
    >>> y = pd.Series([1.0, 2.0, 4.0], pd.period_range("2020Q1", periods=3, freq="Q"))
    >>> backtest(y, {"naive": lambda s: s.iloc[-1]}, start="2020Q2")
       origin    time    y  naive
    0  2020Q2  2020Q3  4.0    2.0
    1  2020Q3  2020Q4  NaN    4.0
    """
    if not isinstance(models, Mapping) or not models or not all(map(callable, models.values())):
        raise InputError(
            'models must be a dict of functions of the history, such as {"ar": lambda s: AutoReg(s, '
            "4).fit()}."
        )
    for name in set(_OWN).intersection(models):
        raise InputError(
            f"A model cannot be called {quote(name)}, which is a column of the table. Rename it."
        )
    series, steps, workers = _history(y), whole("steps", steps, 1, 100_000), thread_count(n_jobs)
    if len(series) < 2:
        raise InputError("y has one observation. A backtest needs at least two.")
    size = None if window is None else whole("window", window, 1)
    periods = _periods(series.index, freq)
    if isinstance(series.index, pd.DatetimeIndex):
        series.index = with_frequency(series.index, periods)
    timeline = continued(series.index, periods, steps)
    origins = np.arange(
        _first_origin(series.index, start, size, None if freq is None else periods), len(series)
    )
    jobs = ((models, series.iloc[max(t + 1 - (size or t + 1), 0) : t + 1], steps) for t in origins)
    if workers > 1:
        from joblib import Parallel, delayed  # which can send lambdas to other processes

        running = Parallel(workers, return_as="generator")(delayed(_forecasts)(*job) for job in jobs)
    else:
        running = (_forecasts(*job) for job in jobs)
    found = []
    with progress_bar(len(origins), "origins", progress) as bar:
        for one in running:
            found.append(one)
            bar.update()

    _report_trouble(found, series.index[origins])
    times = (origins[:, None] + np.arange(1, steps + 1)).ravel()
    dated = times < len(timeline)
    times = times[dated]
    table = {"origin": timeline.take(origins.repeat(steps)[dated]), "time": timeline.take(times)}
    table["y"] = np.append(series.to_numpy(), np.full(steps, np.nan))[times]
    forecasts = np.vstack([one[0] for one in found])[dated]
    return pd.DataFrame(table | dict(zip(models, forecasts.T, strict=True)))


def _report_trouble(found: list[Any], origins: pd.Index) -> None:
    """Give one warning for all the failures, and one for all the models' own warnings."""

    def digest(part: int) -> str:
        events: dict[Hashable, list[str]] = {}
        for origin, one in zip(origins, found, strict=True):
            for name, text in dict(one[part]).items():
                events.setdefault(name, []).append(f"first at {quote(origin)} ({text})")
        return "; ".join(
            f"{quote(name)} at {len(own):,} of {count(len(origins), 'origin')}, {own[0]}"
            for name, own in events.items()
        )

    if all(np.isnan(one[0]).all() for one in found):
        raise InputError(f"Every model failed at every origin: {digest(1)}. Try one on its own.")
    if failures := digest(1):
        warn(f"Some models failed, and left gaps: {failures}.", EstimationWarning)
    if cautions := digest(2):
        warn(f"Some models warned, and their forecasts were kept: {cautions}.", EstimationWarning)
