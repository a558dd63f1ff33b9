"""The checks of a predictive density."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..._data.sample import Sample
from ..._distributions.base import Distributions
from ..._distributions.components import component_name
from ..._distributions.density import Density, PointDensity
from ..._distributions.nonnegative_density import NonNegativeDensity
from ..._distributions.shapes import Randomised
from ..._evaluation import calibration
from ..._messages import listing
from ..._output import canvas, density_plots
from ..._output.tables import Printed, Starred, Table, facts, make_summary
from ..._output.text import column, fixed, percent, plain, probability
from ..._types import Bools, Floats
from ...errors import InputError
from ...families import Family

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from statsmodels.iolib.summary import Summary


class Diagnostics(Printed):
    """How well the predictive density described the actuals, from ``diagnostics``.

    Attributes
    ----------
    pit : pandas.Series
        Each forecast's cdf at its outcome, which is uniform if the density is right. NaN where it was not
        checked. Where the actual has a point mass, it is drawn from the cdf's jump there, with a fixed seed.
    log_scores : pandas.Series
        Each forecast's log density at its outcome.
    log_score : float
        Their mean. Higher is better.
    nobs : int
        The number of observations checked: those with an outcome and a density.
    """

    def __init__(self, sample: Sample, family: Family, density: Distributions, wanted: Bools) -> None:
        actuals = density.actuals if isinstance(density, PointDensity) else sample.panel.y
        self._has_masses = isinstance(density, NonNegativeDensity)
        self._randomised = Randomised.seeded(density, len(actuals)) if self._has_masses else density
        pit = self._randomised.cdf(actuals, np.arange(len(actuals)))
        usable = ~np.isnan(pit)
        self._sample = sample
        self._family = family
        self._density = density
        self._rows = np.flatnonzero(usable & wanted)
        self._from_the_start = not (usable & ~wanted).any()
        self._y = actuals[self._rows]
        self._pit = pit[self._rows]
        if isinstance(density, PointDensity):
            self._scores = density.log_scores(self._rows)
        else:
            self._scores = density.logpdf(self._y, self._rows)
        self.nobs = len(self._rows)
        self.pit, self.log_scores = (
            self._labelled(self._pit, "pit"),
            self._labelled(self._scores, "log_score"),
        )
        self.log_score = float(self.log_scores.mean())

    def _by_horizon(self, make: Callable[[Any], pd.DataFrame]) -> pd.DataFrame:
        """Make a table from the rows checked, or from each horizon's."""
        if not self._sample.by_horizon:
            return make(slice(None))
        own = self._sample.panel.horizons[self._sample.panel.owners()[self._rows]]
        return pd.concat(
            {int(h): make(own == h) for h in np.unique(self._sample.panel.horizons)}, names=["horizon"]
        )

    def _labelled(self, values: Floats, name: str) -> pd.Series:
        full = np.full(len(self._sample.index), np.nan)
        full[self._rows] = values
        return pd.Series(self._sample.restore(full), self._sample.index, name=name)

    @cached_property
    def _z(self) -> Floats:
        return calibration.normal_scores(self._randomised, self._y, self._rows)

    @cached_property
    def _interval_scores(self) -> Floats:
        return calibration.interval_scores(self._randomised, self._y, self._rows)

    def _intervals(self, own: Any = slice(None)) -> pd.DataFrame:
        scores = self._interval_scores[own]
        means = scores.mean(axis=0) if len(scores) else np.nan
        return pd.DataFrame(
            means, pd.Index(calibration.LEVELS, name="level"), ["coverage", "width", "interval_score"]
        )

    def _tests(self, own: Any) -> pd.DataFrame:
        sample = self._sample
        overlap = (
            int(sample.panel.horizons.max()) if sample.real_time is None else sample.overlap(self._rows[own])
        )
        pooled = len(sample.members[1]) > 1
        found = calibration.run_tests(self._pit[own], self._z[own], horizon=overlap, pooled=pooled)
        found |= calibration.run_overlap_tests(self._pit[own], overlap=overlap, pooled=pooled)
        return pd.DataFrame(
            found.values(), pd.Index(list(found), name="test"), ["statistic", "pvalue", "reason"]
        )

    @cached_property
    def intervals(self) -> pd.DataFrame:
        """``coverage``, mean ``width`` and ``interval_score`` (lower is better) at 0.5, 0.8 and 0.95; with
        origins, by horizon.
        """
        return self._by_horizon(self._intervals)

    @cached_property
    def tests(self) -> pd.DataFrame:
        """Each test's ``statistic`` and ``pvalue``, or NaN and the ``reason`` why it does not apply; with
        origins, by horizon. Knüppel's test and those of coverage allow for errors that overlap.
        """
        return self._by_horizon(self._tests)

    @cached_property
    def regret(self) -> pd.Series | None:
        """The best pair's lead in total log score, for one series of an AFTER family; otherwise None.

        It has ``forecaster``, ``component``, ``regret``, ``bound`` (minus the log of the pair's prior), and
        ``guaranteed``: whether the options are those under which the regret cannot pass the bound.
        """
        if not isinstance(self._density, Density):
            return None
        panel = self._sample.panel
        settings = self._density.settings
        if settings is None or self._density.centres is not None or panel.n_cells > 1 or not self.nobs:
            return None
        best = calibration.best_pair(
            self._density.mixture(self._rows),
            self._y,
            settings,
            np.flatnonzero(~np.isnan(panel.x).all(axis=0)),
        )
        plain_bayes = not settings.current and settings.discount == 1 and settings.share == 0
        values = {
            "forecaster": self._sample.names[best.forecaster],
            "component": component_name(settings.shapes[best.component]),
            "regret": best.regret,
            "bound": best.bound,
            "guaranteed": bool(
                plain_bayes and panel.horizons[0] == 1 and panel.schedule is None and self._from_the_start
            ),
        }
        return pd.Series(values, name="regret")

    def _which(self, names: pd.Index) -> str:
        """Name some rows of `tests`."""
        own = names.get_level_values(-1).unique()
        every = set(self.tests.index.get_level_values(-1))
        if set(own) == every:
            which = "any test"
        elif set(own) == every - set(calibration.OVERLAP_TESTS):
            which = "the tests that need independent observations"
        else:
            which = ", ".join(own)
        return (
            which
            if names.nlevels == 1
            else f"{which} at horizon {listing(names.get_level_values(0).unique(), 14)}"
        )

    def _mass_notes(self) -> list[str]:
        if not self._has_masses:
            return []
        return [
            "The PIT of a count or of a zero is drawn from the point mass there, and the coverage is that of "
            "these PITs. An interval that includes its ends covers more. The log score of such an outcome is "
            "the log of its probability, and a forecast of 0 has none."
        ]

    def _notes(self) -> list[str]:
        failed = self.tests["reason"][self.tests["reason"] != ""]
        notes = [
            f"No p-value for {self._which(names)}: {reason}."
            for reason, names in failed.groupby(failed.to_numpy(), sort=False).groups.items()
        ]
        if self.regret is not None and not self.regret["guaranteed"]:
            notes.append(
                "The regret may pass its bound here. The bound is proved for scale_timing='past', horizon 1 "
                "and no forgetting, over all observations."
            )
        notes += self._mass_notes()
        if len(self._sample.members[1]) > 1:
            notes.append(
                "Widths and scores are in the data's units, so the largest series dominate their means."
            )
        return notes

    def _interval_cells(self) -> tuple[list[list[str]], list[str]]:
        if self._sample.by_horizon:
            means = pd.Series(self._scores).groupby(
                self._sample.panel.horizons[self._sample.panel.owners()[self._rows]]
            )
            widths = column(self.intervals.loc[(h, 0.8), "width"] for h, _ in means)
            rows = [
                [str(h), f"{len(own):,}", *map(percent, self.intervals.loc[h, "coverage"])]
                + [width, fixed(own.mean())]
                for (h, own), width in zip(means, widths, strict=True)
            ]
            return rows, [
                "Horizon",
                "Obs.",
                *(f"In {level:.0%}" for level in calibration.LEVELS),
                "80% width",
                "Log score",
            ]
        widths = column(self.intervals["width"])
        scores = column(self.intervals["interval_score"])
        rows = [
            [f"{level:.0%}", percent(share), widths[k], scores[k]]
            for k, (level, share) in enumerate(self.intervals["coverage"].items())
        ]
        return rows, ["Interval", "Coverage", "Mean width", "Interval score"]

    def _test_cells(self, without: tuple[str, ...] = ()) -> tuple[list[list[str]], list[str]]:
        tests = self.tests[~self.tests.index.get_level_values(-1).isin(without)].dropna()
        rows = [
            [
                name if isinstance(name, str) else f"{name[1]}, horizon {name[0]}",
                Starred(fixed(row.statistic), row.pvalue),
                probability(row.pvalue),
            ]
            for name, row in tests.iterrows()
        ]
        return rows, ["Test", "Statistic", "p-value"]

    def _pvalue_cells(self) -> tuple[list[list[str]], list[str]]:
        """The p-values that allow for overlap, with a row for each horizon that has them."""
        names = list(calibration.OVERLAP_TESTS)
        pvalues = self.tests["pvalue"].unstack("test")[names].dropna(how="all")
        rows = [[str(h), *(Starred(probability(p), p) for p in row)] for h, row in pvalues.iterrows()]
        return rows, ["Horizon", *names]

    def _test_tables(self) -> list[Table]:
        """With origins, the tests that hold at every horizon have a table of their own."""
        if not self._sample.by_horizon:
            tables = [Table(*self._test_cells())]
        else:
            tables = [
                Table(*self._pvalue_cells(), "P-values that allow for overlap"),
                Table(*self._test_cells(without=calibration.OVERLAP_TESTS)),
            ]
        return [table for table in tables if table.rows]

    def summary(self) -> Summary:
        """Tabulate the intervals, the tests and the regret.

        Returns
        -------
        statsmodels.iolib.summary.Summary
        """

        right = [("Observations", f"{self.nobs:,}"), ("Mean log score", fixed(self.log_score))]
        tables = [
            facts("Density Diagnostics", [("Family", self._family._title)], right),
            Table(*self._interval_cells()),
        ]
        tables += self._test_tables()
        if (best := self.regret) is not None:
            row = [
                f"{plain(best['forecaster'])}, {best['component']}",
                fixed(best["regret"]),
                fixed(best["bound"]),
            ]
            tables.append(Table([row], ["Best pair in hindsight", "Regret", "Log-prior bound"]))
        footnotes = [
            "Coverage is the share of the actuals inside the central interval. The log score is the mean log "
            "density at the actual. Each test's null is that the density is right. A test that is not shown "
            "does not apply, or has too few observations."
        ]
        return make_summary(tables, self._notes(), footnotes=footnotes)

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
            raise InputError("Fewer than two observations have both a density and an outcome. Fit more data.")
        figure = canvas.new_figure(fig, (8, 5.6))
        times = self._sample.plot_times()[self._rows] if self._sample.panel.n_cells == 1 else None
        density_plots.plot_checks(figure, times, self._pit, self._z, self._scores)
        return figure.figure
