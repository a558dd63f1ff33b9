"""What `DensityCombination.fit` returns."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from ..._analysis.compare import excluding
from ..._analysis.density_compare import DensityComparison, compare_densities, find_benchmark
from ..._analysis.diagnostics import Diagnostics
from ..._densities.data import DensityData
from ..._densities.fitting import estimate
from ..._densities.judging import LOSSES
from ..._densities.storing import Saved, write_saved
from ..._distributions.shapes import Randomised, bounded
from ..._files import PathLike
from ..._messages import quote, warn
from ..._options import checked_keywords, checked_top, choice
from ..._presentation.rendering.documents import render
from ..._presentation.tables import Summarised
from ..._sample.new_rows.append import appended
from ..._sample.new_rows.predict import extend
from ..._sample.row_ranges import judged_rows
from ..._store.manifest import Judging
from ..._store.wording import Wording
from ...errors import InputError
from ..prediction import Prediction
from .drawing import DensityPlots
from .summary import summarise

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from statsmodels.iolib.summary import Summary


class DensityResults(DensityPlots, Summarised):
    """Combined distributions, from `DensityCombination.fit`.

    From long form, everything by row is indexed by the groups, the origin and the time. From a formula it is
    on the data's own index. In a panel, ``res[label]`` is one series' results, and iterating gives the
    labels.
    """

    @checked_keywords
    def summary(self, top: int | None = 30) -> Summary:
        """Summarise the settings, the accuracy and the forecasters.

        Parameters
        ----------
        top : int or None
            List at most this many forecasters, those with the most weight. None lists all.

        Returns
        -------
        statsmodels.iolib.summary.Summary
        """
        return summarise(self, checked_top(top))

    def _refuse_to_refit(self) -> None:
        if self._data.is_part and self._family._shares_across_cells:
            raise InputError(
                f"These results are one series or horizon of a larger fit, and {quote(self._family.name)} "
                "learnt from all of it. Use the whole fit's results for this, and choose the part afterwards."
            )

    @checked_keywords
    def get_prediction(self, newdata: Any = None) -> Prediction:
        """Return the combined distributions of the fitted rows, or of new ones.

        Parameters
        ----------
        newdata : DataFrame, optional
            New distributions, in the form of the fitted data and with their own dates. Any actuals in them
            are ignored. On a row that was fitted they join, or replace, those that are there.

        Returns
        -------
        Prediction
            Its ``predicted_mean`` holds the medians.
        """
        if newdata is None:
            return self._medians.get_prediction()
        self._refuse_to_refit()
        recipe = self._data.recipe
        extended = extend(recipe, self._sample, newdata)
        assert extended.sample is not None
        data = DensityData(recipe, extended.sample)
        rows = extended.places
        index = extended.index
        grown = type(self)(data, self._family, *estimate(data, self._family, None))._medians
        medians = pd.Series(grown._fit.fitted[rows], index, name="combined")
        return Prediction(grown._density, rows, medians, recipe.bounds, recipe.response)

    @checked_keywords
    def predict(self, newdata: Any = None) -> pd.Series:
        """Return the medians of `get_prediction`'s distributions.

        Parameters
        ----------
        newdata : DataFrame, optional
            As in `get_prediction`.

        Returns
        -------
        pandas.Series
        """
        return self.get_prediction(newdata).predicted_mean

    @checked_keywords
    def get_forecast(self, origin: Any = None) -> Prediction:
        """Return the distributions that were issued at an origin or, without origins, await their actuals.

        Parameters
        ----------
        origin : date, optional
            By default each series' latest. A period, such as ``"2020Q1"``, stands for the origin in it.

        Returns
        -------
        Prediction
            By time; in a panel, by series and time. Its ``predicted_mean`` holds the medians.
        """
        return self._medians.get_forecast(origin)

    @checked_keywords
    def forecast(self, origin: Any = None) -> pd.Series:
        """Return the medians of `get_forecast`'s distributions.

        Parameters
        ----------
        origin : date, optional
            As in `get_forecast`.

        Returns
        -------
        pandas.Series
        """
        return self._medians.forecast(origin)

    @checked_keywords
    def diagnostics(self, start: Any = None) -> Diagnostics:
        """Check the combined distributions against the actuals; with origins, by horizon.

        Where a lump of probability sits on an actual, its PIT is drawn from that lump with a fixed seed.

        Parameters
        ----------
        start : int, float or date, optional
            The first row to check, as in `afterstats.compare`.

        Returns
        -------
        Diagnostics
        """
        return self._diagnostics(judged_rows(self._sample, start))

    def _diagnostics(self, wanted: np.ndarray) -> Diagnostics:
        distributions = bounded(self._medians._density, self._data.recipe.bounds)
        density = Randomised(distributions, np.random.default_rng(0).random(len(wanted)))
        return Diagnostics(self._sample, self._medians.family, density, wanted)

    @checked_keywords
    def plot_diagnostics(self, fig: Figure | None = None) -> Figure:
        """Plot four checks of the combined distributions.

        Parameters
        ----------
        fig : matplotlib.figure.Figure, optional
            Where to draw.

        Returns
        -------
        matplotlib.figure.Figure
        """
        return self.diagnostics().plot(fig)

    @checked_keywords
    def compare(
        self,
        families: str | Sequence[str] | None = None,
        *,
        start: Any = None,
        end: Any = None,
        benchmark: Hashable = "median",
        loss: str = "pinball",
        forecasters: bool = False,
        exclude: Any = None,
    ) -> DensityComparison:
        """Compare this fit with other families by the pinball loss, the WIS, the CRPS and coverage.

        Parameters
        ----------
        families : list of str, optional
            By default all but ``"optimal"``, which is slow; "all" adds it. This fit's family comes first.
        start, end : int, float or date, optional
            The rows to judge, as in `afterstats.compare`.
        benchmark : str
            What the ratios and the Diebold-Mariano tests are against: a family, or a forecaster's name. Rows
            on which that forecaster is absent are not judged.
        loss : {"pinball", "wis", "crps"}
            What the tests, the ratios by series and the plot use.
        forecasters : bool
            Add a row for each forecaster, judged on the rows on which it is present.
        exclude : date, tuple or list, optional
            More dates to exclude. Every family, this one too, is then fitted without their outcomes.

        Returns
        -------
        DensityComparison
        """
        data = self._data
        combined = self._combined
        if exclude is not None:
            self._refuse_to_refit()
            recipe, sample = excluding(data.recipe, data.sample, exclude)
            data = replace(data, recipe=recipe, sample=sample)
            combined = self._family._combine(data.task())
        return compare_densities(
            data,
            (self._family, combined),
            families,
            judged_rows(data.sample, start, end),
            benchmark=benchmark,
            loss=loss,
            forecasters=bool(forecasters),
        )

    @checked_keywords
    def append(self, newdata: Any = None, *, actuals: Any = None, revise: bool = False) -> Self:
        """Return what one fit on the old and the new data gives. These results stay as they are.

        Parameters
        ----------
        newdata : DataFrame, optional
            In the form of the fitted data. Each distribution comes whole, and may be sent again unchanged.
        actuals : DataFrame or Series, optional
            New outcomes, and revisions with their own vintages.
        revise : bool
            Accept changes to distributions and outcomes that are already there, which are otherwise refused.
            Quantiles that a revision leaves out are kept, with a warning. A blank withdraws one.

        Returns
        -------
        DensityResults
        """
        self._refuse_to_refit()
        recipe, sample, places = appended(self._data.recipe, self._sample, newdata, actuals, revise)
        data = DensityData(recipe, sample)
        moved = sample.places()[places if self._sample.order is None else places[self._sample.order]]
        results = type(self)(data, self._family, *estimate(data, self._family, None))
        if self._sample.real_time is not None and not revise:
            before = self._medians._fit.fitted
            after = results._medians._fit.fitted[moved]
            if (changed := np.abs(after - before) > 1e-7 * np.abs(before)).any():
                warn(
                    "The new data changes forecasts that were already issued, such as the one at "
                    f"{quote(self._sample.labels()[np.argmax(changed)])}: by its dates, it was known by "
                    "then. If an outcome came out later, say when with vintage= or delay=. "
                    "Results that an earlier version saved can also change because a rule was corrected."
                )
        return results

    def _write(self, path: PathLike, judging: Judging | None = None) -> None:
        saved = Saved(self._data, self._family, self._combined, self._cautions, judging)
        write_saved(path, saved, self._medians._fit)

    def save(self, path: PathLike) -> None:
        """Write the results and their data to a file that `afterstats.load` reads.

        Parameters
        ----------
        path : str or path
            Any name will do. An existing file is replaced only once the new one is whole.
        """
        self._write(path)

    @checked_keywords
    def report(
        self,
        path: PathLike,
        *,
        title: str | None = None,
        template: PathLike | None = None,
        engine: str = "auto",
        benchmark: Hashable = "median",
        start: Any = None,
        end: Any = None,
        loss: str = "pinball",
        forecasters: bool = False,
        label: str | None = None,
        units: str | None = None,
        decimals: int | None = None,
        thresholds: float | Sequence[float] | None = None,
    ) -> Path:
        """Write a report of this fit.

        Parameters
        ----------
        path, title, engine, label, units, decimals, thresholds
            As in `CombinationResults.report`.
        template : str or path, optional
            Your own copy of the template, from ``afterstats template distributions``. Its code is run.
        benchmark, start, end, loss, forecasters
            As in `compare`.

        Returns
        -------
        pathlib.Path
        """
        wording = Wording.checked(label, units, decimals, thresholds)
        judging = Judging(benchmark, start, end, choice("loss", loss, LOSSES), bool(forecasters), wording)
        find_benchmark(self._data, benchmark)
        judged_rows(self._sample, start, end)
        files = {"results": lambda file: self._write(file, judging)}
        return render("distributions", path, files=files, title=title, template=template, engine=engine)
