"""Tables in JSON, as a grid of cells."""

from __future__ import annotations

import json
import math
import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ... import _limits as limits
from ..._messages import listing, quote
from ...errors import InputError
from .binary import choose_table
from .delimited import decode
from .options import ReadOptions, Table, by_column


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(found := dict(pairs)) < len(pairs):
        names = pd.Index([name for name, _ in pairs])
        raise ValueError(f"the name {listing(names[names.duplicated()])} is repeated")
    return found


def _parse(text: str, name: str) -> Any:
    try:
        try:
            return json.loads(text, object_pairs_hook=_unique)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            return [json.loads(line, object_pairs_hook=_unique) for line in text.splitlines() if line.strip()]
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{name} cannot be read as JSON ({str(error)[:100]}). Check that it is whole, or export it again."
        ) from None


def _all(values: Any, kind: type) -> bool:
    return len(values) > 0 and all(isinstance(value, kind) for value in values)


def _with_labels(rows: list[dict[str, Any]], labels: list[Any]) -> list[dict[str, Any]]:
    """Add the row labels that pandas writes, unless they are row numbers."""
    if all(re.fullmatch(r"-?\d{11,13}", str(label)) for label in labels):
        labels = [str(pd.Timestamp(int(label), unit="ms")) for label in labels]
    elif all(
        str(label).isdecimal() and not 1700 <= int(label) <= 2200
        for label in labels[:: max(1, len(labels) - 1)]
    ):
        texts = list(map(str, labels))  # keys that were sorted as text run 0, 1, 10, 11
        as_text = texts == sorted(texts) and all(map(str.isdecimal, texts))
        return [rows[k] for k in sorted(range(len(rows)), key=lambda k: int(texts[k]))] if as_text else rows
    name = next(
        name
        for name in ("year" if str(labels[0]).isdecimal() else "date", "index", "index_")
        if name not in rows[0]
    )
    return [{name: str(label), **row} for label, row in zip(labels, rows, strict=True)]


def _records(content: Any, file: Path, options: ReadOptions) -> list[dict[str, Any]]:
    if isinstance(content, list) and _all(content, dict):
        return content
    if isinstance(content, list) and _all(content, list) and _all(content[0], str):
        content = {"columns": content[0], "data": content[1:]}
    if not isinstance(content, dict):
        raise InputError(f"{file.name} contains no table. Write it as a list of records, one for each row.")
    if isinstance(content.get("columns"), list) and _all(content.get("data") or (), list):
        if any(len(row) != len(content["columns"]) for row in content["data"]) or len(
            set(map(str, content["columns"]))
        ) < len(content["columns"]):
            raise InputError(
                f"{file.name} has rows that do not match its column names, or a repeated name. Export it "
                "again."
            )
        rows = [dict(zip(map(str, content["columns"]), row, strict=True)) for row in content["data"]]
        return _with_labels(rows, content["index"]) if len(content.get("index") or ()) == len(rows) else rows
    if tables := [name for name, value in content.items() if isinstance(value, list) and _all(value, dict)]:
        return list(content[choose_table(tables, tables, file, options.sheet, "table")])
    if _all(content.values(), list) and len(set(map(len, content.values()))) == 1:
        return [dict(zip(content, row, strict=True)) for row in zip(*content.values(), strict=True)]
    if _all(content.values(), dict):
        if all(re.match(r"-?\d", name) for name in content):  # keyed by row
            return _with_labels(list(content.values()), list(content))
        labels = list(dict.fromkeys(label for column in content.values() for label in column))
        return _with_labels(
            [{name: column.get(label) for name, column in content.items()} for label in labels], labels
        )
    raise InputError(
        f"{file.name} contains no table, or columns of different lengths. Write it as a list of records, one "
        "for each row."
    )


def read_json(file: Path, options: ReadOptions) -> Table:
    """Read records, one to a line or in a list; columns; or any of the layouts that pandas writes."""
    rows = _records(_parse(decode(file.read_bytes(), file.name, options.encoding), file.name), file, options)
    names = list(dict.fromkeys(name for row in rows for name in row))
    limits.check_columns(len(names), file.name)
    if not names or len(rows) * len(names) > limits.TEXT_BYTES // 2:
        raise InputError(
            f"The records of {file.name} have no names, or too few in common, to make a table. Give each the "
            "same names."
        )

    def cell(value: Any, name: str) -> Any:
        if isinstance(value, dict | list):
            raise InputError(
                f"{quote(name)} in {file.name} contains a nested value. Flatten it, as pandas.json_normalize "
                "does."
            )
        if (
            isinstance(value, int | float)
            and not isinstance(value, bool)
            and (isinstance(value, float) or abs(value) < 2**53)
        ):
            return "" if math.isnan(value) else float(value)
        return "" if value is None else str(value).strip()

    cells = [[cell(row.get(name), name) for name in names] for row in rows]
    lines = np.arange(1, len(cells) + 1)
    return Table(file.name, tuple(name.strip() for name in names), by_column(cells), lines)
