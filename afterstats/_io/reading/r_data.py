"""R's data files. rdata parses them, and only their tables are converted, whatever else they hold."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..._messages import quote, warn
from ..._time.timeline import is_dated, localised
from ...errors import InputError
from .binary import choose_table
from .options import ReadOptions

_VECTORS = ("LGL", "INT", "REAL", "STR")


def _target(node: Any) -> Any:
    return node.referenced_object if node.info.type.name == "REF" else node


def _kind(node: Any) -> str:
    return "" if node is None else str(_target(node).info.type.name)


def _text(node: Any) -> str | None:
    node = _target(node)
    if _kind(node) == "SYM":
        return _text(node.value)
    try:
        return None if node.value is None else str(node.value.decode())
    except UnicodeError:
        return str(node.value.decode("cp1252", "backslashreplace"))


def _pairs(node: Any) -> Iterator[tuple[str, Any]]:
    while _kind(node) == "LIST":
        yield str(_text(node.tag)), _target(node.value[0])
        node = node.value[1]


def _texts(node: Any) -> list[Any]:
    return [_text(one) for one in node.value] if _kind(node) == "STR" else []


def _numbers(node: Any) -> np.ndarray:
    """R's NA is a signalling NaN among reals, and a mask among integers."""
    with np.errstate(invalid="ignore"):
        values = np.ma.filled(np.ma.asarray(node.value).astype(float), np.nan)
        return np.where(np.isnan(values), np.nan, values)


def _timestamps(seconds: np.ndarray, zone: Any, what: str) -> pd.DatetimeIndex:
    """Without a zone, R shows a time in that of the computer, which the file does not name."""
    timestamps = pd.to_datetime(seconds, unit="s", utc=True)
    if zone:
        return timestamps.tz_convert(zone)
    known = timestamps.dropna()
    if len(late := known[known != known.normalize()]):
        warn(
            f"{what} has times with no zone, which were read as UTC, such as {late[0]:%Y-%m-%d %H:%M}. "
            "R shows them in the computer's own zone, perhaps on another day. Name that zone with timezone= "
            "(--timezone), such as 'Europe/Berlin' or 'UTC'."
        )
    return timestamps


def _vector(node: Any, name: str, zone: Any) -> Any:
    """Convert a vector by its class. ``zone`` is for times that have none."""
    attributes = dict(_pairs(node.attributes))
    classes = {*_texts(attributes.get("class")), *_texts(attributes.get("tclass"))}
    if _kind(node) == "STR":
        return pd.array(_texts(node), "string")
    if "integer64" in classes:
        values = np.asarray(node.value, float).view(np.int64)
        return pd.arrays.IntegerArray(values, values == np.iinfo(np.int64).min)
    values = _numbers(node)
    if "factor" in classes:
        return pd.Categorical.from_codes(
            np.nan_to_num(values).astype(int) - 1, _texts(attributes["levels"]), "ordered" in classes
        )
    if "tclass" in attributes or "POSIXct" in classes:  # xts keeps every kind of index in seconds
        own_zone = next(iter(_texts(attributes.get("tzone"))), "")
        timestamps = _timestamps(values, own_zone or zone, f"Column {quote(name)}")
        periods = "M" if "yearmon" in classes else "Q" if "yearqtr" in classes else None
        return (
            timestamps
            if "POSIXct" in classes
            else timestamps.tz_localize(None).to_period(periods)
            if periods
            else timestamps.tz_localize(None)
        )
    if "Date" in classes:
        return pd.to_datetime(values, unit="D")
    for name, frequency in (("yearmon", 12), ("yearqtr", 4), ("yearmonth", 0), ("yearquarter", 0)):
        if name in classes:  # zoo counts years, and tsibble days
            return (
                _times(values, frequency)
                if frequency
                else pd.to_datetime(values, unit="D").to_period(name[4].upper())
            )
    return (
        values if _kind(node) == "REAL" else pd.array(values, "boolean" if _kind(node) == "LGL" else "Int32")
    )


def _times(years: np.ndarray, frequency: float) -> Any:
    if frequency in (4, 12):
        ordinals = np.where(
            np.isnan(years), np.iinfo(np.int64).min, np.round((years - 1970) * frequency)
        ).astype(np.int64)
        return pd.PeriodIndex.from_ordinals(ordinals, freq="Q" if frequency == 4 else "M")
    return years.astype(np.int64) if (years == np.round(years)).all() else years


