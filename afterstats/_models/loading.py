"""Opening saved results."""

from __future__ import annotations

from .._densities.storing import Saved, read_saved
from .._files import PathLike
from .._results.density.results import DensityResults
from .._results.panel import PanelResults
from .._results.series import CombinationResults
from .._store.archive import read_archive
from .._store.manifest import Contents, Judging
from .combination import Combination
from .panel import PanelCombination


def load(path: PathLike) -> CombinationResults | PanelResults | DensityResults:
    """Read results that ``save`` wrote. No code in the file is run.

    Parameters
    ----------
    path : str or path
        The file.

    Returns
    -------
    CombinationResults, PanelResults or DensityResults

    Raises
    ------
    InputError
        If the file is damaged, or comes from a newer format.
    """
    return open_saved(path)[0]


def open_saved(path: PathLike) -> tuple[CombinationResults | PanelResults | DensityResults, Judging | None]:
    """Return the results that a file holds, and how a report is to judge them."""
    contents = read_archive(path, read_saved)
    if isinstance(contents, Saved):
        return DensityResults(*contents[:-1]), contents.judging
    return results_of(contents), contents[-1]


def results_of(contents: Contents) -> CombinationResults | PanelResults:
    """Make the results that a file held."""
    recipe, sample, family, fit, _ = contents
    if sample.grouped:
        return PanelResults(PanelCombination._make(recipe, sample, family), fit)
    return CombinationResults(Combination._make(recipe, sample, family), fit)
