"""Appended data that changes forecasts which were already issued."""

from __future__ import annotations

import numpy as np

from .._messages import quote
from .._output.text import when
from .subject import Subject


def changed_forecasts(subject: Subject) -> str | None:
    sample = subject.sample
    earlier = subject.earlier
    old = earlier.sample.real_time
    assert sample.real_time is not None and old is not None
    rows = sample.places()[earlier.places]
    before = earlier.sample.restore(earlier.fit.fitted)
    after = subject.fit.fitted[rows]
    moved = np.abs(after - before) > 1e-7 * np.nanmax(np.abs(before), initial=0.0)
    if subject.recipe.rounds is not None:
        # A round that gained a later submission has a later origin, and is issued anew.
        moved &= earlier.sample.restore(old.knowledge.issued) == sample.real_time.knowledge.issued[rows]
    if not moved.any():
        return None
    row = int(rows[np.argmax(moved)])
    finding = (
        "The new data changes forecasts that were already issued, such as the one for "
        f"{when(sample.timeline(), row)} from {quote(sample.real_time.origins[row])}"
    )
    if len(sample.skipped) > len(earlier.sample.skipped) and subject.family._shares(subject.recipe):
        return f"{finding}: a series is now skipped, so the others no longer learn from it. Correct its rows."
    return (
        f"{finding}: by its dates, it was known by then. If it came out later, say when with vintage= or "
        "delay=. Results that an earlier version saved can also change because a rule was corrected."
    )
