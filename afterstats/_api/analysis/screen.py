"""The heavy-tail screen."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..._advice import not_taking
from ..._checks.row_order import doubt_of_order, read_dates
from ..._data.arranging import arrange
from ..._data.forecasts import PointForecasts
from ..._data.formula.selection import numeric_columns
from ..._data.inputs.endog_exog import as_table
from ..._data.options import Options, checked_options
from ..._data.real_time.series_calendars import stated_in
from ..._data.recipe import Recipe
from ..._data.sample import Rows, Sample
from ..._data.similar_names import describe_similar_series
from ..._engine import engine, is_dask
from ..._evaluation.tail_causes import find_cause, gather_evidence
from ..._evaluation.tails import Tails, screen_series
from ..._frames import Fault, adopt_case, as_frame, label_column, lookup, numbers, row_name, select, to_pandas
from ..._messages import listing, progress_bar, quote, warn
from ..._options import checked_keywords, number, whole
from ..._pipeline import checked
from ..._r.formula import formula_text
from ..._time.aliases import alias_or_column
from ..._time.periods import Periods
from ..._time.seasons import seasonal_grid
from ..._time.timeline import find_times, is_dated, time_columns
from ..._types import Floats, Ints
from ...errors import InputError
from .screen_results import ScreenResult, ScreenTable

_SEASON_COLUMNS = {"month": 12, "quarter": 4}


@dataclass(frozen=True)
class ScreenOptions:
    """The screen's checked options."""

    period: int | None
    lags: int
    threshold: float
    freq: Periods | Hashable | None = None  # of series that have no calendar yet

    @classmethod
    def checked(cls, period: Any, lags: Any, threshold: Any, freq: Any = None) -> ScreenOptions:
        period = None if period is None else whole("period", period, 0, 1000)
        return cls(
            period,
            whole("lags", lags, 0, 1000),
            number("threshold", threshold, -2),
            alias_or_column(freq, "freq"),
        )


def _screen_one(
    name: Hashable,
    y: Floats,
    index: pd.Index,
    times: pd.Index | None,
    periods: Periods | None,
    season: Ints | None,
    options: ScreenOptions,
    reason: str = "",
) -> ScreenResult:
    found, period, resid = Tails(0, reason), None, None
    if not reason:
        grid = seasonal_grid(len(y), times, periods, options.period, season)
        values = np.full(len(grid.season), np.nan)
        values[grid.places] = y
        found, period = screen_series(values, grid.season, grid.names, options.lags), grid.period
        resid = None if found.resid is None else found.resid[grid.places]
    heavy = bool(found.kurtosis > options.threshold)
    return ScreenResult(
        name=name,
        nobs=found.nobs,
        period=period,
        terms=found.terms,
        aic=found.aic,
        kurtosis=found.kurtosis,
        normality_pvalue=found.pvalue,
        df=found.df,
        heavy_tailed=heavy,
        family="t" if heavy else "g",
        reason=found.reason,
        kurtosis_without_largest=found.kurtosis_without_largest,
        _threshold=options.threshold,
        _resid=resid,
        _index=index,
        _times=times,
        _periods=periods,
    )


def _with_causes(results: Sequence[ScreenResult]) -> list[ScreenResult]:
    """Add the statistics that are computed for all series together, and the cause of each heavy tail."""
    completed = list(results)
    screened = [k for k, one in enumerate(results) if not one.reason]
    residuals = [results[k]._resid[results[k]._used] for k in screened]
    for k, evidence in zip(screened, gather_evidence(residuals), strict=True):
        one = results[k]
        cause = find_cause(evidence, one.kurtosis_without_largest, one._threshold) if one.heavy_tailed else ""
        completed[k] = replace(one, cause=cause, **evidence._asdict())
    return completed


