"""Bundled files, and atomic writing."""

from __future__ import annotations

import os
import secrets
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .errors import InputError

PathLike = str | os.PathLike[str]


class LockedFileError(InputError, PermissionError):
    """A file cannot be replaced, because it is open or protected."""


def bundled(folder: str, name: str) -> Path:
    """Locate a file of ``data/`` or ``reports/``, in a wheel or in a checkout."""
    package = Path(__file__).parent
    root = package / "_bundled"
    return (root if root.is_dir() else package.parent) / folder / name


@contextmanager
def _explaining_locks(path: PathLike) -> Iterator[None]:
    try:
        yield
    except PermissionError:
        raise LockedFileError(
            f"Cannot write {path}: it is open in another program, such as Excel, or it is read-only. "
            "Close the file, or choose another name."
        ) from None


def _check_not_open(target: Path) -> None:
    """Raise PermissionError if Windows would refuse to replace a file. The file is not changed."""
    open(target, "rb+").close()  # fails if it is read-only, or a program keeps others from writing
    os.replace(target, target)  # fails if a program keeps others from removing it, as most readers do


def writable(path: PathLike) -> Path:
    """Check where a file is to go, before the work that fills it."""
    target = Path(os.path.realpath(Path(path).expanduser()))
    if target.exists() and not target.is_file():
        raise InputError(f"Cannot write {path}: it is a folder or a device. Give a file name.")
    if not target.parent.is_dir():
        raise InputError(f"Cannot write {path}: its folder does not exist. Create the folder first.")
    if not os.access(target.parent, os.W_OK):
        raise InputError(f"Cannot write {path}: its folder is read-only. Choose another.")
    if sys.platform == "win32" and target.exists():  # other systems can replace a file that is open
        with _explaining_locks(path):
            _check_not_open(target)
    return target


@contextmanager
def atomic(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path that replaces ``path`` only if the block succeeds."""
    target = writable(path)
    scratch = target.with_name(f".afterstats-{secrets.token_hex(6)}{target.suffix}")
    try:
        yield scratch
        with open(scratch, "rb+") as handle:
            os.fsync(handle.fileno())
        if target.exists():
            shutil.copymode(target, scratch)
        with _explaining_locks(path):  # it may have been opened since the check
            os.replace(scratch, target)
    finally:
        scratch.unlink(missing_ok=True)
