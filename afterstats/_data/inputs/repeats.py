"""Why a long table may have several rows for one forecaster and date."""

from __future__ import annotations

import re
from collections.abc import Collection, Hashable

import pandas as pd

from ..._messages import listing, quote
from ..._names import ROW_NUMBER_NAME

_LEVEL_NAME = re.compile(
    r"(.*[\W_])?(output_type(_id)?|q|tau|alpha|quantiles?|percentile|prob(ability)?|level|bin|lower)([\W_].*)?",
    re.IGNORECASE,
)


def repeat_hint(rows: pd.DataFrame, used: Collection[Hashable]) -> str:
    """Name the unused columns in which some repeated rows differ, and what to do. It is empty without any."""
    spare = [name for name in rows.columns if name not in used and not ROW_NUMBER_NAME.fullmatch(str(name))]
    differing = [name for name in spare if rows[name].astype(str).nunique(dropna=False) > 1]
    if not differing:
        return ""
    levels = [name for name in differing if _LEVEL_NAME.fullmatch(str(name))]
    name = max(levels or differing[:1], key=lambda one: rows[one].astype(str).nunique())
    shown = f"The rows differ in {quote(name)}: {listing(rows[name].astype(object).drop_duplicates(), 4)}."
    if others := [one for one in differing if one != name]:
        shown += f" They also differ in {listing(others, 4)}."
    if levels:
        return (
            f"{shown} If they are quantiles or bins, combine them with DensityCombination (--quantile-level "
            "or --bins), or keep the rows of one level, such as the median, 0.5."
        )
    return f"{shown} Keep one level of it, or name it with groups= (--groups) if it tells series apart."