def _in_panel(results: Iterable[ScreenResult]) -> list[ScreenResult]:
    """Time undated series by position: their labels are a long frame's, and say nothing of the series."""
    return [
        replace(one, _times=pd.RangeIndex(len(one._index), name="position")) if one._times is None else one
        for one in results
    ]


def _periods(sample: Sample, cell: int) -> Periods | None:
    return None if sample.dating is None else sample.dating.calendars[cell].periods


def screen_columns(
    columns: Sequence[Floats],
    names: pd.Index,
    index: pd.Index,
    times: pd.Index | None,
    periods: Periods | None,
    options: ScreenOptions,
    season: Ints | None = None,
    reasons: Sequence[str] | None = None,
) -> ScreenTable:
    """Screen series that share their rows, which are in time order."""
    results = []
    with progress_bar(len(names), "series", None) as bar:
        for name, y, reason in zip(names, columns, reasons or [""] * len(names), strict=True):
            results.append(_screen_one(name, y, index, times, periods, season, options, reason))
            bar.update()
    return ScreenTable(_with_causes(results), names)


def screen_sample(
    sample: Sample, season: Ints | None, options: ScreenOptions, progress: bool | None = None, step: int = 1
) -> ScreenTable:
    """Screen the actuals of each series of a panel, or of every ``step``-th."""
    assert sample.keys is not None
    results, labels, offsets, keys = [], sample.labels(), sample.panel.offsets, sample.keys[::step]
    with progress_bar(len(keys), "series", progress) as bar:
        for s, key in zip(range(0, len(sample.keys), step), keys, strict=True):
            rows = slice(offsets[s], offsets[s + 1])
            placed = (
                None if sample.times is None else sample.times[rows],
                _periods(sample, s),
                None if season is None else season[rows],
            )
            results.append(
                _screen_one(
                    key, sample.panel.y[rows], labels[rows], *placed, options, sample.skipped.get(s, "")
                )
            )
            bar.update()
    return ScreenTable(_in_panel(_with_causes(results)), keys)


def nearest_horizon(sample: Sample) -> Sample:
    """Keep, of each series, the horizon with the most outcomes; the shortest, if several have as many."""
    if not sample.by_horizon:
        return sample
    known = np.add.reduceat(~np.isnan(sample.panel.y), sample.panel.offsets[:-1], dtype=np.int64)
    return sample.horizon(pd.Series(known).groupby(sample.members[0]).idxmax().to_numpy())


def screen_errors(
    recipe: Recipe, sample: Sample, options: ScreenOptions, label: str | None = None
) -> ScreenTable:
    """Screen the actuals and each forecaster's errors, by series and horizon. ``label`` names the actuals."""
    panel, labels, tables = sample.panel, sample.labels(), []
    names = pd.Index([label or recipe.response.label, *sample.names], tupleize_cols=False)
    with progress_bar(panel.n_cells, "series", None) as bar:
        for s in sample.used():
            rows = slice(*panel.offsets[s : s + 2])
            values = [panel.y[rows], *(panel.y[rows] - panel.x[rows].T)]
            tables.append(
                screen_columns(
                    values,
                    names,
                    labels[rows],
                    None if sample.times is None else sample.times[rows],
                    _periods(sample, s),
                    options,
                )
            )
            bar.update()
    if sample.keys is None:
        (table,) = tables
        return ScreenTable(_in_panel(table._results), names) if recipe.series else table
    keys = sample.keys[sample.used()].repeat(len(names))
    index = pd.MultiIndex.from_arrays(
        [*map(keys.get_level_values, range(keys.nlevels)), np.tile(names.to_numpy(object), len(tables))],
        names=[*keys.names, "column"],
    )
    results = _in_panel(one for table in tables for one in table._results)
    return ScreenTable([replace(one, name=label) for one, label in zip(results, index, strict=True)], index)


@dataclass(frozen=True)
class ScreenPlan:
    """The columns that a screen reads."""

    options: ScreenOptions
    values: Sequence[Hashable]
    groups: Sequence[Hashable]
    time: Hashable | None
    season: Hashable | None
    in_order: bool


