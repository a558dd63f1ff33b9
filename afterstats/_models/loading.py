"""Opening saved results."""

from __future__ import annotations

from .._files import PathLike
from .._store.archive import read_archive
from .panel_results import PanelResults
from .results import CombinationResults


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
    recipe, sample, family, fit = read_archive(path)
    return (CombinationResults if sample.keys is None else PanelResults)(recipe, sample, family, fit)
