"""A font for names that matplotlib's own cannot draw."""

from __future__ import annotations

import contextlib
import warnings
from functools import lru_cache
from typing import Any

from .._messages import quote, warn
from ..errors import AfterstatsWarning

_warned: list[str] = []


def _lacking(file: str, letters: frozenset[str]) -> frozenset[str]:
    from matplotlib.ft2font import FT2Font

    with contextlib.suppress(OSError, RuntimeError):
        font = FT2Font(file)
        return frozenset(letter for letter in letters if not font.get_char_index(ord(letter)))
    return letters


@lru_cache(maxsize=1)
def _installed() -> list[str]:
    """The system's fonts, plain faces first. matplotlib's own list may be older than some of them."""
    from matplotlib import font_manager

    files = [file for file in font_manager.findSystemFonts() if "lastresort" not in file.lower()]
    return sorted(
        files,
        key=lambda file: (
            "bold" in file.lower() or "italic" in file.lower(),
            "sans" not in file.lower(),
            file,
        ),
    )


@lru_cache(maxsize=512)
def _fallbacks(letters: frozenset[str]) -> tuple[tuple[str, ...], frozenset[str]]:
    from matplotlib import font_manager

    names = []
    for file in _installed():
        if letters and (rest := _lacking(file, letters)) != letters:
            with contextlib.suppress(OSError, RuntimeError):
                font_manager.fontManager.addfont(file)
                names.append(font_manager.get_font(file).family_name)
                letters = rest
    return tuple(names), letters


def lettering(*texts: str) -> dict[str, Any]:
    """Return the text properties that draw users' words as they are. Dollar signs are not mathematics."""
    if all(text.isascii() for text in texts):
        return {"parse_math": False}
    from matplotlib import font_manager, rcParams

    letters, families = frozenset("".join(texts)), list(rcParams["font.family"])
    for family in families:
        letters = _lacking(font_manager.findfont(font_manager.FontProperties(family=[family])), letters)
    names, undrawn = _fallbacks(letters) if letters else ((), letters)
    if undrawn and not _warned:
        _warned.append(next(text for text in texts if undrawn.intersection(text)))
        warn(
            f"No installed font can draw {quote(_warned[0])}, so plots show boxes for it. Install one that "
            "can, such as Noto Sans CJK for Chinese, Japanese and Korean.",
            AfterstatsWarning,
        )
    if undrawn:  # matplotlib would repeat that for every letter
        warnings.filterwarnings("ignore", "Glyph .* missing from", UserWarning)
    return {"parse_math": False} | ({"fontfamily": [*families, *names]} if names else {})
