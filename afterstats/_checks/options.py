"""Options that the data contradicts."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._data.options import NONNEGATIVE
from .._frames import row_name
from .._messages import quote
from .._time.spans import describe_spans
from .findings import Finding
from .subject import Subject, cell_label


@dataclass(frozen=True)
class Exclusion:
    """Whether ``exclude`` matches a row. A match in any partition is enough."""

    dates: str
    matches: bool

    def __add__(self, other: Exclusion) -> Exclusion:
        return Exclusion(self.dates, self.matches or other.matches)

    def messages(self) -> list[str]:
        return [] if self.matches else [f"exclude names {self.dates}, but no row is for such a date."]


def empty_exclusion(subject: Subject) -> Exclusion | None:
    excluded = subject.sample.excluded
    if excluded is None:
        return None
    return Exclusion(describe_spans(subject.recipe.exclude), bool(excluded.any()))


def bounds_of_a_transform(subject: Subject) -> str | None:
    recipe = subject.recipe
    if not recipe.bounds or not recipe.response.expression:
        return None
    return (
        f"The bounds apply to {quote(recipe.response.label)}, and not to its levels. Give them on that "
        "scale, or leave them out."
    )


def outcomes_outside_bounds(subject: Subject) -> Finding | None:
    recipe = subject.recipe
    sample = subject.sample
    if not recipe.bounds:
        return None
    low, high = recipe.bounds
    y = sample.panel.y
    outside = (y < low) | (y > high)
    if not outside.any():
        return None
    row = int(np.argmax(outside))
    text = f"{quote(recipe.response.label)} is {y[row]:g} at {row_name(sample.labels(), row)}, "
    if recipe.density == NONNEGATIVE and y[row] < 0:
        text += "which the non-negative density scores as 0. Correct the value, or choose another density."
    else:
        text += (
            f"outside the bounds ({low:g}, {high:g}) to which the forecasts are clipped. Widen them, or "
            "correct the value."
        )
    return Finding(text, rank=cell_label(sample, sample.panel.owners()[row]))
