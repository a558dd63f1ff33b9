"""What the checks are given to look at."""

from __future__ import annotations

from typing import Any, NamedTuple

from .._data.arranging import Arrangement
from .._data.building import Table
from .._data.new_rows.predict import Extended
from .._data.real_time.series_calendars import Dated
from .._data.recipe import Recipe
from .._data.sample import Sample
from .._distributions.base import Distributions
from .._kernels.arrays import Fit
from .._messages import quote
from .._types import Ints
from ..families import Family


class Earlier(NamedTuple):
    """The results to which data was appended."""

    sample: Sample
    fit: Fit
    places: Ints  # of their rows in the new sample's index


class Predicted(NamedTuple):
    """The distributions that were asked for, before any bounds."""

    distributions: Distributions
    rows: Ints


class Subject:
    """Some whole series, with what is known of them so far.

    Only the attributes that the stage has are set. `checklist.Stage` says which those are.
    """

    table: Table
    arrangement: Arrangement
    sample: Sample  # for distributions, its panel holds their medians
    family: Family
    fit: Fit
    new: Extended
    earlier: Earlier
    predicted: Predicted

    def __init__(self, recipe: Recipe, **known: Any) -> None:
        self.recipe = recipe
        vars(self).update(known)


def name_cell(sample: Sample, number: int) -> str:
    """Name a series of the panel as its user would, or give nothing if it is the only one."""
    series = [f"series {quote(sample.members[1][sample.members[0][number]])}"] if sample.grouped else []
    return ", ".join(series + [f"horizon {sample.panel.horizons[number]}"] * sample.by_horizon)


def cell_label(sample: Sample, number: int) -> Any:
    """Return what a cell is sorted by, in every partition alike."""
    return 0 if sample.keys is None else sample.keys[number]


def series_label(dated: Dated, number: int) -> Any:
    """Return what a series is sorted by, in every partition alike."""
    return 0 if dated.labels is None else dated.labels[number]
