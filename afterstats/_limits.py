"""The limits on input. docs/reference/input.md states them."""

from __future__ import annotations

from .errors import InputError

COLUMNS = 20_000
FORMULA_CHARACTERS = 100_000
FORMULA_NESTING = 50
TEXT_BYTES = 2**29  # CSV, TSV and Excel, whose cells are inspected one by one
BINARY_BYTES = 2**34
LARGEST = 1e60  # some families take an error's fourth power
SMALLEST = 1e-60


def check_columns(number: int, what: str) -> None:
    """Refuse a table that is too wide."""
    if number > COLUMNS:
        raise InputError(
            f"{what} has {number:,} columns, and the limit is {COLUMNS:,}. "
            "Keep only the columns that you need, or put each series in rows and use groups."
        )


def check_unpacked(size: int, limit: int, name: str) -> None:
    """Refuse a compressed file as soon as it has unpacked to more than its kind may hold."""
    if size > limit:
        raise InputError(
            f"{name} unpacks to over {limit / 2**20:,.0f} MiB, which is the limit for its kind. Use a folder "
            "of Parquet files, with Dask."
        )
