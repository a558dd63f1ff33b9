"""Names in new rows that may be fitted ones, spelt in another way."""

from __future__ import annotations

import difflib
import re
import unicodedata
from collections.abc import Hashable, Sequence
from decimal import Decimal

import numpy as np
import pandas as pd

from ..._messages import join, quote, warn
from ...errors import InputError
from ..sample import Rows, Sample
from ..similar_names import warn_of_lookalikes

ALIKE = 0.8  # the share of their letters that two spellings have in common
_SHOWN = 3
_WHOLE = re.compile(r"[0-9]+(\.0+)?")
_NUMBER = re.compile(r"[0-9]+(\.[0-9]+)?([eE][-+]?[0-9]{1,3})?")


def _letters_and_digits(name: Hashable) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", str(name)).casefold()))


def _similar_name(name: Hashable, candidates: list[Hashable]) -> Hashable | None:
    """Find the name that differs only in case, accents or punctuation, or by a typing error.

    Names with other numbers, as of two models or two respondents, never count as similar.
    """

    def numbers(text: Hashable) -> list[int]:
        return [int(digits) for digits in re.findall(r"\d+", str(text))]

    spellings = {_letters_and_digits(one): one for one in candidates if numbers(one) == numbers(name)}
    close = difflib.get_close_matches(_letters_and_digits(name), spellings, 1, ALIKE)
    return spellings[close[0]] if close else None


def _by_number(labels: pd.Index) -> dict[Decimal, Hashable]:
    """Pick the labels that are numbers, or are written as numbers."""
    return {Decimal(text): label for label in labels if _NUMBER.fullmatch(text := str(label).strip())}


def _check_codes(labels: pd.Index, known: pd.Index, noun: str) -> None:
    """Look for a new code that is the same number as a fitted one which the new data lacks.

    A spreadsheet writes 1 for 01, and pandas 10.0 for 10: those are refused. Codes such as 1.1 and 1.10 may
    well be different, and get a warning.
    """
    arrived = _by_number(labels[~labels.isin(known)].unique())
    if not arrived:
        return
    absent = _by_number(known[~known.isin(labels)])
    texts = [(str(code), str(absent[number])) for number, code in arrived.items() if number in absent]
    doubts = []
    for code, fitted in texts:
        finding = f"The new data has the {noun} {quote(code)}, where the fit has {quote(fitted)}."
        if code == fitted:  # only their types differ, which `merge` refuses
            continue
        if _WHOLE.fullmatch(code) and _WHOLE.fullmatch(fitted):
            raise InputError(
                f"{finding} Write the code as it was fitted. If the two are different, send rows for both, "
                "or rename the new one."
            )
        doubts.append(finding)
    if doubts:
        warn(f"{doubts[0]} They were taken as different. If they are not, write each code as it was fitted.")


def check_series_codes(sample: Sample, groups: Sequence[pd.Index]) -> None:
    """Check the columns that label the series of new forecasts or outcomes."""
    series = sample.members[1]
    for labels in groups:
        if labels.name in series.names:
            _check_codes(labels, series.unique(list(series.names).index(labels.name)), "series")


def warn_of_renamed_forecasters(sample: Sample, new: Rows) -> None:
    """Warn where a forecaster leaves as a similar name arrives, or a new name looks like a fitted one.

    A fitted code that is written as another form of the same whole number is refused.
    """
    check_series_codes(sample, new.groups)
    reporting = [
        name for name, own in zip(new.names, new.forecasts.centres, strict=True) if not np.isnan(own).all()
    ]
    _check_codes(pd.Index(reporting), sample.names, "forecaster")
    arrived = [name for name in reporting if name not in sample.names]
    absent = list(sample.names.difference(reporting, sort=False)) if arrived else []
    similar_names = {
        name: similar for name in arrived if (similar := _similar_name(name, absent)) is not None
    }
    if similar_names:
        pairs = [
            f"{quote(name)} arrives as {quote(similar)} leaves" for name, similar in similar_names.items()
        ]
        if len(pairs) > _SHOWN:
            pairs[_SHOWN:] = [f"so on for {len(pairs) - _SHOWN:,} more"]
        warn(
            f"A forecaster may have been renamed: {join(pairs)}. A new name has no past errors, so its "
            "weight starts afresh. If it is the same forecaster, give it the fitted name in the new data."
        )
    warn_of_lookalikes([name for name in arrived if name not in similar_names], "forecasters", sample.names)
    for level, labels in enumerate(new.groups):
        known = sample.members[1].unique(level)
        if len(unknown_names := labels[~labels.isin(known)].unique()):
            warn_of_lookalikes(unknown_names, "series", known)
