"""Reading data in memory and checking it. The warnings stay with the sample."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from .._checks.checklist import Check, Stage, run_checks
from .._checks.options import empty_exclusion
from .._checks.subject import Subject
from .._data import building
from .._data.new_rows.append import appended
from .._data.options import Options
from .._data.recipe import Recipe
from .._data.sample import Sample
from .._messages import recorded_warnings
from .._types import Ints


def rechecked(given: Sequence[tuple[Check, str]]) -> tuple[str, ...]:
    """Pick the warnings whose checks run again when data is appended."""
    return tuple(text for check, text in given if Stage.APPEND in check.stages and not check.cumulative)


def _noted(sample: Sample, notices: Sequence[str], given: Sequence[tuple[Check, str]]) -> Sample:
    return replace(building.with_notices(sample, *notices), rechecked=rechecked(given))


def build(form: Any, frame: pd.DataFrame, options: Options, actuals: Any = None) -> tuple[Recipe, Sample]:
    """Read a frame by a formula or a `LongForm`."""
    with recorded_warnings() as notices:
        recipe, table, arrangement = building.read(form, frame, options, actuals)
        subject = Subject(recipe, table=table, arrangement=arrangement, sample=arrangement.sample)
        given = run_checks(Stage.COLUMNS | Stage.BUILD, subject).warn()
    return recipe, _noted(arrangement.sample, [*building.file_notices(frame, actuals), *notices], given)


def from_columns(recipe: Recipe, frame: pd.DataFrame) -> tuple[Recipe, Sample]:
    """Read a frame whose columns the recipe lists."""
    with recorded_warnings() as notices:
        arrangement = building.arranged(recipe, frame, recipe.read(frame), [])
        subject = Subject(
            recipe, table=building.Table(frame), arrangement=arrangement, sample=arrangement.sample
        )
        given = run_checks(Stage.BUILD, subject).warn()
    return recipe, _noted(arrangement.sample, notices, given)


def append(
    recipe: Recipe, old: Sample, newdata: Any, actuals: Any, revise: bool
) -> tuple[Recipe, Sample, Ints]:
    """Return what one fit on the old and the new data would hold, and where the old rows are in its index.

    What a check now says of all the data replaces what it said of the old.
    """
    kept = [text for text in old.notices if text not in old.rechecked]
    with recorded_warnings() as notices:
        recipe, arrangement, places = appended(recipe, old, newdata, actuals, revise)
        subject = Subject(recipe, arrangement=arrangement, sample=arrangement.sample)
        given = run_checks(Stage.APPEND, subject).warn()
    sample = _noted(arrangement.sample, [*kept, *building.file_notices(newdata, actuals), *notices], given)
    return recipe, sample, places


def check_exclusion(recipe: Recipe, sample: Sample) -> None:
    """Check an ``exclude`` that was given after the data was read."""
    run_checks(Stage.BUILD, Subject(recipe, sample=sample), only=[empty_exclusion]).warn()
