"""Numbers as text, and users' text made inert in each output format."""

from __future__ import annotations

import math
import re
import statistics
import unicodedata
from collections.abc import Iterable
from typing import Any


def plain(value: Any) -> str:
    """Write a label on one line, with no control characters."""
    text = ", ".join(map(plain, value)) if isinstance(value, tuple) else str(value)
    if hasattr(value, "hour"):
        text = text.removesuffix(" 00:00:00")
    return (
        text
        if text.isprintable()
        else "".join(" " if unicodedata.category(c)[0] in "CZ" else c for c in text)
    )


def when(times: Any, row: int) -> str:
    """Name a row of an index: a date on its own, and any other label after the index's name."""
    label = times[row]
    return (
        plain(label)
        if hasattr(label, "year") or isinstance(label, tuple)
        else f"{plain(times.name or 'row')} {plain(label)}"
    )


def shorten(text: str, width: int) -> str:
    """Cut out the middle, since names often differ only at their ends."""
    if len(text) <= width:
        return text
    tail = (width - 2) // 2
    return text[: width - 2 - tail] + ".." + text[-tail:]


def fixed(value: float, digits: int = 3) -> str:
    """Write a weight, ratio or statistic."""
    if math.isnan(value):
        return "-"
    return f"{value:.2e}" if abs(value) >= 1e5 else f"{round(value, digits) + 0.0:.{digits}f}"


def significant(value: float, spread: float = math.nan) -> str:
    """Write a quantity in the data's units: four digits, or more if that takes two of ``spread``."""
    if not math.isfinite(value) or value == 0:
        return "-" if math.isnan(value) else f"{value:g}"
    size = math.floor(math.log10(abs(value)))
    digits = min(max(4, size - math.floor(math.log10(spread)) + 2), 15) if 0 < spread < math.inf else 4
    return f"{value:.{max(0, digits - 1 - size)}f}" if -3 <= size < 8 else f"{value:.{digits}g}"


def decimals_for(values: Iterable[float], spread: float = math.nan) -> int:
    """Choose a column's decimals: four digits of its median, or more if that takes two of ``spread``."""
    sizes = [abs(value) for value in values if math.isfinite(value) and value != 0]
    decimals = 3 - math.floor(math.log10(statistics.median_low(sizes))) if sizes else 0
    if 0 < spread < math.inf:
        decimals = max(decimals, 1 - math.floor(math.log10(spread)))
    return max(decimals, 0)


def rounded(value: float, decimals: int, *, signed: bool = False, grouped: bool = False) -> str:
    """Write a quantity with so many decimals, or with an exponent where that would take too many digits.

    ``grouped`` puts commas between the thousands.
    """
    if math.isnan(value):
        return "-"
    sign = "+" if signed and round(value, decimals) else ""
    if abs(value) >= 1e12 or (decimals > 12 and abs(value) < 1e-6):
        return f"{value:{sign}.3e}"
    comma = "," if grouped else ""
    return f"{round(value, decimals) + 0.0:{sign}{comma}.{decimals}f}"


def column(values: Iterable[float], decimals: int | None = None) -> list[str]:
    """Write quantities in the data's units, all with one number of decimals.

    By default that gives the median four digits, and the smallest two if that takes at most three more.
    """
    numbers = [float(value) for value in values]
    if decimals is None:
        smallest = min((abs(value) for value in numbers if math.isfinite(value) and value), default=math.nan)
        decimals = min(decimals_for(numbers, smallest), decimals_for(numbers) + 3)
    return [rounded(value, decimals) for value in numbers]


def probability(value: float) -> str:
    """Write a p-value."""
    return "<0.001" if value < 0.001 else fixed(value)


def percent(value: float) -> str:
    return "-" if math.isnan(value) else f"{value:.1%}"


def for_markdown(text: str) -> str:
    """Write punctuation as character references, which Pandoc and Quarto's own scanners leave alone."""
    return re.sub(
        r"[!-+/:-@\[-`{-~]|(?<![\w])[-.]|-(?![\w])|\.(?!\w)", lambda match: f"&#{ord(match[0])};", text
    )


def for_spreadsheet(text: str) -> str:
    """Keep a CSV cell from being run as a formula, with the apostrophe that spreadsheets use."""
    risky = text.lstrip(" ").startswith(("=", "+", "-", "@", "\t", "\r"))
    return "'" + text if risky and not re.fullmatch(r"[-+]([\d.]+(e[-+]?\d+)?%?|inf)?", text) else text
