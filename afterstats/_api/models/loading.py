"""Opening saved results."""

from __future__ import annotations

from ..._files import PathLike
from ..._io.store.archive import read_archive
from ..._io.store.manifest import ReportOptions
from ..._pipeline.model import Model
from ..results.density import DensityResults
from ..results.panel import PanelResults
from ..results.series import CombinationResults
from .combination import Combination
from .density import DensityCombination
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


def open_saved(
    path: PathLike,
) -> tuple[CombinationResults | PanelResults | DensityResults, ReportOptions | None]:
    """Return the results that a file holds, and how a report is to judge them."""
    recipe, sample, family, fit, report_options = read_archive(path)
    model: type[Model] = PanelCombination if sample.grouped else Combination
    if recipe.distributions is not None:
        model = DensityCombination
    return model._make(recipe, sample, family)._results(fit, -1), report_options
