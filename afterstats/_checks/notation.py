"""Columns of dates that are set against each other, though they are written in ways that may not agree."""

from __future__ import annotations

import pandas as pd

from .._messages import quote
from .subject import Subject


def _fiscal_warning(labels: pd.Index, other: str) -> str:
    return (
        f"The fiscal labels in {quote(labels.name or 'the index')} were set against {other} as if the fiscal "
        "year ended in December, so forecasts may be paired with the wrong outcomes or look ahead. State "
        "the fiscal calendar with freq= (--freq), such as 'Q-SEP' or 'Y-MAR', or write the labels as dates."
    )


def mixed_notation(subject: Subject) -> list[str]:
    """Find fiscal labels beside other dates, and hours that are counted in two ways."""
    rows = subject.arrangement.rows
    if rows.times is None:
        return []
    texts = []
    notations = [rows.notation, *(table.notation for table in rows.tables)]
    if any(one.hour_ending for one in notations) and any(one.hour_beginning for one in notations):
        texts.append(
            "Some hours are counted from 0 to 23 and others from 1 to 24. All were taken as hours that end "
            "at their times, so hour 0 is hour 24 of the day before. If hour 0 is the first hour of its "
            "day, add 1 to the hours that are counted from 0."
        )
    own = rows.notation
    for table in rows.tables:
        if own.fiscal_times and not table.notation.fiscal_times:
            texts.append(_fiscal_warning(rows.times, "the actuals' times"))
        elif table.notation.fiscal_times and not own.fiscal_times:
            texts.append(_fiscal_warning(table.times, "the forecasts' times"))
    if rows.origins is None:
        return texts
    vintages = [one for one in (rows.vintages, *(table.vintages for table in rows.tables)) if one is not None]
    if own.fiscal_times and not own.fiscal_origins:
        texts.append(_fiscal_warning(rows.times, "the origins"))
    elif own.fiscal_origins and not own.fiscal_times:
        texts.append(_fiscal_warning(rows.origins, "the times"))
    elif own.fiscal_origins and any(one.dtype != rows.origins.dtype for one in vintages):
        texts.append(_fiscal_warning(rows.origins, "the vintages"))
    return texts
