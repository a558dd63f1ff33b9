"""A sample with more rows, or more outcomes."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..._types import Ints
from ...errors import InputError
from ..arranging import Arrangement
from ..building import without_actuals
from ..inputs.actuals import in_years, read_actuals
from ..inputs.benchmarks import of_benchmarks, with_benchmarks
from ..real_time.rounds import rounds_together
from ..recipe import Recipe
from ..sample import Rows, Sample
from .merge import merge
from .quantile_revisions import with_kept_quantiles
from .read import new_frame, only_outcomes, rows_to_append, with_new_pools
from .renamed import check_series_codes, warn_of_renamed_forecasters
from .withdraw import blank_forecasts


def rearranged(recipe: Recipe, old: Sample, rows: Rows, revise: bool) -> Arrangement:
    """Arrange the rows. A sample of one horizon stays one."""
    finest = () if old.calendars is None else old.calendars.finest
    arrangement = replace(recipe, finest=finest).arrange(rows, revise=revise)
    sample = arrangement.sample
    if old.real_time is None or old.by_horizon:
        return arrangement
    if len(others := np.setdiff1d(sample.panel.horizons, old.panel.horizons[:1])):
        raise InputError(
            f"The new data has the horizon {others[0]}, and these results contain only the horizon "
            f"{old.panel.horizons[0]}. Give it to the results that contain them all."
        )
    return replace(arrangement, sample=sample.horizon(np.arange(sample.panel.n_cells)))


def with_known_step(recipe: Recipe, sample: Sample) -> Recipe:
    """Where the steps run across the columns, a round or two cannot show how long one is. The fit does."""
    if not recipe.steps or recipe.step is not None or sample.calendars is None:
        return recipe
    periods = {one.periods for one in sample.calendars.used()}
    return replace(recipe, step=periods.pop()) if len(periods) == 1 else recipe


def appended(
    recipe: Recipe,
    sample: Sample,
    newdata: Any,
    actuals: Any,
    revise: bool,
) -> tuple[Recipe, Arrangement, Ints]:
    """Arrange the old and the new data together, and return where the old rows are in the new index."""
    if newdata is None and actuals is None:
        raise InputError("append needs new rows, actuals= or both.")
    rows = sample.rows()
    places = np.arange(len(sample.index))
    if actuals is None and (actuals := only_outcomes(recipe, newdata, sample)) is not None:
        newdata = None
    tables = []
    if actuals is not None:
        forecasts = newdata if isinstance(newdata, pd.DataFrame) else None
        reading, table = read_actuals(recipe, actuals, forecasts, later=True)
        if reading.vintage != recipe.vintage:
            raise InputError(
                "The new actuals have vintages, and the fitted ones have none. Fit again on both."
            )
        check_series_codes(sample, table.groups)
        tables = [in_years(table, recipe, [one for one in (rows.times, rows.origins) if one is not None])]
    if newdata is None:
        rows = replace(rows, tables=tables)
    else:
        if tables and hasattr(newdata, "attrs") and np.ndim(newdata) == 2:
            newdata = without_actuals(recipe, newdata)
        reading, new = rows_to_append(with_known_step(recipe, sample), newdata, sample)
        warn_of_renamed_forecasters(sample, new)
        blanks = blank_forecasts(reading, newdata, sample, new) if revise else None
        recipe = replace(reading, step=recipe.step)
        if recipe.benchmarks is not None:
            frame = new_frame(recipe, newdata, sample)
            recipe = with_benchmarks(recipe, frame[of_benchmarks(recipe, sample, frame)])
        old, new = rounds_together(rows, replace(new, tables=[*new.tables, *tables]), recipe)
        rows, places = merge(
            old, new, recipe.response.label, revise=revise, long=recipe.long is not None, blanks=blanks
        )
        if revise:
            rows = with_kept_quantiles(recipe, newdata, sample, old, rows, places)
    grown = rearranged(recipe, sample, rows, revise)
    grown = replace(grown, sample=with_new_pools(recipe, grown.sample, newdata, sample))
    return recipe, grown, places[: len(sample.index)]
