"""Finding a series by its label."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from .._messages import quote, suggest


def find_series(keys: pd.Index, key: Any) -> int:
    """Number a series by its label, or by the start of it if only one series starts so."""
    try:
        found = np.arange(len(keys))[keys.get_loc(key)] if keys.nlevels > 1 else keys.get_loc(key)
    except (KeyError, TypeError, pd.errors.InvalidIndexError):
        raise KeyError(f"There is no series {quote(key)}. {suggest(key, keys[:5000])}") from None
    if isinstance(found, slice) or np.size(found) != 1:
        raise KeyError(
            f"{quote(key)} matches several series. Give the whole label, such as {quote(keys[found][0])}."
        )
    return int(np.ravel(found)[0])