def _columns(node: Any, name: str, zone: Any) -> list[tuple[Any, Any]]:
    """Convert a vector, or each column of a matrix."""
    attributes = dict(_pairs(node.attributes))
    bare = ("tsp" in attributes or "dim" in attributes) and _kind(node) != "STR"
    values = _numbers(node) if bare else _vector(node, name, zone)
    if len(shape := attributes["dim"].value if "dim" in attributes else ()) != 2:
        return [(name, values)]
    rows, width = map(int, shape)
    names = _texts(attributes["dimnames"].value[1]) if "dimnames" in attributes else []
    names = (
        [name] if width == 1 and name else [f"{name}.{one}" if name else one for one in names or range(width)]
    )
    return [(one, values[k * rows : (k + 1) * rows]) for k, one in enumerate(names)]


def _row_names(node: Any, columns: list[tuple[Any, Any]]) -> list[tuple[str, Any]]:
    """Keep row names that are years or text. Other numbers only count the rows of some earlier table."""
    if _kind(node) not in _VECTORS or not len(node.value):
        return []
    names = pd.Series(_texts(node) or _numbers(node))
    if (numbers := pd.to_numeric(names, errors="coerce")).hasnans:
        return [("rownames", names.to_numpy())] if _kind(node) == "STR" else []
    years = (
        numbers.between(1700, 2200).all() and np.ptp(numbers) < 2 * len(numbers) and (numbers % 1 == 0).all()
    )
    dated = any(is_dated(values) or str(name).lower() == "year" for name, values in columns)
    return [("year", numbers.to_numpy(np.int64))] if years and not dated else []


def _is_table(node: Any) -> bool:
    attributes = dict(_pairs(node.attributes))
    if _kind(node) in _VECTORS:
        return (
            "tsp" in attributes
            or "index" in attributes
            or ("dim" in attributes and len(attributes["dim"].value) == 2)
        )
    return _kind(node) == "VEC" and "data.frame" in _texts(attributes.get("class"))


def _table(node: Any, file: str, zone: Any) -> pd.DataFrame:
    attributes = dict(_pairs(node.attributes))
    if _kind(node) == "VEC":
        columns = []
        for name, one in zip(_texts(attributes["names"]), map(_target, node.value), strict=True):
            if _kind(one) in _VECTORS:
                columns += _columns(one, name, zone)
            elif _kind(one) == "RAW":
                warn(f"Column {quote(name)} of {file} contains raw bytes, and was left out.")
            else:
                warn(
                    f"Column {quote(name)} of {file} is a list, and was left out. Convert it in R, as with "
                    "as.POSIXct."
                )
        front = _row_names(attributes.get("row.names"), columns)
    else:
        columns = _columns(node, "" if "dim" in attributes else "y", zone)
        if "index" in attributes:
            index = _vector(attributes["index"], "time", zone)
            seconds = "xts" in _texts(attributes.get("class")) and not is_dated(index)
            if seconds:  # older files keep the zone with the series
                own_zone = next(iter(_texts(attributes.get(".indexTZ"))), "")
                index = _timestamps(index, own_zone or zone, "Column 'time'")
            front = [("time", index)]
        elif "tsp" in attributes:
            start, _, frequency = attributes["tsp"].value
            front = [
                (
                    "time",
                    _times((round(start * frequency) + np.arange(len(columns[0][1]))) / frequency, frequency),
                )
            ]
        else:
            front = _row_names(attributes["dimnames"].value[0], columns) if "dimnames" in attributes else []
    names, values = zip(*front, *columns, strict=True)
    return pd.DataFrame(dict(enumerate(values))).set_axis(list(names), axis=1)


def _parse(file: Path) -> Any:
    import rdata

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about a name that does not go with the kind of file
        try:
            return rdata.parser.parse_file(file).object
        except NotImplementedError as error:
            if "RAW" not in str(error):
                raise
        try:
            from .r_raw import parse_with_raw_vectors  # it extends rdata's private parser, which may change

            return parse_with_raw_vectors(file)
        except (ImportError, AttributeError, TypeError) as error:
            raise InputError(
                f"{file.name} contains a raw vector, which afterstats cannot skip with rdata "
                f"{rdata.__version__}. In R, save the table alone with saveRDS, or install rdata 1.1."
            ) from error


def read_r(file: Path, options: ReadOptions) -> pd.DataFrame:
    """Read a data frame, a matrix, a ``ts``, a ``zoo`` or an ``xts``."""
    if options.timezone is not None:
        localised(pd.DatetimeIndex([]), options.timezone, file.name)  # refuses an unknown zone
    root = _parse(file)
    objects = dict(_pairs(root)) or {"data": root}
    if _kind(root) == "VEC" and not _is_table(root):
        names = _texts(dict(_pairs(root.attributes)).get("names"))
        objects = dict(
            zip(names or map(str, range(1, len(root.value) + 1)), map(_target, root.value), strict=True)
        )
    tables = [name for name, node in objects.items() if _is_table(node)]
    chosen = choose_table(tables, tables, file, options.sheet, "table")
    return _table(objects[chosen], file.name, options.timezone)
