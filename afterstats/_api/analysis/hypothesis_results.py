"""What the tests of a fit return."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import pandas as pd

from ..._data.numbering import find_series
from ..._evaluation.forecast_tests import Verdict
from ..._messages import listing
from ..._options import checked_keywords, checked_top
from ..._output import canvas, path_plots
from ..._output.tables import Printed, Starred, Table, make_summary
from ..._output.text import column, fixed, plain, probability
from ...errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from statsmodels.iolib.summary import Summary


def _estimates(values: pd.Series) -> list[str]:
    """Write a column of estimates, which may be counts."""
    known = values.dropna()
    return column(values, 0 if ((known % 1 == 0) & (known.abs() > 1)).all() else None)


def _cells(tests: Sequence[HypothesisTest]) -> tuple[list[list[str]], list[str]]:
    """A row for each test, and the headers."""
    estimates = pd.DataFrame([dict(one.estimates) for one in tests], range(len(tests)))
    columns = [_estimates(estimates[name]) for name in estimates]
    rows = [
        [f"{one.nobs:,}", *(own[k] for own in columns), "" if one.reason else str(one.lags)]
        + [Starred(fixed(one.statistic, 2), one.pvalue), probability(one.pvalue)]
        for k, one in enumerate(tests)
    ]
    return rows, ["Obs.", *estimates, "Lags", "Statistic", "p-value"]


def _for_paper(table: Table) -> Table:
    """Turn headers such as mean_error into words."""
    words = [str(head).replace("_", " ") for head in table.headers[table.labels :]]
    return table._replace(headers=[*table.headers[: table.labels], *(w[0].upper() + w[1:] for w in words)])


@dataclass(frozen=True, repr=False, eq=False)
class HypothesisTest(Printed):
    """One test of a fit. It prints as its summary.

    Attributes
    ----------
    statistic, pvalue : float
        NaN if there is a `reason`.
    nobs : int
        The number of observations tested.
    lags : int
        The autocovariances that its standard error allows for.
    estimates : pandas.Series
        What was estimated, such as the mean error.
    reason : str
        Why the test could not be run, or "".
    path : pandas.Series or None
        The fluctuation test's rolling statistic, by each window's last date.
    """

    statistic: float
    pvalue: float
    nobs: int
    lags: int
    estimates: pd.Series
    reason: str
    path: pd.Series | None
    _title: str
    _null: str

    @classmethod
    def _of(cls, found: Verdict, times: pd.Index, title: str, null: str) -> HypothesisTest:
        path = (
            None if found.path is None else pd.Series(found.path, times[-len(found.path) :], name="statistic")
        )
        estimates = pd.Series(found.estimates, dtype=float)
        return cls(
            found.statistic, found.pvalue, found.nobs, found.lags, estimates, found.reason, path, title, null
        )

    def summary(self) -> Summary:
        """Tabulate the test.

        Returns
        -------
        statsmodels.iolib.summary.Summary
        """
        table = Table(*_cells([self]), self._title, labels=0)
        notes = [f"Not tested: {self.reason}."] * bool(self.reason) + [self._null]
        return make_summary([table], notes, footnotes=notes, paper=[_for_paper(table)])

    @checked_keywords
    def plot(self, ax: Axes | None = None, *, fig: Figure | None = None) -> Figure:
        """Plot the fluctuation test's rolling statistic between its critical values.

        Parameters
        ----------
        ax, fig : optional
            Where to draw.

        Returns
        -------
        matplotlib.figure.Figure
        """
        if self.path is None:
            raise InputError(f"There is nothing to plot: {self.reason or 'only test_stability has a plot'}.")
        ax = canvas.axes(ax, fig)
        path_plots.plot_fluctuation(ax, self.path, self.estimates["critical_value"], self._title)
        return canvas.root(ax)


@dataclass(frozen=True, repr=False, eq=False)
class HypothesisTests(Printed):
    """A test for each series, horizon or forecaster. ``result[label]`` is one `HypothesisTest`."""

    _tests: Sequence[HypothesisTest]
    _labels: pd.Index

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each test, with its attributes and estimates as columns."""
        names = ("statistic", "pvalue", "nobs", "lags")
        rows = [{name: getattr(one, name) for name in names} | dict(one.estimates) for one in self._tests]
        return pd.DataFrame(rows, self._labels).assign(reason=[one.reason for one in self._tests])

    @property
    def statistic(self) -> pd.Series:
        """Each test's statistic."""
        return self.table["statistic"]

    @property
    def pvalue(self) -> pd.Series:
        """Each test's p-value, not adjusted for their number."""
        return self.table["pvalue"]

    @property
    def nobs(self) -> pd.Series:
        """Each test's number of observations."""
        return self.table["nobs"]

    def __getitem__(self, key: Hashable) -> HypothesisTest:
        return self._tests[find_series(self._labels, key)]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._labels)

    def __len__(self) -> int:
        return len(self._tests)

    @checked_keywords
    def summary(self, top: int | None = 30) -> Summary:
        """Tabulate the tests.

        Parameters
        ----------
        top : int or None
            List at most this many, those with the least p-values. None lists all.

        Returns
        -------
        statsmodels.iolib.summary.Summary
        """
        table = self.table
        most = checked_top(top)
        first = self._tests[0]
        shown = list(range(len(table)))
        footnotes = [first._null, "The p-values are not adjusted for the number of tests."]
        notes = footnotes.copy()
        if most is not None and len(table) > most:
            shown = list(table["pvalue"].reset_index(drop=True).sort_values(kind="stable").index[:most])
            listed = f"The {most} of {len(table):,} with the least p-values are listed"
            notes.append(f"{listed}; .table has all.")
            footnotes.append(f"{listed}.")
        untested = table["reason"][table["reason"] != ""]
        for reason, own in list(untested.groupby(untested.to_numpy()))[:4]:
            notes.append(f"Not tested ({reason}): {listing(own.index, 4)}.")
        if len(untested):
            footnotes.append("A dash marks a test that could not be run.")
        cells, headers = _cells([self._tests[k] for k in shown])
        labels = self._labels[shown]
        names = [str(name) for name in labels.names]
        screen = Table(
            [[label, *row] for label, row in zip(labels, cells, strict=True)],
            [", ".join(names), *headers],
            first._title,
        )
        levels = zip(*map(labels.get_level_values, range(labels.nlevels)), strict=True)
        paper = Table(
            [[*label, *row] for label, row in zip(levels, cells, strict=True)],
            [*(name.capitalize() if name in ("horizon", "forecaster") else name for name in names), *headers],
            first._title,
            len(names),
        )
        return make_summary([screen], notes, footnotes=footnotes, paper=[_for_paper(paper)])

    def _whole_summary(self) -> Summary:
        return self.summary(None)

    @checked_keywords
    def plot(self, fig: Figure | None = None) -> Figure:
        """Plot the first 12 fluctuation tests that could be run.

        Parameters
        ----------
        fig : matplotlib.figure.Figure, optional
            Where to draw.

        Returns
        -------
        matplotlib.figure.Figure
        """
        shown = [
            (label, one) for label, one in zip(self._labels, self._tests, strict=True) if one.path is not None
        ]
        shown, more = shown[:12], f" (the first 12 of {len(shown):,})" * (len(shown) > 12)
        if not shown:
            return self._tests[0].plot(fig=fig)
        figure, axes = canvas.grid(fig, len(shown))
        for ax, (label, one) in zip(axes, shown, strict=True):
            title = plain(label) if self._labels.names != ["horizon"] else f"Horizon {label}"
            path_plots.plot_fluctuation(ax, one.path, one.estimates["critical_value"], title)
        figure.suptitle(
            f"{shown[0][1]._title}: below 0 favours the combination{more}",
            fontsize="medium",
            parse_math=False,
        )
        return canvas.shared_legend(figure)
