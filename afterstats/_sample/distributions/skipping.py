"""Under ``errors="skip"``, reading the other series where some have a distribution that cannot be read."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from ..._frames import Fault, label_column, lookup, numbers
from ..._messages import collected_warnings, warn
from ...errors import InputError
from ..numbering import number_series

T = TypeVar("T")


class UnusableRows(InputError):
    """Some rows of a table hold no proper distribution. The message describes the first."""

    def __init__(self, fault: Fault) -> None:
        super().__init__(fault.describe(fault.rows[0]))
        self.fault = fault

    def __reduce__(self) -> tuple[Any, ...]:
        return InputError, self.args  # a fault cannot be pickled, as it must be to leave a worker


def read_other_series(
    read: Callable[[pd.DataFrame], T],
    frame: pd.DataFrame,
    groups: Sequence[Hashable],
    columns: Sequence[Hashable],
    faults: list[Fault],
) -> T:
    """Read a frame. If rows are refused, note that in ``faults``, and blank ``columns`` in their series."""
    series = number_series([label_column(frame, name, "groups") for name in groups], frame.index)[0]
    skipped = np.zeros(len(frame), bool)
    while True:
        try:
            with collected_warnings() as warnings:
                result = read(frame)
        except UnusableRows as error:
            if skipped[error.fault.rows].all():
                raise
            faults.append(error.fault)
            skipped |= np.isin(series, series[error.fault.rows])
            frame = frame.copy(deep=False)
            for name in columns:
                frame[name] = np.where(skipped, np.nan, numbers(lookup(frame, name), []))
        else:
            for text in warnings:
                warn(text)
            return result
