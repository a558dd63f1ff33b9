"""A sample with more rows, or more outcomes."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ..._messages import collected_warnings, quote, recorded_warnings, suggest
from ..._types import Ints
from ...errors import InputError
from ..building import file_notices, with_notices, without_actuals
from ..inputs.actuals import read_actuals
from ..numbering import find_series_numbers
from ..recipe import Recipe
from ..sample import Rows, Sample
from .merge import merge
from .read import only_outcomes, rows_to_append, rows_to_forecast


def _arranged(recipe: Recipe, old: Sample, rows: Rows, revise: bool) -> Sample:
    """Arrange the rows. A sample of one horizon stays one."""
    if old.real_time is None or old.by_horizon:
        return recipe.arrange(rows, revise=revise)
    sample = replace(recipe, clock=old.real_time.clock).arrange(rows, revise=revise)
    if len(others := np.setdiff1d(sample.panel.horizons, old.panel.horizons[:1])):
        raise InputError(
            f"The new data has the horizon {others[0]}, and these results hold only the horizon "
            f"{old.panel.horizons[0]}. Give it to the results that hold them all."
        )
    return sample.horizon(np.arange(sample.panel.n_series))


def _own_clock(recipe: Recipe, sample: Sample) -> Recipe:
    return replace(recipe, clock=sample.real_time.clock if sample.real_time else None)


def appended(
    recipe: Recipe, sample: Sample, newdata: Any, actuals: Any, revise: bool
) -> tuple[Recipe, Sample, Ints]:
    """Return what one fit on the old and the new data would hold, and where the old rows are in its index."""
    if newdata is None and actuals is None:
        raise InputError("append needs new rows, actuals= or both.")
    earlier, rows, places = file_notices(newdata, actuals), sample.rows(), np.arange(len(sample.index))
    with recorded_warnings() as notices:
        if actuals is None and (actuals := only_outcomes(recipe, newdata, sample)) is not None:
            newdata = None
        tables = []
        if actuals is not None:
            reading, table = read_actuals(recipe, actuals)
            if reading.vintage != recipe.vintage:
                raise InputError(
                    "The new actuals have vintages, and the fitted ones have none. Fit again on both."
                )
            tables = [table]
        if newdata is None:
            rows = replace(rows, tables=tables)
        else:
            if tables and hasattr(newdata, "attrs") and np.ndim(newdata) == 2:
                newdata = without_actuals(recipe, newdata)
            recipe, new = rows_to_append(_own_clock(recipe, sample), newdata, sample)
            recipe, new = replace(recipe, clock=None), replace(new, tables=[*new.tables, *tables])
            rows, places = merge(
                rows, new, recipe.response.label, revise=revise, long=recipe.long is not None
            )
        grown = _arranged(recipe, sample, rows, revise)
    return recipe, with_notices(grown, *sample.notices, *earlier, *notices), places[: len(sample.index)]


def with_new_origins(recipe: Recipe, sample: Sample, newdata: Any) -> tuple[Sample, Ints, Rows]:
    """Add rows to forecast that carry their own origins. Also returns their rows in the new panel."""
    new = rows_to_forecast(_own_clock(recipe, sample), newdata, sample)
    if new.groups:
        labels, reasons = sample.members[1], sample.reasons()
        numbers = find_series_numbers(labels, new.groups)
        for k in np.flatnonzero((numbers < 0) | np.isin(numbers, list(reasons)))[:1]:
            key = tuple(values[k] for values in new.groups) if len(new.groups) > 1 else new.groups[0][k]
            if numbers[k] < 0:
                raise InputError(f"The fit has no series {quote(key)}. {suggest(key, labels[:5000])}")
            raise InputError(f"Series {quote(key)} was skipped, so it has no weights. Drop its rows.")
    for fault in new.faults:
        raise InputError(fault.describe(fault.rows[0]))
    rows, places = merge(
        sample.rows(), replace(new, tables=()), recipe.response.label, revise=True, long=False, overwrite=True
    )
    with collected_warnings():  # the fit gave them already
        grown = _arranged(replace(recipe, missing="skip"), sample, rows, False)
    for number, reason in grown.reasons().items():
        if number not in sample.reasons():
            raise InputError(reason)
    return grown, grown.places()[places[len(sample.index) :]], new
