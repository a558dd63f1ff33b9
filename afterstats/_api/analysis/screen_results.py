"""What the heavy-tail screen returns."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..._data.numbering import find_series
from ..._messages import count, quote
from ..._options import checked_keywords, checked_top
from ..._output import canvas, density_plots
from ..._output.tables import Printed, Starred, Table, facts, make_summary
from ..._output.text import fixed, plain, probability
from ..._time.periods import Periods
from ..._time.seconds import wall
from ..._types import Bools
from ...errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from statsmodels.iolib.summary import Summary

_COLUMNS = [
    "nobs",
    "period",
    "terms",
    "aic",
    "kurtosis",
    "normality_pvalue",
    "df",
    "heavy_tailed",
    "family",
    "reason",
    "kurtosis_without_largest",
    "largest",
    "tail_index",
    "tail_index_se",
    "variance_pvalue",
    "kurtosis_rescaled",
    "cause",
]


def _rule(threshold: float) -> str:
    return (
        f"Tails are heavy if the residuals' excess kurtosis is above {threshold:g}, after a regression on a "
        "constant, seasons and lags that is pruned by AIC. The normality test is Jarque-Bera."
    )


@dataclass(frozen=True, repr=False, eq=False)
class ScreenResult(Printed):
    """The heavy-tail screen of one series. It prints as its summary.

    Attributes
    ----------
    name : hashable
        The series' label.
    nobs : int
        The rows in the regression.
    period : int or None
        The seasonal period that was used.
    terms : tuple of str
        The terms that the AIC search kept.
    aic, kurtosis, normality_pvalue, df : float
        The final AIC, and the residuals' excess kurtosis, Jarque-Bera p-value and fitted t degrees of
        freedom (inf for normal tails).
    heavy_tailed : bool
        Whether the kurtosis is above the threshold. False if the series could not be screened.
    family : str
        The suggestion: "t" for heavy tails, and otherwise "g".
    reason : str
        Why the series could not be screened, or "".
    kurtosis_without_largest : float
        The excess kurtosis once the largest residual is left out. If it is low, one outlier made the tails.
    """

    name: Hashable
    nobs: int
    period: int | None
    terms: tuple[str, ...]
    aic: float
    kurtosis: float
    normality_pvalue: float
    df: float
    heavy_tailed: bool
    family: str
    reason: str
    kurtosis_without_largest: float
    _threshold: float
    _resid: Any
    _index: pd.Index
    _times: pd.Index | None
    _periods: Periods | None
    tail_index: float = math.nan
    tail_index_se: float = math.nan
    variance_pvalue: float = math.nan
    kurtosis_rescaled: float = math.nan
    cause: str = ""

    @property
    def _used(self) -> Bools:
        """Which of the series' observations have a residual."""
        return ~np.isnan(self._resid)

    @property
    def resid(self) -> pd.Series:
        """The residuals, on the rows that the regression used."""
        return pd.Series(self._resid, self._index, name="resid", dtype=float).dropna()

    @property
    def largest(self) -> tuple[Any, ...]:
        """The dates, or without dates the labels, of the three largest residuals, the largest first."""
        rows = np.argsort(-np.abs([] if self._resid is None else self._resid), kind="stable")[:3]
        return tuple((self._index if self._times is None else self._times)[row] for row in rows)

    def _largest_names(self) -> list[str]:
        """`largest` as it is printed, with each date as its period."""
        largest = self.largest
        if largest and self._periods is not None and isinstance(self._times, pd.DatetimeIndex):
            return self._periods.labels(wall(pd.DatetimeIndex(largest))) or list(map(plain, largest))
        return list(map(plain, largest))

    def _verdict(self) -> str:
        return "-" if self.reason else "yes" if self.heavy_tailed else "no"

    def summary(self) -> Summary:
        """Tabulate the screen.

        Returns
        -------
        statsmodels.iolib.summary.Summary
        """

        left = [("Series", self.name), ("Rows", f"{self.nobs:,}"), ("Period", self.period or "none")]
        left += [("AIC", fixed(self.aic, 2)), ("Suggested family", self.family)]
        right = [
            ("Excess kurtosis", fixed(self.kurtosis)),
            ("Without the largest", fixed(self.kurtosis_without_largest)),
            ("Normality p-value", Starred(probability(self.normality_pvalue), self.normality_pvalue)),
        ]
        right += [("Fitted t df", fixed(self.df, 1)), ("Heavy-tailed", self._verdict())]
        first = (
            f"Not screened: {self.reason}."
            if self.reason
            else (
                f"Terms kept: {', '.join(self.terms)}. The largest residuals are at "
                f"{', '.join(self._largest_names())}."
            )
        )
        notes = [first, _rule(self._threshold)]
        paper = facts("Heavy-Tail Screen", left[:-1], right)  # a suggestion is no result
        return make_summary([facts("Heavy-Tail Screen", left, right)], notes, footnotes=notes, paper=[paper])

    @checked_keywords
    def plot_qq(self, ax: Axes | None = None, *, fig: Figure | None = None) -> Figure:
        """Plot the residuals' quantiles against the normal's, with the fitted t.

        Parameters
        ----------
        ax, fig : optional
            Where to draw.

        Returns
        -------
        matplotlib.figure.Figure
        """

        if self.reason:
            raise InputError(
                f"{quote(self.name)} has no residuals to plot. It was not screened: {self.reason}."
            )
        ax = canvas.axes(ax, fig, (6, 4))
        title = f"{plain(self.name)}: excess kurtosis {self.kurtosis:.1f}"
        density_plots.plot_quantiles(ax, self.resid.to_numpy(), self.df, title)
        return canvas.root(ax)


