"""Rounding figures so that they add up as printed."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._output.text import rounded
from .._types import Floats


def apportion(parts: Any, total: float, decimals: int) -> Floats:
    """Round parts so that they sum to the rounded ``total``, by the method of largest remainders."""
    exact = np.asarray(parts, float) * 10.0**decimals
    units = np.round(exact)
    lacking = np.round(total * 10.0**decimals) - units.sum()
    step = np.sign(lacking)
    for _ in range(int(abs(lacking))):
        units[np.argmax(step * (exact - units))] += step
    return np.asarray(units / 10.0**decimals)


def percentages(shares: Any) -> list[str]:
    """Write shares in per cent, with a decimal if they need one to add up. Equal shares stay equal."""
    exact = 100 * np.asarray(shares, float)
    total = exact.sum()
    if np.round(exact).sum() == np.round(total):
        return [f"{rounded(value, 0)}%" for value in exact]
    printed = apportion(exact, total, 1)
    if len(set(zip(np.round(exact, 9), printed, strict=True))) > len(set(np.round(exact, 9))):
        printed = exact
    return [f"{rounded(value, 1)}%" for value in printed]


def printed_changes(before: Floats, now: Floats, decimals: int) -> Floats:
    """Return the differences that a reader would work out from the printed figures."""
    return np.asarray(np.round(np.round(now, decimals) - np.round(before, decimals), decimals))


def decimals_of_changes(before: Floats, now: Floats, decimals: int) -> int:
    """Add a decimal where the changes have a single digit, and rounding the levels would alter one."""
    known = ~np.isnan(now - before)
    changes = np.round(now - before, decimals)[known]
    altered = changes != printed_changes(before, now, decimals)[known]
    single_digit = np.abs(changes) < 10.0 ** (1 - decimals)
    return decimals + 1 if altered.any() and single_digit.all() else decimals
