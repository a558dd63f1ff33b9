"""From a frame and a model's options to a sample."""

from __future__ import annotations

import re
from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._calendar.across import holds_in_rows, transposed
from .._calendar.spans import describe_spans
from .._calendar.timeline import find_times, time_columns
from .._formula.parsing import DOT, parse
from .._formula.selection import choose_terms
from .._frames import NOTICES, adopt_case, has, lookup, row_name, to_pandas
from .._messages import listing, quote, recorded_warnings, suggest, warn
from ..errors import InputError
from .checks.columns import warn_of_suspects, warn_of_text
from .checks.labels import warn_of_names
from .checks.look_ahead import look_ahead, warn_of_unused_vintages
from .checks.row_order import warn_of_order
from .distributions.wide_form import quantile_columns, with_stems
from .inputs.actuals import in_years, read_actuals
from .inputs.actuals_columns import with_own_name
from .inputs.long_form import long_recipe, read_long
from .inputs.wide_distributions import with_bounds
from .options import Options
from .outcomes import OutcomeTable
from .pools import with_pools
from .recipe import Recipe
from .sample import Rows, Sample

_BOUND = re.compile(r"(.*[\W_])?(lo|hi|lower|upper|q|ql|quantile)[\W_]?[\d.]+|.*_0\.\d+", re.IGNORECASE)
NO_FORECAST = "Every forecast is missing. Check the columns and the missing-value codes."
NO_ACTUAL = "actual"  # the name of the outcomes of distributions, where there are none yet


@dataclass(frozen=True)
class LongForm:
    """The roles of the columns of a table that has a row for each forecaster. It stands in for a formula."""

    forecaster: Any
    forecast: Any
    actual: Any
    first_step: Any = None


class Resolved(NamedTuple):
    """What a formula, or a `LongForm`, makes of a frame's columns."""

    recipe: Recipe
    frame: pd.DataFrame  # with its columns as the recipe spells them
    tables: list[OutcomeTable]  # the outcomes that came apart
    left_out: list[Hashable]  # by ``.``, as no forecasts


def file_notices(*frames: Any) -> list[str]:
    """The warnings that reading some frames from their files gave."""
    return [str(text) for frame in frames for text in getattr(frame, "attrs", {}).get(NOTICES, ())]


def with_notices(sample: Sample, *texts: str) -> Sample:
    return replace(sample, notices=tuple(dict.fromkeys(texts)))


def without_actuals(recipe: Recipe, frame: pd.DataFrame) -> pd.DataFrame:
    """Where the actuals come apart, let the forecasts' table do without them."""
    name = recipe.response.columns[0]
    if not has(frame, name):
        lacking = [column for column in recipe.response.columns if not has(frame, column)]
        return frame.reindex(columns=[*frame.columns, *lacking])
    if recipe.vintage is not None and not has(frame, recipe.vintage) and frame[name].notna().any():
        warn(
            f"The forecasts' own column {quote(name)} has no vintages, so it was not used. The actuals' "
            "table was."
        )
        return frame.assign(**{str(name): np.nan})
    return frame


def with_actuals(
    recipe: Recipe, frame: pd.DataFrame, actuals: Any
) -> tuple[Recipe, pd.DataFrame, list[OutcomeTable]]:
    """Read the second table, if there is one, and check that the options make sense with it."""
    tables = []
    for option, name in (("freq", recipe.freq_column), ("rounds", recipe.rounds_column)):
        if name is not None and not has(frame, name):
            raise InputError(
                f"{option}={quote(name)} is neither a column nor a pandas alias, such as 'M', 'Q-FEB' or "
                f"'W-SAT'. {suggest(name, frame.columns)}"
            )
    recipe = with_own_name(recipe, frame, apart=actuals is not None)
    if actuals is not None:
        recipe, table = read_actuals(recipe, actuals, frame)
        names = [*time_columns(recipe.time), *time_columns(recipe.origin)]
        tables = [in_years(table, recipe, [lookup(frame, name) for name in names if has(frame, name)])]
        frame = without_actuals(recipe, frame)
    elif recipe.actuals_columns:
        raise InputError("actuals_columns is for a table of outcomes. Give that as actuals= (--actuals).")
    elif recipe.vintage is not None:
        lookup(frame, recipe.vintage, "vintage")
    warn_of_unused_vintages(recipe, frame if actuals is None else to_pandas(actuals))
    if recipe.origin is None and recipe.vintage is None and recipe.release != "first":
        raise InputError(
            "release chooses among an outcome's vintages. Name their column with vintage= (--vintage)."
        )
    if recipe.origin is None and recipe.vintage is not None:
        warn(
            "Without origins, the vintages only choose each outcome's value, and the horizon says when it "
            "was known. To go by the dates of publication, name the column that says when each forecast was "
            "made with origin=."
        )
    return recipe, frame, tables