def _date_column(frame: pd.DataFrame, groups: Sequence[Hashable]) -> Hashable | None:
    """Find the column that dates the rows, since the seasons are taken from it. If in doubt, ask."""
    spare = [name for name, dtype in frame.dtypes.items() if dtype.kind in "MOU" and name not in groups]
    columns = {name: read_dates(pd.Index(frame[name])) for name in spare}
    dated = {name: dates for name, dates in columns.items() if dates is not None and is_dated(dates)}
    if len(dated) == 1:
        ((name, dates),) = dated.items()
        keys = pd.MultiIndex.from_arrays([*(lookup(frame, group, "groups") for group in groups), dates])
        if keys.is_unique and not dates.hasnans:
            return name
    if dated:
        warn(
            f"The dates in {listing(dated)} were not used, so no seasons were taken out, which can flip a "
            "verdict. Name the column that dates each row with time= (--time), or give period= (--period)."
        )
    return None


def plan_screen(
    frame: pd.DataFrame, options: ScreenOptions, groups: Any, time: Any, value: Any, season: Any
) -> tuple[ScreenPlan, pd.DataFrame]:
    """Decide which columns are which. Returns the frame too, with its columns as the caller spells them."""
    roles = checked_options(
        time=time, groups=groups, horizon=1, missing="skip", errors="skip", panel=groups is not None
    )
    keys, time = roles.groups, roles.time
    if not isinstance(value, Hashable) or not isinstance(season, Hashable):
        raise InputError("value and season must each be the name of one column.")
    frame = adopt_case(frame, [*keys, *time_columns(time), value, season])
    times, labels = find_times(frame, time, keys), {*keys, *time_columns(time), season}
    if (column := Options(freq=options.freq).freq_column) is not None:
        labels.add(lookup(frame, column, "freq").name)
    if season is None:
        for name, period in _SEASON_COLUMNS.items():
            if name in frame.columns and name != value and frame[name].isin(range(1, period + 1)).all():
                labels.add(name)
                if (
                    season is None
                    and options.period in (None, period)
                    and (times is None or not is_dated(times))
                ):
                    season = name
    if season is not None:
        lookup(frame, season, "season")
        options = replace(options, period=options.period or _SEASON_COLUMNS.get(str(season).lower()))
        if options.period is None:
            raise InputError("season needs period too: the number of seasons in a cycle.")
    if times is None and season is None and options.period is None and not roles.in_order:
        time = _date_column(frame, keys)
    names: list[Hashable] = [value] if value is not None else numeric_columns(frame, labels)
    if keys and len(names) > 1:
        if "y" not in names:
            raise InputError(
                f"Name the column to screen with value= (--value). The numeric ones are {listing(names)}."
            )
        names = ["y"]
    if not names:
        raise InputError(f"There is no numeric column to screen. The columns are {listing(frame.columns)}.")
    return ScreenPlan(options, names, keys, time, season, roles.in_order), frame


def _seasons(column: pd.Series, period: int) -> Ints:
    if not (valid := column.isin(range(1, period + 1)).to_numpy()).all():
        row = int(np.argmin(valid))
        raise InputError(
            f"The season column {quote(column.name)} contains {quote(column.iloc[row])} at "
            f"{row_name(column.index, row)}. Number the seasons from 1 to {period}."
        )
    return np.asarray(column, np.int64)


