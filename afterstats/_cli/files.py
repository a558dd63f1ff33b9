"""Reading a command's files by its flags. Each flag has a counterpart for the file of outcomes."""

from __future__ import annotations

import re
from argparse import Namespace
from dataclasses import replace
from typing import Any

import pandas as pd

from .._frames import NOTICES
from .._io.reading.options import ReadOptions
from .._io.reading.table import read_file, read_options
from .._messages import collected_warnings, quote, warn
from .._time.across import UNTURNED
from ..errors import InputError

_SHARED = ("na", "encoding", "sep", "decimal", "dayfirst", "timezone")  # these hold for both files
_OWN = ("sheet", "header", "text", "transpose")
READING = (*_SHARED, *_OWN)
_FLAG = re.compile(rf"(?<=[ (])--(?=(?:{'|'.join([*_SHARED, *_OWN, 'monthfirst'])})\b)")


def file_options(args: Namespace) -> ReadOptions:
    """How to read FILE. Columns that label series or forecasters keep their text."""
    options = read_options(**{name: getattr(args, name) for name in (*_SHARED, *_OWN)})
    labels = [*(args.groups or ()), args.forecaster]
    dates = [*(args.time or ()), *(args.origin or ()), args.vintage]
    return replace(options, labels=tuple(filter(None, labels)), dates=tuple(filter(None, dates)))


def actuals_columns(args: Namespace) -> dict[str, Any] | None:
    """Read --actuals-column. A role that is repeated, such as a time in two columns, gets a list."""
    found: dict[str, list[str]] = {}
    for text in args.actuals_column or ():
        role, _, column = (part.strip() for part in text.partition("="))
        if not role or not column:
            raise InputError(f"--actuals-column takes ROLE=COL, such as time=DATE, not {quote(text)}.")
        found.setdefault(role, []).append(column)
    return {role: columns[0] if len(columns) == 1 else columns for role, columns in found.items()} or None


def _actuals_options(args: Namespace, text: tuple[str, ...]) -> ReadOptions:
    given = {name: getattr(args, f"actuals_{name}") for name in (*_SHARED, *_OWN)}
    for name in _SHARED:
        if given[name] is None:
            given[name] = getattr(args, name)
    main = file_options(args)
    labels = [*main.labels]
    dates = [*main.dates]
    for role, columns in (actuals_columns(args) or {}).items():
        columns = columns if isinstance(columns, list) else [columns]
        if role in ("time", "vintage", *main.dates):
            dates += columns
        elif role in ("groups", *main.labels):
            labels += columns
    options = read_options(**given)
    return replace(options, labels=tuple(labels), dates=tuple(dates), text_if_present=(*main.text, *text))


def _naming_actuals_flags(message: object) -> str:
    return _FLAG.sub("--actuals-", str(message))


def read_outcomes(args: Namespace, text: tuple[str, ...] = ()) -> pd.DataFrame | None:
    """Read --actuals, if it is given. Messages about it name its own flags. Any ``text`` columns stay so."""
    if args.actuals is None:
        for name in ("column", *_SHARED, *_OWN):
            if getattr(args, f"actuals_{name}") is not None:
                raise InputError(f"--actuals-{name} is for a file of outcomes. Name it with --actuals.")
        return None
    try:
        with collected_warnings() as held:
            frame = read_file(args.actuals, _actuals_options(args, text))
    except InputError as error:
        raise type(error)(_naming_actuals_flags(error)) from None
    frame.attrs[NOTICES] = tuple(map(_naming_actuals_flags, held))
    frame.attrs[UNTURNED] = args.actuals_transpose is False
    for message in frame.attrs[NOTICES]:
        warn(message)
    return frame