def _resolve_formula(text: Any, frame: pd.DataFrame, options: Options, actuals: Any) -> Resolved:
    formula = parse(text)
    named = Recipe.of(options, formula.response, terms=tuple(term for _, term in formula.steps))
    frame = adopt_case(frame, named.columns)
    for role in ("time", "origin", "horizon_column", "groups"):
        for name in time_columns(getattr(named, role)):
            if name not in frame.columns:
                lookup(frame, name, role.removesuffix("_column"))
    named, frame, tables = with_actuals(named, frame, actuals)
    terms, others = choose_terms(formula, frame, named.roles)
    removed = (term.label for add, term in formula.steps if not add and term.expression is None)
    recipe = replace(
        named, terms=terms, formula=text, open=(True, DOT) in formula.steps, left_out=(*removed, *others)
    )
    return Resolved(recipe, frame, tables, others)


def _resolve_bounds(text: Any, frame: pd.DataFrame, options: Options, actuals: Any) -> Resolved:
    """Resolve a formula whose forecasters each have several columns of bounds or quantiles."""
    found = quantile_columns(list(frame.columns))
    recipe, spelt, tables, others = _resolve_formula(text, with_stems(frame, found), options, actuals)
    stems = [name for name in found if name not in frame.columns]
    bounds = {str(name): frame[name].array for own in found.values() for name in own.values()}
    spelt = spelt.drop(columns=stems, errors="ignore").assign(**bounds)
    return Resolved(with_bounds(recipe, found, others), spelt, tables, [])


def _resolve_long(form: LongForm, frame: pd.DataFrame, options: Options, actuals: Any) -> Resolved:
    actual = form.actual
    if actual is None and options.distributions is not None:
        if actuals is not None or has(frame, NO_ACTUAL):
            raise InputError("Name the column that holds the outcomes with actual= (--actual).")
        actual = NO_ACTUAL
        frame = frame.assign(**{NO_ACTUAL: np.nan})
    recipe = long_recipe(frame, form.forecaster, form.forecast, actual, form.first_step, options)
    return Resolved(*with_actuals(recipe, adopt_case(frame, recipe.columns), actuals), [])


def resolve(form: Any, frame: pd.DataFrame, options: Options, actuals: Any = None) -> Resolved:
    """Find the columns that a formula or a `LongForm` means, and read any table of outcomes."""
    if isinstance(form, LongForm):
        return _resolve_long(form, frame, options, actuals)
    if options.distributions is not None:
        return _resolve_bounds(form, frame, options, actuals)
    return _resolve_formula(form, frame, options, actuals)


def read_rows(recipe: Recipe, frame: pd.DataFrame) -> Rows:
    """Read a frame in either form."""
    return recipe.read(frame) if recipe.long is None else read_long(recipe, frame)


def arranged(recipe: Recipe, frame: pd.DataFrame, rows: Rows, tables: list[OutcomeTable]) -> Sample:
    """Arrange a frame's rows, with a warning if their order is in doubt."""
    sample = recipe.arrange(replace(rows, tables=[*rows.tables, *tables]))
    if recipe.long is None and not recipe.in_order:
        warn_of_order(recipe.by_forecaster(frame), sample, recipe.fitted_columns)
    return with_pools(recipe, sample, frame)


