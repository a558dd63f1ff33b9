"""What a saved part of a fit holds of its non-negative density, which it could not estimate again."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..._distributions.censored_logistic import CensoredLogistics
from ..._kernels.arrays import Fit
from ..._pooling.nonnegative import CANDIDATES, POWERS
from ..._pooling.shared import LinkedFit
from .labels import Fetch, Store

# Every field is named here, so that renaming something in the code cannot change the format.
_ARRAYS = {"means": "f8", "units": "f8", "counts": "?", "places": "i8", "weights_table": "f8"}


def describe_mixtures(fit: Fit, store: Store) -> dict[str, str] | None:
    """Return the manifest's section."""
    if not isinstance(fit, LinkedFit) or fit.mixtures is None:
        return None
    return {name: store(getattr(fit.mixtures, name)) for name in _ARRAYS}


def rebuild_mixtures(parts: dict[str, str] | None, fit: Fit, fetch: Fetch) -> Fit:
    """Undo `describe_mixtures`."""
    if parts is None:
        return fit
    mixtures = CensoredLogistics(**{name: fetch(parts[name]) for name in _ARRAYS})
    rows = len(fit.fitted)
    if not (
        all(getattr(mixtures, name).dtype == kind for name, kind in _ARRAYS.items())
        and mixtures.means.shape == mixtures.counts.shape == mixtures.places.shape == (rows,)
        and mixtures.units.shape == (rows, len(POWERS))
        and mixtures.weights_table.shape[1:] == CANDIDATES.shape[1:]
        and np.isin(mixtures.places, np.arange(len(mixtures.weights_table))).all()
    ):
        raise ValueError("its density does not fit its rows")
    if isinstance(fit, LinkedFit):
        return replace(fit, mixtures=mixtures)
    return LinkedFit(**fit.arrays(), mixtures=mixtures)
