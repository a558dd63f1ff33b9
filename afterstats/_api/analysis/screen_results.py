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
from ..._output import canvas, density_plots, screen_plots
from ..._output.tables import Printed, Starred, Table, facts, make_summary
from ..._output.text import fixed, plain, probability
from ..._time.periods import Periods
from ..._time.seconds import wall
from ..._types import Bools
from ...errors import InputError
from . import screen_notes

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
_TITLE = "Heavy-Tail Screen"
_PLOTTED = 6  # series, in the plot of a table


def _starred(pvalue: float) -> Starred:
    return Starred(probability(pvalue), pvalue)


@dataclass(frozen=True, repr=False, eq=False)
class ScreenResult(Printed):
    """The heavy-tail screen of one series. It prints as its summary.

    Attributes
    ----------
    name : hashable
        The series' label.
    nobs : int
        The number of observations in the regression.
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
        The paper's choice: "t" for heavy tails, and otherwise "g". We recommend "auto" in both cases.
    reason : str
        Why the series could not be screened, or "".
    kurtosis_without_largest : float
        The excess kurtosis once the largest residual is left out. If it is low, the verdict rests on one
        observation.
    tail_index, tail_index_se : float
        Hill's estimate from the largest ``sqrt(nobs)`` absolute residuals, and its asymptotic standard error.
        Lower is heavier. It is rough, and too low for light tails: normal samples of 200 give about 5.
    variance_pvalue : float
        The p-value of a rank test of constant variance, against a break and against volatility clustering.
    kurtosis_rescaled : float
        The excess kurtosis after each residual is divided by a local scale that leaves it out.
    cause : str
        For a heavy-tailed series, "variance" if ``variance_pvalue`` is below 0.05 and ``kurtosis_rescaled``
        is not above the threshold; otherwise "outlier" if ``kurtosis_without_largest`` is not above it;
        otherwise "tails". For other series, "".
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
        """The residuals, for the observations that the regression used."""
        return pd.Series(self._resid, self._index, name="resid", dtype=float).dropna()

    @property
    def _timeline(self) -> pd.Index:
        return self._index if self._times is None else self._times

    @property
    def largest(self) -> tuple[Any, ...]:
        """The times of the three largest residuals, the largest first.

        Without times, a panel's series give positions from 0, and other series their index labels.
        """
        rows = np.argsort(-np.abs([] if self._resid is None else self._resid), kind="stable")[:3]
        return tuple(self._timeline[row] for row in rows)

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

        left = [
            ("Series", self.name),
            ("Observations", f"{self.nobs:,}"),
            ("Period", self.period or "none"),
            ("AIC", fixed(self.aic, 2)),
            ("Heavy-tailed", self._verdict()),
            ("Cause", self.cause or "-"),
        ]
        right = [
            ("Excess kurtosis", fixed(self.kurtosis)),
            ("Without the largest", fixed(self.kurtosis_without_largest)),
            ("Rescaled", fixed(self.kurtosis_rescaled)),
            ("Normality p-value", _starred(self.normality_pvalue)),
            ("Constant variance p-value", _starred(self.variance_pvalue)),
            ("Fitted t df", fixed(self.df, 1)),
            ("Tail index (s.e.)", self._tail_index_text()),
        ]
        if self.reason:
            footnotes = [f"Not screened: {self.reason}."]
            notes = [*footnotes, *screen_notes.too_short([self.reason])]
            return make_summary([facts(_TITLE, left[:1], left[1:2])], notes, footnotes=footnotes)
        places = "positions " if self._timeline.name == "position" else ""
        footnotes = [
            f"Terms kept: {', '.join(self.terms)}. The largest residuals are at "
            f"{places}{', '.join(self._largest_names())}.",
            screen_notes.rule(self._threshold),
        ]
        advice = [screen_notes.FAMILY_ADVICE]
        if self.cause:
            footnotes.append(screen_notes.cause_rule(self._threshold))
            advice.insert(0, screen_notes.CAUSE_ADVICE[self.cause])
        footnotes.append(screen_notes.TAIL_INDEX)
        shown = facts(_TITLE, [*left, ("The paper's family", self.family)], right)
        paper = facts(_TITLE, left, right)  # a choice of family is no result
        return make_summary([shown], [*advice, *footnotes], footnotes=footnotes, paper=[paper])

    def _tail_index_text(self) -> str:
        if not math.isfinite(self.tail_index):
            return fixed(self.tail_index)
        return f"{fixed(self.tail_index, 1)} ({fixed(self.tail_index_se, 1)})"

    def _require_residuals(self) -> None:
        if self.reason:
            raise InputError(
                f"{quote(self.name)} has no residuals to plot. It was not screened: {self.reason}."
            )

    def _plot_residuals(self, ax: Axes) -> None:
        title = (
            f"{plain(self.name)} (cause: {self.cause})" if self.cause else f"{plain(self.name)} (not flagged)"
        )
        screen_plots.plot_residuals(ax, self._timeline, self._resid, title)

    @checked_keywords
    def plot(self, *, fig: Figure | None = None) -> Figure:
        """Plot the residuals over time with their local scale, their Q-Q plot, and a Hill plot.

        Parameters
        ----------
        fig : matplotlib.figure.Figure, optional
            Where to draw.

        Returns
        -------
        matplotlib.figure.Figure
        """
        self._require_residuals()
        figure = canvas.new_figure(fig, (8, 6.2))
        top, bottom = figure.subfigures(2, 1, height_ratios=[1, 1.2])
        self._plot_residuals(canvas.tidy(top.subplots()))
        quantiles, hill = map(canvas.tidy, bottom.subplots(1, 2))
        resid = self.resid.to_numpy()
        density_plots.plot_quantiles(quantiles, resid, self.df, f"Excess kurtosis {self.kurtosis:.1f}")
        screen_plots.plot_hill(hill, resid)
        return canvas.root(hill)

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
        self._require_residuals()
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

    @property
    def _threshold(self) -> float:
        return self._results[0]._threshold

    def _screened(self) -> list[ScreenResult]:
        return [one for one in self._results if not one.reason]

    def _listed(self, top: int | None) -> list[ScreenResult]:
        """Every series; or at most ``top`` of those that were screened, chosen by their kurtosis."""
        if top is None:
            return list(self._results)
        screened = self._screened()
        return screened if len(screened) <= top else sorted(screened, key=lambda one: -one.kurtosis)[:top]

    def _notes(self, listed: int) -> list[str]:
        table, screened = self.table, len(self._screened())
        heavy = int(table["heavy_tailed"].sum())
        skipped = [*screen_notes.not_screened(table["reason"]), *screen_notes.too_short(table["reason"])]
        if not screened:
            return skipped
        notes = [f"Heavy-tailed: {heavy:,} of the {count(screened, 'series')} screened."]
        if listed < screened:
            notes.append(f"The {listed} series with the highest kurtosis are listed; .table has all.")
        return [
            *notes,
            *skipped,
            *screen_notes.advice_by_cause(table["cause"]),
            screen_notes.FAMILY_ADVICE,
            *self._definitions(),
        ]

    def _definitions(self) -> list[str]:
        notes = [
            screen_notes.rule(self._threshold),
            "Without it is the kurtosis once the largest residual is left out, Normal p is the normality "
            "test's p-value, and t df is the fitted degrees of freedom.",
        ]
        if any(one.cause for one in self._results):
            notes += [screen_notes.cause_rule(self._threshold), screen_notes.TAIL_INDEX]
        return notes

    def _causes(self, top: int | None) -> Table:
        """The evidence on the cause, for the listed series that are heavy-tailed."""
        rows = [
            [
                one.name,
                one._tail_index_text(),
                _starred(one.variance_pvalue),
                fixed(one.kurtosis_rescaled, 2),
                one.cause,
            ]
            for one in self._listed(top)
            if one.cause
        ]
        headers = ["Series", "Tail index (s.e.)", "Variance p", "Rescaled kurtosis", "Cause"]
        return Table(rows, headers, "Causes of the Heavy Tails")

    def _cells(self, top: int | None) -> tuple[list[list[Any]], list[str], list[str]]:
        """The rows, headers and notes of the summary."""
        shown = self._listed(top)
        rows = [
            [
                one.name,
                f"{one.nobs:,}",
                fixed(one.kurtosis, 2),
                one._largest_names()[0] if one.largest else "-",
                fixed(one.kurtosis_without_largest, 2),
                _starred(one.normality_pvalue),
                fixed(one.df, 1),
                one._verdict(),
            ]
            for one in shown
        ]
        return (
            rows,
            ["Series", "Obs.", "Kurtosis", "Largest at", "Without it", "Normal p", "t df", "Heavy"],
            self._notes(len(shown)),
        )

    @checked_keywords
    def summary(self, top: int | None = 30) -> Summary:
        """Tabulate the screen.

        Parameters
        ----------
        top : int or None
            List at most this many series, those with the highest kurtosis. None lists all, even those that
            could not be screened.

        Returns
        -------
        statsmodels.iolib.summary.Summary
        """

        top = checked_top(top)
        rows, headers, notes = self._cells(top)
        if not rows:
            counts = facts(_TITLE, [("Series", f"{len(self._results):,}")], [("Screened", "0")])
            return make_summary([counts], notes, footnotes=screen_notes.not_screened(self.table["reason"]))
        footnotes = self._definitions()
        if top is None and len(self._screened()) < len(rows):
            footnotes.append("Dashes mark a series that could not be screened.")
        if len(rows) < len(self._results):
            footnotes.append(
                f"Of the series that were screened, the {len(rows)} with the highest kurtosis are listed."
            )
        tables = [Table(rows, headers, _TITLE)]
        if (causes := self._causes(top)).rows:
            tables.append(causes)
        return make_summary(tables, notes, footnotes=footnotes)

    @checked_keywords
    def plot(self, series: Sequence[Hashable] | None = None, *, fig: Figure | None = None) -> Figure:
        """Plot the causes and kurtoses of all series, and the residuals of a few.

        Parameters
        ----------
        series : list, optional
            The labels of the series whose residuals to plot. By default the six with the highest kurtosis.
        fig : matplotlib.figure.Figure, optional
            Where to draw.

        Returns
        -------
        matplotlib.figure.Figure
        """
        if not self._screened():
            raise InputError(
                f"There is nothing to plot. {screen_notes.not_screened(self.table['reason'])[0]}"
            )
        if series is None:
            shown = self._listed(_PLOTTED)
        else:
            labels = series if isinstance(series, list | pd.Index | np.ndarray) else [series]
            shown = [self[label] for label in labels]
        if not shown:
            raise InputError("series is empty. List the labels of the series to plot.")
        for one in shown:
            one._require_residuals()

        heights = [3.0, 0.6 + 1.8 * math.ceil(len(shown) / 2)]
        top, bottom = canvas.new_figure(fig, (8, sum(heights))).subfigures(2, 1, height_ratios=heights)
        counts, kurtoses = map(canvas.tidy, top.subplots(1, 2))
        screened = self.table[self.table["reason"] == ""]
        screen_plots.plot_causes(counts, kurtoses, screened, self._threshold)
        for ax, one in zip(canvas.grid(bottom, len(shown))[1], shown, strict=True):
            one._plot_residuals(ax)
        if series is None and len(shown) < len(screened):
            bottom.suptitle(f"The {len(shown)} series with the highest kurtosis", fontsize="medium")
        canvas.shared_legend(bottom)
        return canvas.root(counts)

    def _whole_summary(self) -> Summary:
        return self.summary(None)
