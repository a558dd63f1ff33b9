"""The averages of the calendar years that the latest path completes."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import pandas as pd

from .._api.results.prediction import Prediction
from .._api.results.sums import Sums
from .._messages import collected_warnings, warn
from .._output.markdown import Markdown, wide_grid
from .._output.text import plain
from .._types import Floats, Ints
from ..errors import InputError
from ._outlook import PAGE_WIDTH, Outlook

CAPTION = (
    "the average of each calendar year, from its published outcomes and the forecasts for the rest. The "
    "intervals allow for errors that persist from one period to the next. If the series is a rate of growth "
    "on the previous period, the average is growth from the end of one year to the end of the next (fourth "
    "quarter over fourth quarter), which is not the growth of the annual total."
)


def annual_prediction(results: Any, rows: Ints, points: Floats | None = None) -> Prediction | None:
    """The years that one series' path completes, if they have more than one period each.

    ``points`` stand in for the path's own point forecasts.
    """
    if results._sample.dating.by_row[rows[0]].periods.name == "year":
        return None
    steps = results._steps(rows)
    if points is not None:
        fitted = steps.fitted.copy()
        fitted[rows] = points
        steps = replace(steps, fitted=fitted)
    path = results._prediction(results._density, rows, results._path(rows), Sums.of(steps))
    try:
        with collected_warnings() as held:  # a path that completes no year just has no table
            years: Prediction = path.aggregate("Y")
    except InputError:  # such as weeks, which do not fit whole into years
        return None
    if years.predicted_mean.empty:
        return None
    for text in held:
        warn(text)
    return years


def _years(results: Any, outlook: Outlook, rows: Ints) -> pd.DataFrame | None:
    """One series' table, as text."""
    if (years := annual_prediction(results, rows)) is None:
        return None
    columns = [
        ["Year", *map(str, years.predicted_mean.index.get_level_values(-1))],
        ["Average", *outlook.numbers(years.predicted_mean)],
        ["80% interval", *outlook.ranges(years._interval(0.2))],
        ["95% interval", *outlook.ranges(years._interval(0.05))],
        *outlook.chances(years),
    ]
    return pd.DataFrame({header: cells for header, *cells in columns})


def annual_table(results: Any, outlook: Outlook) -> Markdown:
    """Tabulate the years of the series that the outlook shows, each from its whole path."""
    sample = results._sample
    if sample.dating is None:
        return Markdown("")
    tables = []
    for number in pd.unique(outlook.series[outlook.rows]):
        table = _years(results, outlook, outlook.live[outlook.series[outlook.live] == number])
        if table is not None:
            if sample.grouped:
                table.insert(0, "Series", plain(sample.members[1][number]))
            tables.append(table)
    if not tables:
        return Markdown("")
    columns = [[header, *cells] for header, cells in pd.concat(tables).items()]
    names = 2 if sample.grouped else 1
    return wide_grid(columns[:names], columns[names:], PAGE_WIDTH)
