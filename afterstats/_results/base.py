"""What the results of one series and of a panel share."""

from __future__ import annotations

from collections.abc import Sequence
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from .._analysis.benchmark import find_benchmark
from .._files import PathLike
from .._fitting import runner
from .._messages import listing, quote, warn
from .._options import checked_keywords, checked_top, choice
from .._presentation.cards import PanelScorecard
from .._presentation.fit_summary import summarise_panel
from .._presentation.pooling import PoolCard
from .._presentation.rendering.documents import render
from .._presentation.tables import Summarised
from .._presentation.text import when
from .._sample.new_rows.append import appended
from .._sample.row_ranges import judged_rows
from .._store.archive import write_archive
from .._store.manifest import Judging
from .._store.wording import Wording
from ..errors import InputError
from ..families import _pooled
from .inference import Judged
from .pooling import score_pooling
from .revisions import Revised
from .summary_figures import score_panel

if TYPE_CHECKING:
    from statsmodels.iolib.summary import Summary


class Results(Revised, Judged, Summarised):
    """A fit with its data. Everything by row is on the data's own index, in the data's own order."""

    def _panel_scorecard(self) -> PanelScorecard:
        return score_panel(self._sample, self._fit, self._bound(), self._n_jobs, self._recipe.bounds)

    def _pool_card(self) -> PoolCard | None:
        return score_pooling(self._recipe, self._bound(), self._sample, self._fit, self._n_jobs)

    def _summary(self, most: int | None) -> Summary:
        kind = runner.density_kind(self._recipe, self._family)
        return summarise_panel(
            self._recipe, self._family, kind, self._panel_scorecard(), self._notes(), most, self._pool_card()
        )

    @checked_keywords
    def summary(self, top: int | None = 30) -> Summary:
        """Summarise the settings, the forecasters and the accuracy; with origins, by horizon.

        Parameters
        ----------
        top : int or None
            List at most this many forecasters, those with the most weight. None lists all.

        Returns
        -------
        statsmodels.iolib.summary.Summary
            It prints as text, and has ``as_html``, ``as_latex`` and ``as_csv``.
        """
        return self._summary(checked_top(top))

    def at_horizon(self, horizon: int) -> Self:
        """Return one horizon's results on their own, with all their plots and diagnostics.

        Parameters
        ----------
        horizon : int
            One of the horizons in `params`.

        Returns
        -------
        CombinationResults or PanelResults
        """
        sample, horizons = self._settled, self._sample.panel.horizons
        numbers = np.flatnonzero(horizons == (horizon if isinstance(horizon, Real) else np.nan))
        if not len(numbers):
            raise InputError(
                f"There is no horizon {quote(horizon)}. Choose from {listing(np.unique(horizons), 14)}."
            )
        if len(numbers) == len(horizons) and not sample.by_horizon:
            return self
        own = (
            sample.horizon(numbers)
            if sample.by_horizon
            else sample.take(numbers, sample.members[1].take(numbers))
        )
        return type(self)(
            self._own_model()._part(self._recipe.for_a_part(), own), self._fit_of(numbers), self._n_jobs
        )

    @checked_keywords
    def append(self, newdata: Any = None, *, actuals: Any = None, revise: bool = False) -> Self:
        """Return what one fit on the old and the new data gives. These results stay as they are.

        Parameters
        ----------
        newdata : DataFrame, Series or dict, optional
            In the form of the fitted data, with any origins. A row with a date that is already there (without
            dates, an index label) fills that row's gaps, which is how a late actual can arrive. Under ``.``,
            in long form and after `Combination` ``(endog, exog)``, a new column or name is a new forecaster.
        actuals : DataFrame or Series, optional
            New outcomes, and revisions with their own vintages, as in `Combination.from_formula`.
        revise : bool
            Accept changes to values that are already there, which are otherwise refused. A blank forecast
            then withdraws the fitted one. A forecaster who is left out of ``newdata`` keeps theirs.

        Returns
        -------
        CombinationResults or PanelResults
        """
        _pooled.refuse_part(self._recipe, "take in new data")
        recipe, sample, places = appended(self._recipe, self._sample, newdata, actuals, revise)
        model = self._own_model()._part(recipe, sample)
        results = type(self)(model, model._estimate(self._n_jobs, None), self._n_jobs)
        if sample.real_time is not None and not revise:
            rows = sample.places()[places]
            before, after = self._sample.restore(self._fit.fitted), results._fit.fitted[rows]
            moved = np.abs(after - before) > 1e-7 * np.nanmax(np.abs(before), initial=0.0)
            if recipe.rounds is not None and (old := self._sample.real_time) is not None:
                # A round that gained a later submission has a later origin, and is issued anew.
                moved &= self._sample.restore(old.knowledge.issued) == sample.real_time.knowledge.issued[rows]
            if moved.any():
                row = int(rows[np.argmax(moved)])
                warn(
                    "The new data changes forecasts that were already issued, such as the one for "
                    f"{when(sample.timeline(), row)} from {quote(sample.real_time.origins[row])}: by its "
                    "dates, it was known by then. If it came out later, say when with vintage= or delay=. "
                    "Results that an earlier version saved can also change because a rule was corrected."
                )
        return results

    def save(self, path: PathLike) -> None:
        """Write the results and their data to a file that `afterstats.load` reads.

        Parameters
        ----------
        path : str or path
            Any name will do. An existing file is replaced only once the new one is whole.
        """

        write_archive(path, self._recipe, self._sample, self._family, self._fit)

    @checked_keywords
    def report(
        self,
        path: PathLike,
        *,
        title: str | None = None,
        template: PathLike | None = None,
        engine: str = "auto",
        benchmark: Any = "mean",
        start: Any = None,
        end: Any = None,
        loss: str = "squared",
        forecasters: bool = False,
        label: str | None = None,
        units: str | None = None,
        decimals: int | None = None,
        thresholds: float | Sequence[float] | None = None,
    ) -> Path:
        """Write a report of this fit.

        Parameters
        ----------
        path : str or path
            A name that ends in ``.html`` (one self-contained file), ``.pdf`` or ``.docx``.
        title : str, optional
            Replaces the template's title.
        template : str or path, optional
            Your own copy of the template, from ``afterstats template``. Its code is run.
        engine : {"auto", "quarto", "builtin"}
            By default Quarto if it is on the PATH, and otherwise the built-in renderer.
        benchmark, start, end, forecasters
            As in `afterstats.compare`. By default the rows after the burn-in are judged.
        loss : {"squared", "absolute"}
            The errors on which the combination is judged.
        label, units : str, optional
            What to call the variable on the left of the formula, such as "CPI inflation" and "%".
        decimals : int, optional
            Of the forecasts, their intervals and their changes. By default about four digits are shown.
        thresholds : float or list of float, optional
            Tabulate each live forecast's probability of an outcome above these values.

        Returns
        -------
        pathlib.Path
        """

        wording = Wording.checked(label, units, decimals, thresholds)
        judging = Judging(
            benchmark, start, end, choice("loss", loss, ("squared", "absolute")), bool(forecasters), wording
        )
        find_benchmark(self._sample, benchmark)
        judged_rows(self._sample, start, end)

        def write(file: Path) -> None:
            write_archive(file, self._recipe, self._sample, self._family, self._fit, judging)

        return render(
            "combination", path, files={"results": write}, title=title, template=template, engine=engine
        )
