"""A checksum for the files in which Numba keeps a compiled kernel.

Numba does not check what it loads. Damaged machine code can crash the process or give wrong numbers, so a
kernel is loaded only from files that are just as they were written. No method here raises an error for a
disk that is full, or a folder that cannot be read or has gone.
"""

from __future__ import annotations

import hashlib
from contextlib import suppress
from pathlib import Path

_SUFFIXES = (".nbi", ".nbc")  # Numba's index, and its code for each set of argument types


class CacheFiles:
    """One kernel's files in a cache folder. Numba starts their names with ``name``."""

    def __init__(self, folder: str, name: str) -> None:
        self._folder = Path(folder)
        self._name = name
        self._checksum_file = self._folder / f"{name}.sha256"

    def _paths(self) -> list[Path]:
        own = (path for path in self._folder.iterdir() if path.name.startswith(self._name))
        return sorted(path for path in own if path.suffix in _SUFFIXES)

    def _checksum(self) -> bytes:
        checksum = hashlib.sha256()
        for path in self._paths():
            checksum.update(path.name.encode())
            checksum.update(path.read_bytes())
        return checksum.hexdigest().encode()

    def are_intact(self) -> bool:
        """Tell whether there are files, and they match the recorded checksum."""
        try:
            return bool(self._paths()) and self._checksum_file.read_bytes() == self._checksum()
        except OSError:
            return False

    def record_checksum(self) -> None:
        """Mark the files, as they are now, as fit to be loaded."""
        if not self.are_intact():
            with suppress(OSError):
                self._checksum_file.write_bytes(self._checksum())

    def remove(self) -> bool:
        """Delete the files, and tell whether none is left."""
        try:
            for path in [*self._paths(), self._checksum_file]:
                path.unlink(missing_ok=True)
        except FileNotFoundError:  # the folder has gone, and Numba will make it again
            return True
        except OSError:
            return False
        return True