def run_screen(frame: pd.DataFrame, plan: ScreenPlan, progress: bool | None = None) -> ScreenTable:
    """Screen a wide frame or, with groups, a long one."""
    times = find_times(frame, plan.time, plan.groups)
    faults: list[list[Fault]] = [[] for _ in plan.values]
    columns = [
        numbers(lookup(frame, name, "value"), own) for name, own in zip(plan.values, faults, strict=True)
    ]
    keys = [label_column(frame, name, "groups") for name in plan.groups]
    options = Options(errors="skip", freq=plan.options.freq)
    rows = Rows(
        columns[0], PointForecasts(), pd.Index([]), frame.index, times, keys, 1, faults[0] if keys else []
    )
    if options.freq_column is not None:
        unread: list[Fault] = []
        calendars = stated_in(lookup(frame, options.freq_column), unread)
        rows = replace(rows, calendars=calendars, faults=[*rows.faults, *unread])
    sample = arrange(rows, options)
    order = np.arange(len(frame)) if sample.order is None else sample.order
    if times is None and not plan.in_order:
        doubt = doubt_of_order(frame, sample, {*plan.values, *plan.groups})
        if doubt:
            warn(doubt)
    seasons = (
        None if plan.season is None else _seasons(lookup(frame, plan.season), plan.options.period or 1)[order]
    )
    if keys:
        for text in describe_similar_series(sample.members[1]):
            warn(text)
        return screen_sample(sample, seasons, plan.options, progress)
    reasons = [own[0].describe(own[0].rows[0]) if own else "" for own in faults]
    labels, ordered = pd.Index(plan.values, tupleize_cols=False), [y[order] for y in columns]
    return screen_columns(
        ordered, labels, sample.labels(), sample.times, _periods(sample, 0), plan.options, seasons, reasons
    )


def _screen_formula(formula: str, data: Any, options: ScreenOptions, keywords: dict[str, Any]) -> ScreenTable:
    """Read forecasts as a model does, with the model's ``keywords``, and screen their errors."""
    if is_dask(data):
        raise InputError("A formula is screened in memory. Pass data.compute(), or some of its series.")
    subset, actuals = keywords.pop("subset", None), keywords.pop("actuals", None)
    horizons_are_series = isinstance(keywords.get("horizon"), str) and "origin" not in keywords
    reading = checked_options(panel="groups" in keywords or horizons_are_series, **keywords)
    recipe, sample = checked.build(formula, select(as_frame(data), subset), reading, actuals)
    return screen_errors(recipe, sample, options)


def _given(**keywords: Any) -> dict[str, Any]:
    return {name: value for name, value in keywords.items() if value is not None}


_WITH_A_FORMULA = ("horizon", "missing", "errors", "origin", "vintage", "delay", "release", "rounds")


def _screen_series(
    data: Any, options: ScreenOptions, groups: Any, time: Any, value: Any, season: Any, client: Any
) -> Any:
    """Screen the series of a table or an array, with no forecasts."""
    if not is_dask(data):
        data = to_pandas(data)
    if isinstance(data, np.ndarray | list | tuple):
        data = as_table(data, "The data")
        data = data if data.shape[1] != 1 else data[0].rename(None)
    if isinstance(data, pd.Series):
        name = "y" if data.name is None else data.name
        faults: list[Fault] = []
        frame = as_frame(data.to_frame()).set_axis(pd.Index([name], tupleize_cols=False), axis=1)
        numbers(frame.iloc[:, 0], faults)
        if faults and groups is None:
            raise InputError(faults[0].describe(faults[0].rows[0]))
        plan, frame = plan_screen(frame, options, groups, time, name, season)
        table = run_screen(frame, plan)
        return table if groups is not None else table[name]
    if client is not None or is_dask(data):
        return engine().screen_on_dask(data, options, groups, time, value, season, client)
    plan, frame = plan_screen(as_frame(data), options, groups, time, value, season)
    return run_screen(frame, plan)


