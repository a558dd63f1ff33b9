"""R's missing values, as reticulate hands them to Python."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

_NA_INTEGER = -(2**31)
_NA_PAYLOAD = 1954  # the low 32 bits of the NaN that is R's NA_real_
_QUIET_BIT = np.uint64(1 << 51)  # arithmetic on a NaN without it makes NumPy warn


def is_na(value: Any) -> bool:
    """Tell R's numeric NA from every number, and from an ordinary NaN."""
    if isinstance(value, float) and np.isnan(value):
        return int(np.float64(value).view(np.uint64)) % 2**32 == _NA_PAYLOAD
    return isinstance(value, int) and value == _NA_INTEGER


def _marked_cells(values: np.ndarray) -> np.ndarray:
    """Find the positions of signalling NaNs, such as NA_real_, or of NA_integer_."""
    if values.dtype.kind == "i":
        return np.flatnonzero(values == _NA_INTEGER)
    gaps = np.flatnonzero(np.isnan(values))
    return gaps[values.view(np.uint64)[gaps] & _QUIET_BIT == 0]


def with_plain_gaps(frame: pd.DataFrame) -> pd.DataFrame:
    """Return a frame in which R's NA is an ordinary NaN. The given frame is never changed."""
    result = frame
    has_gaps = frame.isna().to_numpy().any(axis=0)  # at once, which is quicker than column by column
    for position, dtype in enumerate(frame.dtypes):
        if not isinstance(dtype, np.dtype) or dtype not in (np.float64, np.int32, np.int64):
            continue
        if dtype.kind == "f" and not has_gaps[position]:
            continue
        values = frame.iloc[:, position].to_numpy()
        cells = _marked_cells(values)
        if len(cells):
            plain = values.astype(float)
            plain[cells] = np.nan
            if result is frame:
                result = frame.copy(deep=False)
            result.isetitem(position, plain)
    return result
