"""When a series' last path stops being its forecast."""

from __future__ import annotations

import numpy as np
import pandas as pd

from .._types import Floats, Ints
from .known import Knowledge


def discontinued_from(known: Knowledge, series: Ints, path: Ints) -> Floats:
    """For each series with rows in ``path``, in their order, when it starts to count as discontinued.

    That is once every outcome of the path is out, or once it has been silent for three times the longest wait
    between two of its origins, whichever comes first. ``series`` numbers the series of every row.
    """
    rounds = pd.DataFrame({"series": series, "issued": known.issued})
    rounds = rounds[np.isfinite(known.issued)].drop_duplicates().sort_values(["series", "issued"])
    longest = rounds.groupby("series")["issued"].diff().groupby(rounds["series"]).max()
    steps = pd.DataFrame({"issued": known.issued[path], "published": known.published()[path]})
    ends = steps.groupby(series[path]).max()
    return np.asarray(np.fmin(ends["published"], ends["issued"] + 3 * longest.reindex(ends.index)))
