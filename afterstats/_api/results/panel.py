"""The results of many series."""

from __future__ import annotations

import pandas as pd

from ..._options import checked_keywords
from ..analysis.screen import ScreenOptions, nearest_horizon, screen_sample
from ..analysis.screen_results import ScreenTable
from .many_series import ManySeries
from .points import PointResults


class PanelResults(ManySeries, PointResults):
    """The combinations of many series, from `PanelCombination.fit`.

    ``res[label]`` is one series' `CombinationResults`, and iterating gives the labels. Everything by row is
    on the data's own index, in the data's own order.
    """

    def __repr__(self) -> str:
        return (
            f"<PanelResults: {self.family._label()}, {len(self):,} series, "
            f"{len(self._sample.names):,} forecasters>"
        )

    @property
    def params(self) -> pd.DataFrame:
        """Each series' next weights, if every forecaster seen in it reports; with origins, for
        each horizon.
        """
        return self._params(self._next_weights())

    @checked_keywords
    def screen(
        self,
        *,
        period: int | None = None,
        lags: int = 5,
        threshold: float = 3.0,
        progress: bool | None = None,
    ) -> ScreenTable:
        """Screen each series' actuals for heavy tails. ``res[label].screen()`` also screens the errors.

        Parameters
        ----------
        period, lags, threshold
            As in `afterstats.screen`.
        progress : bool, optional
            Whether to show progress bars, as in `Combination.fit`.

        Returns
        -------
        ScreenTable
        """

        return screen_sample(
            nearest_horizon(self._sample), None, ScreenOptions.checked(period, lags, threshold)
        )
