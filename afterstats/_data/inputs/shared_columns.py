"""Columns that the forecasts and the outcomes both have, and that show them to be of different things."""

from __future__ import annotations

from collections.abc import Hashable, Sequence

import pandas as pd

from ..._messages import listing, quote, warn
from ..._names import ROW_NUMBER_NAME

_NUMBERS_CHECKED = 20_000


def _spelt(cell: object) -> str:
    return (
        f"{cell:.6g}"
        if isinstance(cell, float) and cell % 1
        else str(cell).removesuffix(".0").casefold().strip()
    )


def _pairs(column: pd.Series, keys: Sequence[pd.Index]) -> pd.DataFrame:
    """The distinct values under each key. The first column, of zeros, serves where there are no keys."""
    table = pd.DataFrame({"all": 0, **{str(k): key for k, key in enumerate(keys)}, "value": column.array})
    if column.dtype.kind == "f" and column.iloc[:_NUMBERS_CHECKED].nunique() > 100:
        table = table.iloc[:_NUMBERS_CHECKED]
    table = table.dropna().drop_duplicates()
    places = table.drop(columns="value").astype(str)
    return places.assign(value=table["value"].astype(object), spelt=table["value"].astype(object).map(_spelt))


def _clash(ours: pd.DataFrame, theirs: pd.DataFrame) -> tuple[object, object] | None:
    """Find a key for which the forecasts have one value, and the outcomes only others."""
    keys = list(ours.columns[:-2])
    ours = ours.drop_duplicates([*keys, "spelt"]).drop_duplicates(keys, keep=False)
    both = ours.merge(theirs, on=keys, suffixes=("", "_theirs"))
    both["same"] = both["spelt"] == both["spelt_theirs"]
    differing = both[~both.groupby(keys)["same"].transform("any").astype(bool)]
    return (differing["value"].iloc[0], differing["value_theirs"].iloc[0]) if len(differing) else None


def shared_columns(
    forecasts: pd.DataFrame, outcomes: pd.DataFrame, used: Sequence[Hashable]
) -> dict[Hashable, Hashable]:
    """Pair the columns of the same name, in any case, that have no role in either table."""
    taken = {str(name).casefold() for name in used}
    theirs = {str(name).casefold(): name for name in outcomes.columns}
    return {
        name: theirs[folded]
        for name in forecasts.columns
        if (folded := str(name).casefold()) in theirs
        and folded not in taken
        and not ROW_NUMBER_NAME.fullmatch(folded)
    }


def warn_of_disagreement(
    columns: Sequence[tuple[pd.Series, pd.Series]], keys: Sequence[Sequence[tuple[pd.Index, pd.Index]]]
) -> None:
    """Each pair is the forecasts' and the outcomes'. A list of ``keys`` says which rows belong together."""
    clashes = {}
    for ours, theirs in columns:
        for pairs in keys:
            own_keys, their_keys = [pair[0] for pair in pairs], [pair[1] for pair in pairs]
            if clash := _clash(_pairs(ours, own_keys), _pairs(theirs, their_keys)):
                clashes[ours.name] = clash
                break
    if clashes:
        name, (one, other) = next(iter(clashes.items()))
        warn(
            f"The forecasts and the actuals disagree in {listing(clashes, 4)}: {quote(name)} is {quote(one)} "
            f"for the forecasts and {quote(other)} for their actuals. Check that these are the right "
            "outcomes. If they are, drop or rename the column in one table."
        )
