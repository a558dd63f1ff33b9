"""Under ``errors="skip"``, reading the other series where some have a distribution that cannot be read."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from typing import TypeVar

import numpy as np
import pandas as pd

from ..._frames import Fault, label_column, lookup, numbers
from ..._messages import collected_warnings, warn
from ...errors import InputError
from ..numbering import number_series

T = TypeVar("T")


class UnusableRows(Exception):
    """Some rows of a table hold no proper distribution. `read_usable_series` decides what follows."""

    def __init__(self, fault: Fault) -> None:
        self.fault = fault


def read_usable_series(
    read: Callable[[pd.DataFrame], T],
    frame: pd.DataFrame,
    groups: Sequence[Hashable] | None,
    columns: Sequence[Hashable],
    faults: list[Fault],
) -> T:
    """Read a frame. Note unusable rows in ``faults``, and try again with ``columns`` blank in their series.

    ``groups`` tell the series apart. If it is None, no series may be skipped, and such rows are an error.
    """
    skipped = np.zeros(len(frame), bool)
    while True:
        try:
            with collected_warnings() as warnings:
                result = read(frame)
        except UnusableRows as error:
            fault = error.fault
            if not groups or skipped[fault.rows].all():
                raise InputError(fault.describe(fault.rows[0])) from None
            faults.append(fault)
            series = number_series([label_column(frame, name, "groups") for name in groups], frame.index)[0]
            skipped |= np.isin(series, series[fault.rows])
            frame = frame.copy(deep=False)
            for name in columns:
                frame[name] = np.where(skipped, np.nan, numbers(lookup(frame, name), []))
        else:
            for text in warnings:
                warn(text)
            return result
