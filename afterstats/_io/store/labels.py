"""Labels and indexes as JSON and plain arrays, for saved results."""

from __future__ import annotations

import contextlib
import datetime
import math
from collections.abc import Callable
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from ..._messages import quote
from ...errors import InputError

Store = Callable[[np.ndarray], str]
Fetch = Callable[[str], np.ndarray]

_DECODERS: dict[str, Callable[[Any], Any]] = {
    "tuple": lambda items: tuple(map(decode_value, items)),
    "dict": lambda pairs: {decode_value(key): decode_value(value) for key, value in pairs},
    "float": float,
    "decimal": Decimal,
    "na": lambda _: pd.NA,
    "timestamp": pd.Timestamp,
    "date": datetime.date.fromisoformat,
    "time": datetime.time.fromisoformat,
    "timedelta": pd.Timedelta,
    "period": lambda pair: pd.Period(ordinal=pair[0], freq=pair[1]),
    "interval": lambda parts: pd.Interval(decode_value(parts[0]), decode_value(parts[1]), parts[2]),
}


def encode_value(value: Any) -> Any:
    """Write a label or option as JSON. What JSON lacks becomes an object with one key, its type."""
    if isinstance(value, np.number | np.bool_ | np.str_):
        value = value.item()
    if (
        value is None
        or isinstance(value, bool | int | str)
        or (isinstance(value, float) and math.isfinite(value))
    ):
        return value
    if isinstance(value, tuple):
        return {"tuple": list(map(encode_value, value))}
    if isinstance(value, dict):
        return {"dict": [[encode_value(key), encode_value(item)] for key, item in value.items()]}
    if value is pd.NA:
        return {"na": None}
    if isinstance(value, pd.Period):
        return {"period": [value.ordinal, value.freqstr]}
    if isinstance(value, pd.Interval):
        return {"interval": [encode_value(value.left), encode_value(value.right), value.closed]}
    if isinstance(value, datetime.timedelta):
        return {"timedelta": pd.Timedelta(value).isoformat()}
    for name, kind in [
        ("float", float),
        ("decimal", Decimal),
        ("timestamp", datetime.datetime),
        ("date", datetime.date),
        ("time", datetime.time),
    ]:
        if isinstance(value, kind):
            return {name: str(value)}
    raise InputError(
        f"The label {quote(value)} is a {type(value).__name__}, which cannot be saved. Use "
        "text, numbers or dates."
    )


def decode_value(value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    ((kind, content),) = value.items()
    return _DECODERS[kind](content)


def _zone(tz: Any) -> Any:
    """A time zone's name, or its fixed offset in seconds."""
    if tz is None or str(tz) == "UTC":
        return tz and "UTC"
    name = (
        getattr(tz, "key", None)
        or getattr(tz, "zone", None)
        or getattr(tz, "_filename", "").partition("zoneinfo/")[2]
    )
    if not name and tz.utcoffset(None) is None:
        raise InputError(
            f"The time zone {tz} has no name to save. Convert the dates with tz_convert('Area/City')."
        )
    return name or tz.utcoffset(None).total_seconds()


def encode_index(index: pd.Index, store: Store) -> dict[str, Any]:
    """Describe an index. ``store`` keeps an array and returns its name."""
    if isinstance(index, pd.MultiIndex):
        return {
            "kind": "multi",
            "levels": [encode_index(index.get_level_values(k), store) for k in range(index.nlevels)],
        }
    parts: dict[str, Any]
    if isinstance(index, pd.RangeIndex):
        parts = {"kind": "range", "range": [index.start, index.stop, index.step]}
    elif isinstance(index, pd.CategoricalIndex):
        parts = {"kind": "category", "array": store(index.codes), "ordered": bool(index.ordered)}
        parts["categories"] = encode_index(index.categories, store)
    elif isinstance(index, pd.PeriodIndex):
        parts = {"kind": "period", "array": store(index.asi8), "freq": index.freqstr}
    elif isinstance(index, pd.DatetimeIndex):
        instants = index if index.tz is None else index.tz_convert(None)
        parts = {
            "kind": "datetime",
            "array": store(instants.to_numpy()),
            "zone": _zone(index.tz),
            "freq": index.freqstr,
        }
    elif isinstance(index.dtype, np.dtype) and index.dtype.kind in "biufm":
        parts = {"kind": "array", "array": store(index.to_numpy())}
    else:
        codes, distinct = index.factorize(use_na_sentinel=False)
        parts = {
            "kind": "values",
            "array": store(codes),
            "values": list(map(encode_value, distinct)),
            "dtype": str(index.dtype),
        }
    return parts | {"name": encode_value(index.name)}


def decode_index(parts: dict[str, Any], fetch: Fetch) -> pd.Index:
    """Undo `encode_index`."""
    kind = parts["kind"]
    if kind == "multi":
        return pd.MultiIndex.from_arrays([decode_index(level, fetch) for level in parts["levels"]])
    if kind == "range":
        return pd.RangeIndex(*parts["range"], name=decode_value(parts["name"]))
    array = fetch(parts["array"])
    if kind == "category":
        index = pd.Index(
            pd.Categorical.from_codes(array, decode_index(parts["categories"], fetch), parts["ordered"])
        )
    elif kind == "period":
        index = pd.PeriodIndex.from_ordinals(array, freq=parts["freq"])
    elif kind == "datetime":
        index, zone = pd.DatetimeIndex(array), parts["zone"]
        if zone is not None:
            zone = zone if isinstance(zone, str) else datetime.timezone(datetime.timedelta(seconds=zone))
            index = index.tz_localize("UTC").tz_convert(zone)
        with contextlib.suppress(
            ValueError
        ):  # the dates are whole without it, and pandas renames frequencies
            index = pd.DatetimeIndex(index, freq=parts["freq"])
    elif kind == "values":
        index = pd.Index(list(map(decode_value, parts["values"])), dtype=object, tupleize_cols=False)
        with contextlib.suppress(TypeError, NotImplementedError):  # a type that this pandas does not know
            index = index if parts["dtype"] == "object" else index.astype(parts["dtype"])
        index = index.take(array)
    else:
        index = pd.Index(array)
    return index.rename(decode_value(parts["name"]))
