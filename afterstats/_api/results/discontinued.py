"""The series of a panel that ended before the others, and whose last path is therefore no live forecast."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..._data.sample import Sample
from ..._messages import count, listing, quote
from ..._time.discontinued import discontinued_from
from ..._types import Ints


def last_origins(sample: Sample, path: Ints) -> pd.DataFrame:
    """By series: the ``origin`` of its latest path, when that was ``issued``, and when ``discontinued``.

    The tables of a panel's partitions can be joined.
    """
    real = sample.real_time
    assert real is not None
    series = sample.members[0][sample.panel.owners()]
    numbers, firsts = np.unique(series[path], return_index=True)
    columns = {
        "origin": real.origins.take(path[firsts]),
        "issued": real.knowledge.issued[path[firsts]],
        "discontinued": discontinued_from(real.knowledge, series, path),
    }
    return pd.DataFrame(columns).set_axis(sample.members[1].take(numbers))


def has_ended(table: pd.DataFrame) -> pd.Series:
    """Mark the series of `last_origins` that were discontinued by the panel's latest origin."""
    latest = table["issued"].max()
    return (table["issued"] < latest) & (table["discontinued"] <= latest)


def discontinued_note(table: pd.DataFrame) -> list[str]:
    """Name the series of `last_origins` that had lapsed by the panel's latest origin, the oldest first."""
    ended = table[has_ended(table)]
    if ended.empty:
        return []
    ended = ended.sort_values("issued", kind="stable")
    now = quote(table["origin"].iloc[table["issued"].argmax()])
    named = now if table["origin"].dtype.kind in "iuf" else repr(now)
    text = (
        f"Series {quote(ended.index[0])} seems to be discontinued: its last origin is "
        f"{quote(ended['origin'].iloc[0])}, and the panel's is {now}. What is given for it is that old path."
    )
    if len(ended) > 1:
        text += f" The same is true of {count(len(ended) - 1, 'more series')}: {listing(ended.index[1:])}."
    return [f"{text} For the latest round alone, name its origin, as in forecast(origin={named})."]
