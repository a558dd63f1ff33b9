"""The checks of a predictive density."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._evaluation import calibration
from .._evaluation.components import component_name
from .._evaluation.mixture import Mixture, build_mixture
from .._kernels.after import Settings
from .._kernels.arrays import Panel
from .._presentation import canvas, density_plots
from .._presentation.tables import Table, facts, make_summary
from .._presentation.text import fixed, percent, plain, probability, significant
from .._sample.sample import Sample
from .._sample.windows import window
from .._types import Floats
from ..errors import InputError
from ..families import Family

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from statsmodels.iolib.summary import Summary


class Diagnostics:
    """How well the predictive density described the actuals, from ``diagnostics``.

    Attributes
    ----------
    pit : pandas.Series
        Each row's cdf at its actual, which is uniform if the density is right. NaN on rows not checked.
    log_scores : pandas.Series
        Each row's log density at its actual.
    log_score : float
        Their mean. Higher is better.
    nobs : int
        The rows checked: those with an actual and a density.
    """

    def __init__(
        self, sample: Sample, family: Family, panel: Panel, settings: Settings, start: Any, n_jobs: int
    ) -> None:
        mixture, wanted = build_mixture(panel, settings, n_jobs), window(sample, start)
        usable = mixture.defined & ~np.isnan(panel.y)
        self._sample, self._family, self._settings = sample, family, settings
        self._rows = np.flatnonzero(usable & wanted)
        self._from_the_start = not (usable & ~wanted).any()
        self._mixture, self._y = mixture.take(self._rows), panel.y[self._rows]
        self.nobs = len(self._rows)
        self._pit, self._scores = (self._at_actuals(method) for method in (Mixture.cdf, Mixture.logpdf))
        self.pit, self.log_scores = (
            self._labelled(self._pit, "pit"),
            self._labelled(self._scores, "log_score"),
        )
        self.log_score = float(self.log_scores.mean())

    def _at_actuals(self, method: Any) -> Floats:
        return self._mixture.apply(method, self._y, np.arange(self.nobs))

    def _labelled(self, values: Floats, name: str) -> pd.Series:
        full = np.full(len(self._sample.index), np.nan)
        full[self._rows] = values
        return pd.Series(self._sample.restore(full), self._sample.index, name=name)

    @cached_property
    def _z(self) -> Floats:
        return calibration.normal_scores(self._mixture, self._y, self._pit)

    @cached_property
    def intervals(self) -> pd.DataFrame:
        """``coverage``, mean ``width`` and ``interval_score`` (lower is better) at 0.5, 0.8 and 0.95."""
        scores = calibration.interval_scores(self._mixture, self._y, self._pit)
        return pd.DataFrame(
            scores, pd.Index(calibration.LEVELS, name="level"), ["coverage", "width", "interval_score"]
        )

    @cached_property
    def tests(self) -> pd.DataFrame:
        """Each test's ``statistic`` and ``pvalue``, or NaN and the ``reason`` why it does not hold."""
        panel = self._sample.panel
        found = calibration.run_tests(
            self._pit, self._z, horizon=int(panel.horizons.max()), pooled=panel.n_series > 1
        )
        return pd.DataFrame(
            found.values(), pd.Index(list(found), name="test"), ["statistic", "pvalue", "reason"]
        )

    @cached_property
    def regret(self) -> pd.Series | None:
        """The best pair's lead in total log score, for one series of an AFTER family; otherwise None.

        It holds ``forecaster``, ``component``, ``regret``, ``bound`` (minus the log of the pair's prior), and
        ``guaranteed``: whether the options are those under which the regret cannot pass the bound.
        """
        panel, settings = self._sample.panel, self._settings
        if self._family._own_density() is None or panel.n_series > 1 or not self.nobs:
            return None
        best = calibration.best_pair(
            self._mixture, self._y, settings, np.flatnonzero(~np.isnan(panel.x).all(axis=0))
        )
        plain_bayes = not settings.current and settings.discount == 1 and settings.share == 0
        values = {
            "forecaster": self._sample.names[best.forecaster],
            "component": component_name(settings.shapes[best.component]),
            "regret": best.regret,
            "bound": best.bound,
            "guaranteed": bool(plain_bayes and panel.horizons[0] == 1 and self._from_the_start),
        }
        return pd.Series(values, name="regret")

    def _notes(self) -> list[str]:
        failed = self.tests["reason"][self.tests["reason"] != ""]
        notes = [
            f"No p-value for {'any test' if len(names) == len(self.tests) else ', '.join(names)}: {reason}."
            for reason, names in failed.groupby(failed, sort=False).groups.items()
        ]
        if self.regret is not None and not self.regret["guaranteed"]:
            notes.append(
                "The regret may pass its bound here. The bound is proved for scale_timing='past', horizon 1 "
                "and no forgetting, over all rows."
            )
        if self._sample.panel.n_series > 1:
            notes.append(
                "Widths and scores are in the data's units, so the largest series dominate their means."
            )
        return notes

    def _interval_cells(self) -> tuple[list[list[str]], list[str]]:
        rows = [
            [f"{level:.0%}", percent(row.coverage), significant(row.width), significant(row.interval_score)]
            for level, row in self.intervals.iterrows()
        ]
        return rows, ["Interval", "Coverage", "Mean width", "Interval score"]

    def _test_cells(self) -> tuple[list[list[str]], list[str]]:
        rows = [[name, fixed(row.statistic), probability(row.pvalue)] for name, row in self.tests.iterrows()]
        return rows, ["Test", "Statistic", "p-value"]

    def summary(self) -> Summary:
        """Tabulate the intervals, the tests and the regret.

        Returns
        -------
        statsmodels.iolib.summary.Summary
        """

        right = [("Rows checked", f"{self.nobs:,}"), ("Mean log score", fixed(self.log_score))]
        tables = [
            facts("Density Diagnostics", [("Family", self._family._title)], right),
            Table(*self._interval_cells()),
            Table(*self._test_cells()),
        ]
        if (best := self.regret) is not None:
            row = [
                f"{plain(best['forecaster'])}, {best['component']}",
                fixed(best["regret"]),
                fixed(best["bound"]),
            ]
            tables.append(Table([row], ["Best pair in hindsight", "Regret", "Log-prior bound"]))
        return make_summary(tables, self._notes())

    def __repr__(self) -> str:
        return str(self.summary())

    def _repr_html_(self) -> str:
        return str(self.summary().as_html())

    def plot(self, fig: Figure | None = None) -> Figure:
        """Plot the PIT's histogram, Q-Q plot and autocorrelations, and the log score.

        Parameters
        ----------
        fig : matplotlib.figure.Figure, optional
            Where to draw.

        Returns
        -------
        matplotlib.figure.Figure
        """

        if self.nobs < 2:
            raise InputError("Fewer than two rows have both a density and an actual. Fit more rows.")
        figure = canvas.new_figure(fig, (8, 5.6))
        times = self._sample.timeline()[self._rows] if self._sample.panel.n_series == 1 else None
        density_plots.plot_checks(figure, times, self._pit, self._z, self._scores)
        return figure.figure
