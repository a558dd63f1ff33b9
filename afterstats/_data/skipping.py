"""Under ``errors="skip"``, reading the other series where some have a distribution that cannot be read."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from typing import TypeVar

import numpy as np
import pandas as pd

from .._frames import Fault, UnusableRows, label_column, lookup, numbers
from .._messages import collected_warnings, warn
from ..errors import InputError
from .faults import series_error
from .numbering import number_series
from .options import Options

T = TypeVar("T")


def read_usable_series(
    read: Callable[[pd.DataFrame], T],
    frame: pd.DataFrame,
    options: Options,
    columns: Sequence[Hashable],
    faults: list[Fault],
) -> T:
    """Read a frame. Note unusable rows in ``faults``, and try again with ``columns`` blank in their series.

    Unless ``options`` let a panel skip a series, such rows are an error.
    """
    skipped = np.zeros(len(frame), bool)
    while True:
        try:
            with collected_warnings() as warnings:
                result = read(frame)
        except UnusableRows as error:
            fault = error.fault
            if not options.groups or skipped[fault.rows].all():
                raise InputError(fault.describe(fault.rows[0])) from None
            groups = [label_column(frame, name, "groups") for name in options.groups]
            series, keys = number_series(groups, frame.index)
            if options.errors != "skip":
                raise series_error(fault, series, keys) from None
            faults.append(fault)
            skipped |= np.isin(series, series[fault.rows])
            frame = frame.copy(deep=False)
            for name in columns:
                frame[name] = np.where(skipped, np.nan, numbers(lookup(frame, name), []))
        else:
            for text in warnings:
                warn(text)
            return result