def warn_of_columns(
    recipe: Recipe, frame: pd.DataFrame, rows: Rows, y: np.ndarray, others: list[Hashable]
) -> None:
    """Say what ``.`` left out, what it may have been wrong to take, and whether the fit seems to
    look ahead.
    """
    note = (
        f"'.' left out {listing(others)}, which by name and values "
        f"{'is no forecast' if len(others) == 1 else 'are no forecasts'}. To keep a column, add it to the "
        "formula by name. "
    )
    if any(_BOUND.fullmatch(str(name)) for name in others):
        note += "To combine bounds or quantiles, use DensityCombination.from_formula (--distributions). "
    if text := (note * bool(others) + look_ahead(recipe, frame, rows.times)).strip():
        warn(text)
    named = {term.label for _, term in parse(recipe.formula).steps}
    if recipe.open:
        warn_of_text(frame, recipe.columns)
    warn_of_suspects(recipe, rows, y, {term.label: None for term in recipe.terms if term.label not in named})


def check_options(recipe: Recipe, sample: Sample) -> None:
    """Warn of bounds that the actuals break, and of an exclusion that finds nothing."""
    if sample.excluded is not None and not sample.excluded.any():
        warn(f"exclude names {describe_spans(recipe.exclude)}, but no row is for such a date.")
    if recipe.bounds and recipe.response.expression:
        warn(
            f"The bounds apply to {quote(recipe.response.label)}, and not to its levels. Give them on that "
            "scale, or leave them out."
        )
    y, (low, high) = sample.panel.y, recipe.bounds or (-np.inf, np.inf)
    if recipe.bounds and (outside := (y < low) | (y > high)).any():
        k = int(np.argmax(outside))
        warn(
            f"{quote(recipe.response.label)} is {y[k]:g} at {row_name(sample.labels(), k)}, outside the "
            f"bounds ({low:g}, {high:g}) to which the forecasts are clipped. Widen them, or correct the "
            "value."
        )


def check_sample(recipe: Recipe, sample: Sample) -> None:
    """Give the warnings that every new sample may need."""
    warn_of_names(sample.names, sample.members[1])
    check_options(recipe, sample)


def build(form: Any, frame: pd.DataFrame, options: Options, actuals: Any = None) -> tuple[Recipe, Sample]:
    """Read a frame by a formula or a `LongForm`."""
    earlier = file_notices(frame, actuals)
    of_points = options.distributions is None and not isinstance(form, LongForm)
    with recorded_warnings() as notices:
        if of_points and holds_in_rows(frame, response := parse(form).response.columns[0]):
            frame = transposed(frame, "The data", response)
            options = replace(options, time=options.time or ("date" if "date" in frame else "year"))
        recipe, frame, tables, others = resolve(form, frame, options, actuals)
        rows = read_rows(recipe, frame)
        sample = arranged(recipe, frame, rows, tables)
        if sample.distributions is not None and not len(sample.distributions.shape) and not sample.skipped:
            raise InputError(NO_FORECAST)
        if of_points:
            warn_of_columns(recipe, frame, rows, sample.restore(sample.panel.y) if tables else rows.y, others)
        elif recipe.origin is None:
            times = rows.times if recipe.long is None else find_times(frame, recipe.time)
            if doubt := look_ahead(recipe, recipe.by_forecaster(frame), times):
                warn(doubt)
        check_sample(recipe, sample)
    return recipe, with_notices(sample, *earlier, *notices)


def from_columns(recipe: Recipe, frame: pd.DataFrame) -> tuple[Recipe, Sample]:
    """Read a frame whose columns the recipe lists."""
    with recorded_warnings() as notices:
        sample = arranged(recipe, frame, recipe.read(frame), [])
        check_sample(recipe, sample)
    return recipe, with_notices(sample, *notices)
