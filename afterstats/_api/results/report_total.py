"""A report's option ``total``, in the form in which it travels to the document."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...errors import InputError
from .prediction import summed_prediction


def grouping_of(total: Any) -> Any:
    """Turn a checked ``total`` into the ``by`` of `Prediction.total`."""
    if total is True:
        return None
    return list(total) if isinstance(total, tuple) else total


def checked_total(results: Any, total: Any) -> bool | tuple[Any, ...] | dict[Any, Any]:
    """Return False, True, the names of group columns, or each series' parent.

    The totals are computed here once, so that their errors and warnings reach the caller.
    """
    if isinstance(total, np.bool_):
        total = bool(total)
    if total is None or total is False:
        return False
    if not results._sample.grouped:
        raise InputError(
            "total= (--total) adds up the series of a panel, and this fit has one. Leave it out."
        )
    try:
        sums = results._path_prediction(None)._sums.over_series_in_levels(grouping_of(total))
        summed_prediction(sums)
    except InputError as error:
        raise InputError(str(error).replace("by=", "total=")) from None
    grouping = sums.grouping
    if grouping.labels is None:
        return True
    if isinstance(total, Mapping | pd.Series):
        return dict(zip(grouping.series, grouping.labels.take(grouping.groups), strict=True))
    return tuple(grouping.labels.names)
