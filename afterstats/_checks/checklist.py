"""The one list of checks, for points and distributions, in memory and on Dask.

A check is a function of a `Subject`. It returns nothing, a message, a list of messages, or something that
adds up across partitions, which is usually a `Finding`. docs/development.md says how to add one.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from enum import Flag, auto
from typing import Any

from .._data.options import NONNEGATIVE
from .._data.recipe import Recipe
from .._data.sample import Sample
from .._kernels.arrays import Fit
from .._messages import warn
from .._pooling.shared import PooledFit
from ..errors import DataWarning, EstimationWarning
from ..families import Family
from . import (
    attendance,
    columns,
    estimation,
    issued,
    look_ahead,
    missing_periods,
    names,
    nonnegative,
    notation,
    options,
    outliers,
    pool_calendars,
    publication,
    r_periods,
    rounds,
    row_order,
)
from .findings import Additive, Finding, Statements
from .subject import Subject


class Stage(Flag):
    """When a check runs, and what its `Subject` then has besides the recipe."""

    COLUMNS = auto()  # a model is made: table. On Dask, that is the first rows, with all their columns
    BUILD = auto()  # a model is made or, on Dask, a partition is read: table, arrangement, sample
    APPEND = auto()  # data is appended: arrangement, sample
    FIT = auto()  # any fit, also that of append: sample, family, fit
    REFIT = auto()  # the fit of append, unless it revises: sample, family, fit, earlier
    NEW_ROWS = auto()  # new rows are forecast: new, family, fit; arrangement and sample as `Extended` says
    PREDICTION = auto()  # the distributions of some rows are asked for: predicted


COLUMNS = Stage.COLUMNS
BUILD = Stage.BUILD
APPEND = Stage.APPEND
FIT = Stage.FIT
REFIT = Stage.REFIT
NEW_ROWS = Stage.NEW_ROWS
PREDICTION = Stage.PREDICTION


def always(subject: Subject) -> bool:
    return True


def with_origins(subject: Subject) -> bool:
    return subject.recipe.origin is not None


def without_origins(subject: Subject) -> bool:
    return subject.recipe.origin is None


def formula_of_points(subject: Subject) -> bool:
    recipe = subject.recipe
    return recipe.distributions is None and recipe.long is None


def wide_table(subject: Subject) -> bool:
    return subject.recipe.long is None


def distributions(subject: Subject) -> bool:
    return subject.recipe.distributions is not None


def pooled_points(subject: Subject) -> bool:
    return subject.recipe.pool is not None and not distributions(subject)


def pooled_distributions(subject: Subject) -> bool:
    """Whether these are pooled depends on the family, which can be replaced until the fit."""
    return distributions(subject) and subject.family._shares(subject.recipe)


def pooled_fit(subject: Subject) -> bool:
    return isinstance(subject.fit, PooledFit)


def separate_points(subject: Subject) -> bool:
    return not pooled_fit(subject) and not distributions(subject)


def nonnegative_density(subject: Subject) -> bool:
    return subject.recipe.density == NONNEGATIVE


def symmetric_in_levels(subject: Subject) -> bool:
    """The forecasts are points of an outcome that is not transformed, and the density knows of no floor."""
    plain = subject.recipe.response.expression is None
    return plain and not distributions(subject) and not nonnegative_density(subject)


def clipped_at_zero(subject: Subject) -> bool:
    bounds = subject.recipe.bounds
    return symmetric_in_levels(subject) and bounds is not None and bounds[0] == 0


@dataclass(frozen=True)
class Check:
    """A function that looks for one fault, with when it runs and how it is reported."""

    find: Callable[[Subject], Any]
    stages: Stage
    applies: Callable[[Subject], bool] = always
    category: type[Warning] | None = DataWarning  # None is a note in the summary, and no warning
    also_of_data: bool = False  # it belongs in data_warnings, though its category is another
    cumulative: bool = False  # append shows it only the new data, so its earlier warnings still stand

    @property
    def is_of_data(self) -> bool:
        return self.category is DataWarning or self.also_of_data


CHECKS = (
    Check(r_periods.periods_as_day_counts, COLUMNS),
    Check(look_ahead.unused_vintages, COLUMNS, with_origins),
    Check(look_ahead.vintages_without_origins, COLUMNS, without_origins),
    Check(notation.mixed_notation, BUILD | APPEND, cumulative=True),
    Check(publication.doubtful_pairs, BUILD | APPEND, cumulative=True),
    Check(rounds.split_rounds, BUILD | APPEND | NEW_ROWS, with_origins),
    Check(rounds.late_last_origin, BUILD | APPEND, with_origins),
    Check(publication.early_outcomes, BUILD | APPEND, with_origins),
    Check(publication.published_by_origin, BUILD | APPEND, with_origins),
    Check(publication.late_archive, BUILD | APPEND),
    Check(rounds.split_steps, BUILD | APPEND, with_origins),
    Check(rounds.regrouped_horizons, BUILD | APPEND, with_origins),
    Check(missing_periods.missing_periods, BUILD | APPEND, without_origins),
    Check(missing_periods.missing_before_new_rows, NEW_ROWS, without_origins),
    Check(row_order.rows_out_of_order, BUILD, wide_table),
    Check(pool_calendars.mixed_calendars, BUILD | APPEND | NEW_ROWS, pooled_points),
    Check(columns.unused_columns, COLUMNS),
    Check(look_ahead.unnamed_timing, BUILD, without_origins),
    Check(columns.numbers_as_text, COLUMNS, formula_of_points),
    Check(columns.doubtful_forecasters, COLUMNS, formula_of_points),
    Check(names.similar_names, BUILD),
    Check(options.empty_exclusion, BUILD | APPEND),
    Check(options.bounds_of_a_transform, BUILD),
    Check(options.outcomes_outside_bounds, BUILD | APPEND),
    Check(estimation.too_few_outcomes, FIT, separate_points, EstimationWarning),
    Check(estimation.new_rows_without_outcomes, NEW_ROWS, separate_points, EstimationWarning),
    Check(estimation.pool_without_outcomes, FIT | NEW_ROWS, pooled_fit, EstimationWarning),
    Check(estimation.family_cautions, FIT | NEW_ROWS, always, EstimationWarning),
    Check(estimation.short_and_wide, FIT, separate_points, EstimationWarning),
    Check(estimation.family_notes, FIT, always, None),
    Check(estimation.skipped_series, FIT),
    Check(estimation.solver_failures, FIT | NEW_ROWS, distributions, EstimationWarning, also_of_data=True),
    Check(pool_calendars.mixed_calendars, FIT | NEW_ROWS, pooled_distributions),
    Check(outliers.outlying_quantiles, FIT | NEW_ROWS, distributions, EstimationWarning, also_of_data=True),
    Check(outliers.outlying_forecasts, FIT),
    Check(outliers.outlying_new_forecasts, NEW_ROWS),
    Check(attendance.absent_leader, FIT),
    Check(nonnegative.errors_grow_with_level, FIT, symmetric_in_levels, EstimationWarning),
    Check(nonnegative.clipped_probability, PREDICTION, clipped_at_zero, EstimationWarning),
    Check(nonnegative.zero_forecasts, FIT, nonnegative_density, EstimationWarning),
    Check(nonnegative.new_zero_forecasts, NEW_ROWS, nonnegative_density, EstimationWarning),
    Check(issued.changed_forecasts, REFIT, with_origins),
)


@dataclass(frozen=True)
class Findings:
    """What the checks found, by their places in `CHECKS`. Those of a panel's partitions add up."""

    found: dict[int, Additive]

    def __add__(self, other: Findings) -> Findings:
        found = dict(self.found)
        for place, finding in other.found.items():
            found[place] = found[place] + finding if place in found else finding
        return Findings(found)

    def explains(self, check: Check) -> bool:
        return any(isinstance(one, Finding) and check.find in one.explains for one in self.found.values())

    def messages(self) -> Iterator[tuple[Check, str]]:
        for place in sorted(self.found):
            if not self.explains(CHECKS[place]):
                for text in self.found[place].messages():
                    yield CHECKS[place], text

    def messages_of(self, find: Callable[[Subject], Any]) -> list[str]:
        return [
            text for place, one in self.found.items() if CHECKS[place].find is find for text in one.messages()
        ]

    def warn(self, unless: Collection[str] = ()) -> list[tuple[Check, str]]:
        """Give the warnings, apart from those in ``unless``, and return them."""
        given = []
        for check, text in self.messages():
            if check.category is not None and text not in unless:
                warn(text, check.category)
                given.append((check, text))
        return given

    def data_warnings(self) -> list[str]:
        return [text for check, text in self.messages() if check.is_of_data]

    def notes(self) -> list[str]:
        """Return everything that a summary must say, with the warnings about the data first."""
        return list(dict.fromkeys([*self.data_warnings(), *(text for _, text in self.messages())]))


def any_check(stages: Stage, subject: Subject) -> bool:
    """Tell whether any check of some stages applies."""
    return any(check.stages & stages and check.applies(subject) for check in CHECKS)


def run_checks(
    stages: Stage, subject: Subject, only: Collection[Callable[..., Any]] | None = None
) -> Findings:
    """Run the checks of some stages that apply, in the list's order. Nothing is warned of yet."""
    findings = Findings({})
    for place, check in enumerate(CHECKS):
        if not check.stages & stages or (only is not None and check.find not in only):
            continue
        if not check.applies(subject) or findings.explains(check):
            continue
        found = check.find(subject)
        if not found:
            continue
        if isinstance(found, str):
            found = Finding(found)
        elif isinstance(found, list):
            found = Statements(found)
        findings.found[place] = found
    return findings


def estimation_warnings(recipe: Recipe, family: Family, sample: Sample, fit: Fit) -> list[str]:
    """Say what a family could not learn, for a comparison of several."""
    wanted = (estimation.too_few_outcomes, estimation.pool_without_outcomes, estimation.family_cautions)
    return run_checks(FIT, Subject(recipe, sample=sample, family=family, fit=fit), wanted).notes()
