"""The report of a user's fit."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from .._api.models.combination import Combination
from .._api.models.loading import open_saved
from .._api.results.density import DensityResults
from .._api.results.panel import PanelResults
from .._api.results.points import PointResults
from .._api.results.report_total import checked_total
from .._io.store.manifest import ReportOptions
from .._io.store.wording import Wording
from .._options import checked_keywords
from ..datasets import load_macro
from ._distributions import DensityPanelReport, DensityReport
from ._panel import PanelReport
from ._parts import Report
from ._series import SeriesReport


@checked_keywords
def fit_report(
    results: Any = None,
    *,
    total: Any = None,
    label: str | None = None,
    units: str | None = None,
    decimals: int | None = None,
    thresholds: float | Sequence[float] | None = None,
    progress: bool | None = None,
) -> Report:
    """Make the parts of the report of a fit. One series and a panel have parts of the same names.

    A combination of distributions has parts of its own, which the template ``distributions`` shows.

    Parameters
    ----------
    results : results or path, optional
        A fit, or the file that it was saved to. By default, g-AFTER on the bundled example.
    total, label, units, decimals, thresholds
        As in `afterstats.CombinationResults.report`, whose values they replace.
    progress : bool, optional
        Whether to show progress bars, as in `Combination.fit`.

    Returns
    -------
    Report
        Its ``results`` attribute is the fit.

    Examples
    --------
    >>> "simple average" in str(fit_report()["finding"])
    True
    """
    report_options = None
    if results is None:
        results = Combination.from_formula("y ~ .", load_macro()).fit()
    elif not isinstance(results, PointResults | DensityResults):
        results, report_options = open_saved(results)
    if report_options is None:
        report_options = (
            ReportOptions("median", loss="pinball")
            if isinstance(results, DensityResults)
            else ReportOptions()
        )
    given = vars(Wording.checked(label, units, decimals, thresholds))
    wording = replace(
        report_options.wording, **{name: value for name, value in given.items() if value not in (None, ())}
    )
    report_options = replace(report_options, wording=wording)
    if total is not None:
        report_options = replace(report_options, total=checked_total(results, total))
    if isinstance(results, DensityResults):
        return (DensityPanelReport if results._sample.grouped else DensityReport)(results, report_options)
    return (PanelReport if isinstance(results, PanelResults) else SeriesReport)(results, report_options)