@dataclass(frozen=True, repr=False, eq=False)
class ScreenTable(Printed):
    """The heavy-tail screen of several series. ``result[label]`` is one series' `ScreenResult`."""

    _results: Sequence[ScreenResult]
    _labels: pd.Index

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each series, with the attributes of `ScreenResult` as columns."""
        return pd.DataFrame(
            {name: [getattr(one, name) for one in self._results] for name in _COLUMNS}, self._labels
        )

    def __getitem__(self, key: Hashable) -> ScreenResult:
        return self._results[find_series(self._labels, key)]

    def __iter__(self) -> Any:
        return iter(self._labels)

    def _cells(self, top: int | None) -> tuple[list[list[Any]], list[str], list[str]]:
        """The rows, headers and notes of the summary."""
        shown, table = list(self._results), self.table
        screened, heavy = int((table["reason"] == "").sum()), int(table["heavy_tailed"].sum())
        notes = [
            f"Heavy-tailed: {heavy:,} of the {count(screened, 'series')} screened.",
            _rule(shown[0]._threshold),
            "Without it is the kurtosis once the largest residual is left out: if that is low, one outlier "
            "made the tails.",
        ]
        kinds = table["reason"][table["reason"] != ""]
        for kind, reasons in (
            list(kinds.groupby(kinds.str.partition(":")[0].to_numpy(), sort=False))[:5] if len(kinds) else []
        ):
            example = f"{quote(reasons.index[0])}" + (f" ({reasons.iloc[0]})" if len(reasons) > 1 else "")
            text = (
                f"{count(len(reasons), 'series')} {kind}, such as {example}"
                if len(reasons) > 1
                else f"{example}, {reasons.iloc[0]}"
            )
            notes.append(f"Not screened: {text}.")
        if top is not None and len(shown) > top:
            shown = sorted(shown, key=lambda one: float("inf") if one.reason else -one.kurtosis)[:top]
            notes.append(f"The {top} series with the highest kurtosis are listed; .table has all.")
        rows = [
            [
                one.name,
                f"{one.nobs:,}",
                fixed(one.kurtosis, 2),
                one._largest_names()[0] if one.largest else "-",
                fixed(one.kurtosis_without_largest, 2),
                Starred(probability(one.normality_pvalue), one.normality_pvalue),
                fixed(one.df, 1),
                one._verdict(),
            ]
            for one in shown
        ]
        return (
            rows,
            ["Series", "Rows", "Kurtosis", "Largest at", "Without it", "Normal p", "t df", "Heavy"],
            notes,
        )

    @checked_keywords
    def summary(self, top: int | None = 30) -> Summary:
        """Tabulate the screen.

        Parameters
        ----------
        top : int or None
            List at most this many series, those with the highest kurtosis. None lists all.

        Returns
        -------
        statsmodels.iolib.summary.Summary
        """

        rows, headers, notes = self._cells(checked_top(top))
        footnotes = [
            _rule(self._results[0]._threshold),
            "Without it is the kurtosis once the largest residual is left out, Normal p is that test's "
            "p-value, and t df is the fitted degrees of freedom.",
        ]
        if any(one.reason for one in self._results):
            footnotes.append("Dashes mark a series that could not be screened.")
        if len(rows) < len(self._results):
            footnotes.append(f"The {len(rows)} series with the highest kurtosis are listed.")
        return make_summary([Table(rows, headers, "Heavy-Tail Screen")], notes, footnotes=footnotes)

    def _whole_summary(self) -> Summary:
        return self.summary(None)
