"""Opening saved results."""

from __future__ import annotations

from .._files import PathLike
from .._results.panel import PanelResults
from .._results.series import CombinationResults
from .._store.archive import read_archive
from .._store.manifest import Contents
from .combination import Combination
from .panel import PanelCombination


def load(path: PathLike) -> CombinationResults | PanelResults:
    """Read results that ``save`` wrote. No code in the file is run.

    Parameters
    ----------
    path : str or path
        The file.

    Returns
    -------
    CombinationResults or PanelResults

    Raises
    ------
    InputError
        If the file is damaged, or comes from a newer format.
    """
    return results_of(read_archive(path))


def results_of(contents: Contents) -> CombinationResults | PanelResults:
    """Make the results that a file held."""
    recipe, sample, family, fit, _ = contents
    if sample.grouped:
        return PanelResults(PanelCombination._make(recipe, sample, family), fit)
    return CombinationResults(Combination._make(recipe, sample, family), fit)
