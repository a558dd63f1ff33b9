"""What every comparison, of points or of distributions, says of the sign test and of heavy tails."""

from __future__ import annotations

import pandas as pd

from ..._messages import listing
from ..._output.text import fixed

SIGN_TEST = (
    "Sign p is the p-value of Diebold and Mariano's sign test. Its null hypothesis is that the median loss "
    "difference is 0, so it can disagree with a test of the mean."
)


def heavy_tails(tail_indices: pd.Series, loss: str) -> list[str]:
    """Name the methods whose loss differences have a tail index below 2 in any of their tests."""
    lowest = tail_indices.groupby(level="family", sort=False).min()
    heavy = lowest[lowest < 2]
    if heavy.empty:
        return []
    advice = "Read the sign test too."
    if loss in ("squared error", "loss"):
        advice = 'Read the sign test too, and compare with loss="absolute" (--loss absolute).'
    return [
        f"The loss differences of {listing(heavy.index)} have a tail index below 2 (Hill's estimate, which "
        f"is rough; the lowest is {fixed(heavy.min(), 1)}). Their variance may be infinite, and the "
        f"Diebold-Mariano test then rejects too often. {advice}"
    ]
