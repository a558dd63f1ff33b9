"""The report of a user's fit."""

from __future__ import annotations

from typing import Any

from .._models.combination import Combination
from .._models.loading import results_of
from .._results.base import Results
from .._results.panel import PanelResults
from .._store.archive import read_archive
from .._store.manifest import Judging
from ..datasets import load_macro
from ._panel import PanelReport
from ._parts import Report
from ._series import SeriesReport


def fit_report(results: Any = None) -> Report:
    """Make the parts of the report of a fit. One series and a panel have parts of the same names.

    Parameters
    ----------
    results : results or path, optional
        A fit, or the file that it was saved to. By default, g-AFTER on the bundled example.

    Returns
    -------
    Report
        Its ``results`` attribute is the fit.

    Examples
    --------
    >>> "simple average" in str(fit_report()["finding"])
    True
    """
    judging = None
    if results is None:
        results = Combination.from_formula("y ~ .", load_macro()).fit()
    elif not isinstance(results, Results):
        contents = read_archive(results)
        results, judging = results_of(contents), contents[-1]
    return (PanelReport if isinstance(results, PanelResults) else SeriesReport)(results, judging or Judging())