@checked_keywords
def screen(
    formula: Any = None,
    data: Any = None,
    *,
    period: int | None = None,
    lags: int = 5,
    threshold: float = 3.0,
    groups: Hashable | Sequence[Hashable] | None = None,
    time: Hashable | Sequence[str] | None = None,
    value: Hashable | None = None,
    season: Hashable | None = None,
    freq: Any = None,
    client: Any = None,
    horizon: int | str | None = None,
    missing: str | None = None,
    errors: str | None = None,
    subset: Any = None,
    origin: Hashable | Sequence[str] | None = None,
    actuals: Any = None,
    actuals_columns: Mapping[str, Any] | None = None,
    vintage: Hashable | None = None,
    delay: Any = None,
    release: str | int | None = None,
    rounds: Any = None,
    progress: bool | None = None,
) -> Any:
    """Ask whether series have heavy tails, as the paper does, and why.

    ``screen(data)`` screens series. ``screen("y ~ .", data)`` screens the actuals and each forecaster's
    errors.

    Each series is regressed on a constant, seasonal dummies and lags, and terms are dropped one at a time
    while AIC falls. It is heavy-tailed if the residuals' excess kurtosis is above ``threshold``. A series
    that cannot be screened gets a reason, and does not stop the others.

    Parameters
    ----------
    formula : str, optional
        As in `Combination.from_formula`. Without a formula, the data may come first.
    data : Series, array or DataFrame
        One series; a wide frame with one in each numeric column; or, with ``groups``, a long frame, which
        may be Dask's.
    period : int, optional
        The seasonal period; 1 for none. By default it comes from the dates, if there are any.
    lags : int
        The lags to start from.
    threshold : float
        The excess kurtosis above which tails count as heavy.
    groups : str or list of str, optional
        The columns that tell a long frame's series apart.
    time : str, optional
        The column that orders the rows. By default a date index; or, without ``period``, the only column of
        dates.
    value : str, optional
        The column to screen. In a long frame, by default the only numeric one, or ``y``.
    season : str, optional
        A column that numbers the seasons from 1 to ``period``. Without dates, a column of such numbers
        that is named ``month`` or ``quarter`` is used by default.
    freq : str or pandas offset, optional
        The periods that the dates name, as in `Combination`.
    client : dask.distributed.Client, optional
        Spread the series over this client's workers.
    horizon, missing, errors, subset, origin, actuals, actuals_columns, vintage, delay, release, rounds
        Only with a formula, and as in `PanelCombination.from_formula`.
    progress : bool, optional
        Whether to show progress bars, as in `Combination.fit`.

    Returns
    -------
    ScreenResult or ScreenTable
        The first for one series, the second for a DataFrame.

    Examples
    --------
    >>> from afterstats import datasets
    >>> screen(datasets.load_macro()["y"]).heavy_tailed
    True
    >>> screen("y ~ ar4 + ses", datasets.load_macro()).table.index.tolist()
    ['y', 'ar4', 'ses']
    """
    options = ScreenOptions.checked(period, lags, threshold, freq)
    of_forecasts = _given(
        horizon=horizon,
        missing=missing,
        errors=errors,
        subset=subset,
        origin=origin,
        actuals=actuals,
        actuals_columns=actuals_columns,
        vintage=vintage,
        delay=delay,
        release=release,
        rounds=rounds,
    )
    if data is None and not isinstance(formula, str):
        formula, data = None, formula
    if formula is not None:
        formula = formula_text(formula)
    if data is None or not isinstance(formula, str | None):
        raise InputError(
            'Give the series, as in screen(data), or a formula and a table, as in screen("y ~ .", data). '
            "To read a file, use read_table."
        )
    if formula is not None:
        if of_series := _given(value=value, season=season, client=client):
            raise InputError(f"With a formula, leave out {listing(of_series)}: only screen(data) takes that.")
        keywords = of_forecasts | _given(groups=groups, time=time, freq=freq)
        return _screen_formula(formula, data, options, keywords)
    if of_forecasts:
        raise InputError(
            f"Without a formula, leave out {listing(of_forecasts)}. To screen forecasts, use "
            'screen("y ~ .", data).'
        )
    with not_taking("screen", _WITH_A_FORMULA, 'Only screen("y ~ .", data) takes {}.'):
        return _screen_series(data, options, groups, time, value, season, client)
