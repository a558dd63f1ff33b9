"""Compressed files, which are unpacked into a temporary folder and measured on the way."""

from __future__ import annotations

import bz2
import gzip
import lzma
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path, PurePosixPath
from typing import Any

from ... import _limits as limits
from .binary import choose_table, reading


def _zstd(file: Path) -> Any:
    import pyarrow as pa

    return pa.CompressedInputStream(str(file), "zstd")


_STREAMS: dict[bytes, Callable[[Path], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
    b"\x28\xb5\x2f\xfd": _zstd,
}
_WORKBOOK_PARTS = {"[Content_Types].xml", "mimetype"}
_SUFFIXES = (".gz", ".gzip", ".bz2", ".xz", ".zst")


def _open(file: Path, wanted: str | None, stack: ExitStack) -> tuple[Any, str, bool] | None:
    """Return the packed file's stream and name, and whether ``wanted`` was used to choose it."""
    with open(file, "rb") as handle:
        head = handle.read(10)
    for magic, opener in _STREAMS.items():
        if head.startswith(magic) and (magic != b"BZh" or head[4:] == b"1AY&SY"):
            return (
                stack.enter_context(opener(file)),
                file.stem if file.suffix.lower() in _SUFFIXES else file.name,
                False,
            )
    if not head.startswith(b"PK\x03\x04") or not zipfile.is_zipfile(file):
        return None
    archive = stack.enter_context(zipfile.ZipFile(file))
    if _WORKBOOK_PARTS.intersection(archive.namelist()):
        return None
    names = [
        name
        for name in archive.namelist()
        if not name.endswith("/") and not any(part.startswith((".", "__MACOSX")) for part in name.split("/"))
    ]
    tables = [
        name
        for name in names
        if not PurePosixPath(name).stem.lower().startswith(("readme", "licen", "metadata"))
    ]
    own = wanted if len(names) > 1 or wanted in names else None
    name = choose_table(tables, names, file, own, "file")
    return (
        stack.enter_context(archive.open(name)),
        PurePosixPath(name.replace("\\", "/")).name,
        own is not None,
    )


@contextmanager
def unpacked(
    file: Path, wanted: str | None, limit_of: Callable[[str, bytes], int]
) -> Iterator[tuple[Path, bool]]:
    """Yield the file that a compressed one holds, or else the file itself, and whether
    ``wanted`` chose it.
    """
    with ExitStack() as stack:
        with reading(file, "a compressed file"):
            inner, used = file, False
            if found := _open(file, wanted, stack):
                stream, name, used = found
                inner = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="afterstats-"))) / name
                with open(inner, "wb") as target:
                    chunk = stream.read(2**20)
                    limit = limit_of(name, chunk)
                    while chunk:
                        limits.check_unpacked(target.tell() + len(chunk), limit, file.name)
                        target.write(chunk)
                        chunk = stream.read(2**20)
        yield inner, used
