"""MATLAB's data files."""

from __future__ import annotations

import struct
import zlib
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ... import _limits as limits
from ..._messages import listing, warn
from ...errors import InputError
from .binary import choose_table
from .options import ReadOptions

_COMPRESSED, _CHUNK = 15, 2**16


def _measure(file: Path) -> None:
    """Count what the file unpacks to, before SciPy holds it all."""
    with open(file, "rb") as handle:
        header, size = handle.read(128), 0
        if header.startswith(b"MATLAB 7.3"):
            raise InputError(
                f"{file.name} is in MATLAB's HDF5 format. Save it with save(..., '-v7'), or with writetable."
            )
        while header.startswith(b"MATLAB") and len(tag := handle.read(8)) == 8:
            kind, length = struct.unpack("<II" if header[126:] == b"IM" else ">II", tag)
            end, stream = handle.tell() + length, zlib.decompressobj()
            while kind == _COMPRESSED and (chunk := handle.read(min(_CHUNK, end - handle.tell()))):
                limits.check_unpacked(
                    size := size + len(stream.decompress(chunk)), limits.BINARY_BYTES, file.name
                )
            handle.seek(end)


def _columns(name: str, value: Any) -> dict[str, Any]:
    array = np.asarray(value) if isinstance(value, np.ndarray | list) else np.zeros(0)
    if (
        array.dtype.names
        or array.size < 2
        or array.ndim > 2
        or (array.dtype.kind not in "fiubU" and not all(isinstance(one, str) for one in array.flat))
    ):
        return {}
    return (
        {name: array} if array.ndim == 1 else {f"{name}{k + 1}": column for k, column in enumerate(array.T)}
    )


def _table(variables: dict[str, Any]) -> tuple[pd.DataFrame, list[str]]:
    """Join the variables of the most usual length, and list the others."""
    own = {name: _columns(name, value) for name, value in variables.items() if not name.startswith("__")}
    lengths = {name: len(next(iter(columns.values()))) for name, columns in own.items() if columns}
    usual = max(sorted(set(lengths.values()), reverse=True), key=list(lengths.values()).count, default=0)
    columns = {
        key: column
        for name, length in lengths.items()
        if length == usual
        for key, column in own[name].items()
    }
    return pd.DataFrame(columns), [name for name in own if lengths.get(name) != usual]


def read_matlab(file: Path, options: ReadOptions) -> pd.DataFrame:
    """Read vectors and matrices of one length, on their own or as the fields of a struct."""
    from scipy.io import loadmat

    _measure(file)
    variables = loadmat(file, simplify_cells=True)
    structs = {name: value for name, value in variables.items() if isinstance(value, dict)}
    found = {"variables": _table({name: value for name, value in variables.items() if name not in structs})}
    found |= {name: _table(fields) for name, fields in structs.items()}
    if not (tables := [name for name, (frame, _) in found.items() if frame.size]):
        raise InputError(
            f"{file.name} contains no vectors or matrices. MATLAB's own tables cannot be read: export one "
            "with writetable."
        )
    frame, others = found[choose_table(tables, tables, file, options.sheet, "table")]
    if others:
        warn(
            f"{file.name} also contains {listing(others)}, which is no column of {len(frame):,} rows and was "
            "left out."
        )
    return frame
