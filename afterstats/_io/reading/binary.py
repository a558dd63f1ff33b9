"""Stata and Arrow files, and what the readers of binary files share."""

from __future__ import annotations

import contextlib
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from ... import _limits as limits
from ..._messages import listing, quote, suggest, warn
from ...errors import InputError
from .options import ReadOptions


@contextmanager
def reading(file: Path, kind: str) -> Iterator[None]:
    """Turn a library's failure into one line that names the file."""
    try:
        yield
    except (InputError, PermissionError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # each library has its own errors, and a Rust panic is no Exception
        detail = " ".join(str(error).split())[:120]
        raise InputError(
            f"{file.name} cannot be read as {kind} ({detail}). Check that it is whole, or export it again."
        ) from None


def choose_table(tables: list[str], names: list[str], file: Path, wanted: str | None, noun: str) -> str:
    if wanted is not None:
        if wanted not in names:
            raise InputError(f"{file.name} has no {noun} {quote(wanted)}. {suggest(wanted, names)}")
        return wanted
    if len(tables) > 1:
        warn(
            f"{file.name} contains several tables ({listing(tables)}). The first was read; choose "
            "with sheet= or --sheet."
        )
    if not (tables or names):
        raise InputError(f"{file.name} contains no table. Save a data frame or a matrix in it.")
    return (tables or names)[0]


def read_stata(file: Path, options: ReadOptions) -> pd.DataFrame:
    """A column whose values all have labels of their own becomes text. Otherwise the labels only
    mark codes.
    """
    with pd.read_stata(file, iterator=True, convert_categoricals=False) as reader:
        codes = reader.read()
        if not reader.value_labels():
            return codes
    try:
        labelled = [pd.read_stata(file)]
    except ValueError:  # two values of some column share a label
        labelled = []
        for name in codes.columns:
            with contextlib.suppress(ValueError):
                labelled.append(pd.read_stata(file, columns=[name]))
    for frame in labelled:
        for name in frame.select_dtypes("category"):
            if all(isinstance(label, str) for label in frame[name].cat.categories):
                codes[name] = frame[name].astype(object)
                continue
            marked = frame[name].astype(object).map(lambda cell: isinstance(cell, str))
            if (marked := marked & ~codes[name].map("{:g}".format).isin(options.na)).any():
                k = marked.idxmax()
                warn(
                    f"Column {quote(name)} contains {codes[name][k]:g}, labelled {quote(frame[name][k])}, "
                    "which was read as a number. If it marks a gap, declare it with na= (--na)."
                )
    return codes


def register_periods() -> None:
    """Arrow reads a period as a bare count until pandas has named the type to it, as converting one does."""
    import pyarrow as pa

    pa.array(pd.array([], "period[M]"))


def read_feather(file: Path) -> pd.DataFrame:
    """Read an Arrow file a batch at a time, since its batches may be compressed."""
    import pyarrow as pa
    from pyarrow import feather

    register_periods()
    with pa.OSFile(str(file)) as source:
        if source.read_at(4, 0) == b"FEA1":  # the first version, which is never compressed
            with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
                return feather.read_table(source).to_pandas()
        reader, batches, size = pa.ipc.open_file(source), [], 0
        for k in range(reader.num_record_batches):
            batches.append(reader.get_batch(k))
            limits.check_unpacked(size := size + batches[-1].nbytes, limits.BINARY_BYTES, file.name)
        return pa.Table.from_batches(batches, reader.schema).to_pandas()
