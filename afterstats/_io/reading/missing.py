"""Missing values: the usual marks, declared codes, and codes that nobody declared."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from ..._messages import listing, warn
from .options import ReadOptions

MARKS = frozenset(
    [
        "",
        ".",
        "..",
        ":",
        "-",
        "--",
        "–",
        "—",
        "na",
        "n/a",
        "n.a.",
        "nan",
        "#n/a",
        "#na",
        "#nv",
        "<na>",
        "null",
        "none",
    ]
)
ERROR = re.compile(r"#[^\s#]{2,12}[!?]|#N/[AD]|#BUSY|Err:\d{3}")  # a spreadsheet's, in any language
_SIGN = r"[A-Z]{0,2}\$|[€£¥₹₩₽₺₪฿]|kr\.?|zł|Kč|USD|EUR|GBP|JPY|CHF|CNY|CAD|AUD|SEK|NOK|DKK|INR"
MONEY = re.compile(  # with a currency, or negative as accountants write it
    rf"(?=[^()]*$|[^()]*\([^()]*\)[^()\d]*$)[-+(]? ?(?P<before>{_SIGN})? ?[-+(]? ?(?P<number>\.?\d(?:[\d.,' "
    rf"]*\d)?) ?[-)]? ?(?P<after>{_SIGN})? ?\)?"
)
_SUSPECTS = [
    sign * code
    for sign in (-1, 1)
    for code in (99.0, 99.9, 99.99, 999.0, 999.9, 999.99, 9999.0, 99999.0, 999999.0)
]


def _is_code(values: np.ndarray, code: float) -> bool:
    """A code stands far outside the other values, or fills the column."""
    others = values[(values != code) & ~np.isnan(values)]
    if len(others) == 0:
        return code < 0
    low, high = np.quantile(others, [0.01, 0.99])
    return bool(max(low - code, code - high) > 2 * (high - low) or code < 0 <= others.min())


def apply_codes(frame: pd.DataFrame, options: ReadOptions) -> pd.DataFrame:
    """Blank the declared numeric codes, and warn of any that look undeclared."""
    texts = pd.Series([code.replace("−", "-").replace(",", ".") for code in options.na], dtype=object)
    declared = pd.to_numeric(texts, errors="coerce").dropna().to_numpy(float)
    found: dict[float, list[str]] = {}
    for name in frame.columns:
        if frame[name].dtype.kind not in "fi" or isinstance(frame[name].dtype, pd.CategoricalDtype):
            continue
        values = frame[name].to_numpy(float, na_value=np.nan)
        stored = declared.astype(np.float32) if frame[name].dtype == np.float32 else declared
        if (coded := np.isin(values, stored)).any():
            frame[name] = values = np.where(coded, np.nan, values)
        for code in {np.fmin.reduce(values), np.fmax.reduce(values)}.intersection(_SUSPECTS):
            if _is_code(values, code):
                found.setdefault(code, []).append(name)
    for code, names in found.items():
        warn(
            f"{code:g} in {listing(names, 4)} looks like a code for missing values, but "
            "was read as a number. "
            f"If it is one, declare it with na={code:g} or --na={code:g}."
        )
    return frame
