"""Names in new rows that may be fitted ones, spelt in another way."""

from __future__ import annotations

import difflib
import re
import unicodedata
from collections.abc import Hashable

import numpy as np

from ..._messages import join, quote, warn
from ..checks.labels import warn_of_lookalikes
from ..sample import Rows, Sample

ALIKE = 0.8  # the share of their letters that two spellings have in common
_SHOWN = 3


def _letters_and_digits(name: Hashable) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", str(name)).casefold()))


def _near_twin(name: Hashable, candidates: list[Hashable]) -> Hashable | None:
    """Find the name that differs only in case, accents or punctuation, or by a slip of the keys.

    Names with other numbers, as of two models or two respondents, are never twins.
    """

    def numbers(text: Hashable) -> list[int]:
        return [int(digits) for digits in re.findall(r"\d+", str(text))]

    spellings = {_letters_and_digits(one): one for one in candidates if numbers(one) == numbers(name)}
    close = difflib.get_close_matches(_letters_and_digits(name), spellings, 1, ALIKE)
    return spellings[close[0]] if close else None


def warn_of_respelt_names(sample: Sample, new: Rows) -> None:
    """Warn where a forecaster leaves as its near twin arrives, or a new name looks like a fitted one."""
    reporting = [name for name, own in zip(new.names, new.columns, strict=True) if not np.isnan(own).all()]
    arrived = [name for name in reporting if name not in sample.names]
    absent = list(sample.names.difference(reporting, sort=False)) if arrived else []
    twins = {name: twin for name in arrived if (twin := _near_twin(name, absent)) is not None}
    if twins:
        pairs = [f"{quote(name)} arrives as {quote(twin)} leaves" for name, twin in twins.items()]
        if len(pairs) > _SHOWN:
            pairs[_SHOWN:] = [f"so on for {len(pairs) - _SHOWN:,} more"]
        warn(
            f"A forecaster may have been respelt: {join(pairs)}. A new name has no record, so its weight "
            "starts afresh. If it is the same forecaster, give it the fitted name in the new data."
        )
    warn_of_lookalikes([name for name in arrived if name not in twins], "forecasters", sample.names)
    for level, labels in enumerate(new.groups):
        known = sample.members[1].unique(level)
        if len(strangers := labels[~labels.isin(known)].unique()):
            warn_of_lookalikes(strangers, "series", known)
