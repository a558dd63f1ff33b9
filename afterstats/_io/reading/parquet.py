"""Folders of Parquet files, whose columns may differ from file to file."""

from __future__ import annotations

import re
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np
import pandas as pd
import pyarrow.parquet as pq

from ..._time.timeline import is_dated
from ...errors import InputError
from .binary import register_periods


def _is_part(file: Path, folder: Path) -> bool:
    if not file.is_file() or any(name.startswith((".", "_")) for name in file.relative_to(folder).parts):
        return False
    with open(file, "rb") as handle:
        return file.suffix.lower() in (".parquet", ".pq") or handle.read(4) == b"PAR1"


def _numbered(name: str) -> list[Any]:
    """Sort part.2 before part.10."""
    return [int(piece) if k % 2 else piece for k, piece in enumerate(re.split(r"(\d+)", name))]


@dataclass(frozen=True)
class Part:
    """One file, with the values that its folders' names (key=value) give."""

    file: str
    keys: dict[str, Any]
    columns: tuple[Any, ...] = ()  # of the whole folder, once they are known

    def read(self) -> pd.DataFrame:
        """Read the file by its own types. An index with a name or dates is kept."""
        register_periods()
        frame = pq.ParquetFile(self.file).read().to_pandas()
        if frame.index.names == [None] and not is_dated(frame.index):
            frame = frame.reset_index(drop=True)
        for name in frame.select_dtypes("category"):  # each file has its own categories
            frame[name] = np.asarray(frame[name])
        return frame.assign(**self.keys).reindex(columns=list(self.columns))


def _labels(texts: list[str | None]) -> list[Any]:
    """A key's values are whole numbers only if that loses nothing: 01 and 001 stay text."""
    known = [None if text in (None, "__HIVE_DEFAULT_PARTITION__") else unquote(text or "") for text in texts]
    whole = all(re.fullmatch(r"0|-?[1-9]\d{0,17}", text) for text in known if text is not None)
    return [int(text) if whole and text is not None else text for text in known]


def list_parts(folder: Path) -> list[Part]:
    """Return the files that have rows, in order."""
    folder = folder.absolute()
    files = sorted((str(file) for file in folder.rglob("*") if _is_part(file, folder)), key=_numbered)
    if not files:
        raise InputError(
            f"The folder {folder.name} contains no Parquet files. Name a file, or a folder of them."
        )
    files = [file for file in files if pq.read_metadata(file).num_rows] or files[:1]
    paths = [
        dict(name.split("=", 1) for name in Path(file).parent.relative_to(folder).parts if "=" in name)
        for file in files
    ]
    keys = {key: _labels([path.get(key) for path in paths]) for key in dict.fromkeys(chain(*paths))}
    own = (pq.read_schema(file).empty_table().to_pandas().columns for file in files)
    columns = tuple(dict.fromkeys(chain(*own, keys)))
    return [
        Part(file, {key: values[k] for key, values in keys.items()}, columns) for k, file in enumerate(files)
    ]


def read_folder(folder: Path) -> pd.DataFrame:
    """Read every file into one frame."""
    frames = [part.read() for part in list_parts(folder)]
    return pd.concat(
        frames, ignore_index=all(f.index.names == [None] and not is_dated(f.index) for f in frames)
    )
