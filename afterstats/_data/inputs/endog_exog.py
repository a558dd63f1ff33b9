"""Data that comes as separate actuals and forecasts."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from ..._frames import as_frame, to_pandas
from ..._messages import count, quote
from ..._r.missing import with_plain_gaps
from ...errors import InputError


def unmasked(values: Any) -> Any:
    """Turn a masked array's hidden cells into gaps."""
    return np.ma.filled(values.astype(float), np.nan) if isinstance(values, np.ma.MaskedArray) else values


def as_table(values: Any, what: str) -> pd.DataFrame:
    """Make an unlabelled table of one or two dimensions."""
    try:
        array = np.asarray(unmasked(values))
        if array.dtype.kind in "US":
            array = np.asarray(values, dtype=object)
    except ValueError:
        raise InputError(f"{what} has rows of different lengths. Mark gaps with NaN.") from None
    if array.ndim not in (1, 2):
        raise InputError(f"{what} must have one or two dimensions, not {array.ndim}.")
    return with_plain_gaps(pd.DataFrame(array[:, None] if array.ndim == 1 else array))


def label_forecasts(exog: Any) -> tuple[pd.DataFrame, bool]:
    """Return the forecasts as a frame, and whether their names had to be made up."""
    if isinstance(exog, pd.Series):
        return as_frame(exog.to_frame("f1" if exog.name is None else exog.name), "exog"), exog.name is None
    if isinstance(exog, pd.DataFrame | dict):
        return as_frame(exog, "exog"), False
    frame = as_table(exog, "exog")
    return as_frame(frame.set_axis([f"f{j + 1}" for j in range(frame.shape[1])], axis=1), "exog"), True


def join_arrays(endog: Any, exog: Any) -> tuple[pd.DataFrame, bool]:
    """Return a frame whose first column is the actuals, and whether the forecasts' names were made up."""
    indexed = [isinstance(part, pd.Series | pd.DataFrame) for part in (endog, exog)]
    endog, exog = to_pandas(endog), to_pandas(exog)
    forecasts, positional = label_forecasts(exog)
    if forecasts.shape[1] == 0:
        raise InputError("exog has no columns. Give at least one forecast.")
    named = isinstance(endog, pd.DataFrame) or (isinstance(endog, pd.Series) and endog.name is not None)
    actuals = pd.DataFrame(endog) if isinstance(endog, pd.Series | pd.DataFrame) else as_table(endog, "endog")
    if actuals.shape[1] != 1:
        raise InputError(
            f"endog must be one column of actuals, not {actuals.shape[1]}. The forecasts go in exog."
        )
    if len(actuals) != len(forecasts):
        raise InputError(
            f"endog has {count(len(actuals), 'row')} and exog has {len(forecasts):,}, so "
            "their indexes do not "
            "line up. Give both the same rows, with NaN for what is missing."
        )
    if all(indexed) and not actuals.index.equals(forecasts.index):
        pairs = zip(actuals.index, forecasts.index, strict=True)
        left, right = next(
            ((a, b) for a, b in pairs if quote(a) != quote(b)), (actuals.index[0], forecasts.index[0])
        )
        raise InputError(
            f"The indexes of endog and exog do not line up: endog has {quote(left)} where exog has "
            f"{quote(right)}. Align them, for example with exog.reindex(endog.index)."
        )
    name = actuals.columns[0] if named else "y"
    if name in forecasts.columns:
        if not (named and positional) and isinstance(name, str):
            raise InputError(
                f"The actual, {quote(name)}, is among its own forecasts. Drop that column from exog."
            )
        name = "y"
    index = actuals.index if indexed[0] else forecasts.index
    parts = [with_plain_gaps(actuals).set_axis([name], axis=1), forecasts]
    return pd.concat([part.reset_index(drop=True) for part in parts], axis=1).set_axis(index), positional
