"""Families side by side."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..._checks.checklist import estimation_warnings
from ..._data.formula.parsing import bars_intercept
from ..._data.options import checked_options
from ..._data.recipe import Recipe
from ..._data.row_ranges import evaluation_rows
from ..._data.sample import Sample
from ..._distributions.density import PointDensity
from ..._evaluation.accuracy import cell_means, ratio
from ..._frames import as_frame, select
from ..._kernels.arrays import Fit
from ..._messages import count, listing, progress_bar, warn
from ..._options import checked_keywords, number, whole
from ..._pipeline import checked
from ..._r.formula import formula_text
from ..._time.spans import checked_spans, describe_spans
from ..._types import Bools, Floats, Ints
from ...errors import InputError
from ...families import CLR, Family
from ...families._points import PointFamily
from ...families._registry import BY_NAME, QUICK, resolve
from . import compare_notes, compare_panel_tests, compare_pooled, compare_tables
from .across_series import row_scales
from .benchmark import Loss
from .compare_results import Comparison
from .entrants import NOTHING_TO_COMPARE
from .losses import Losses
from .observations import Observations
from .other_fits import enter, split_off_fits
from .series_groups import SeriesGroups

Families = Sequence[str | Family] | dict[str, Any] | str | None


@dataclass(frozen=True)
class Terms:
    """How a comparison judges."""

    benchmark: Any = "mean"
    loss: Any = "squared"
    forecasters: bool = False
    scores: bool | None = None
    alpha: float = 0.1
    seed: int = 0
    by: Any = None
    panel_tests: bool = True  # a report has tests of its own


def _labelled(families: Any, own: PointFamily | None) -> dict[str, PointFamily]:
    """Label the families: by the name that was given, or else by their options."""
    everything = families in ("all", ["all"]) if isinstance(families, str | list) else False
    if families is None or everything:
        names = [name for name, cls in BY_NAME.items() if cls._self_sufficient] if everything else QUICK
        chosen: dict[str, Any] = {name: CLR("nnls") if name == "clr" else name for name in names}
    elif isinstance(families, dict):
        chosen = {str(label): family for label, family in families.items()}
    else:
        listed = [families] if isinstance(families, str) or not np.iterable(families) else list(families)
        chosen = {
            family if isinstance(family, str) else resolve(family)._label(): family for family in listed
        }
    entrants = {label: resolve(family) for label, family in chosen.items()}
    if own is not None:
        label = next((label for label, family in entrants.items() if family == own), own._label())
        entrants = {label: own} | {other: family for other, family in entrants.items() if other != label}
    if not entrants:
        raise InputError("families is empty. List at least one, such as ['g', 'mean'].")
    return entrants


def _density_scores(density: PointDensity, numbers: Ints, rows: Bools) -> Floats:
    """Give each marked row the CRPS and the log score of its distribution, which ``numbers`` lists."""
    out = np.full((len(rows), 2), np.nan)
    out[rows] = np.column_stack([density.crps(numbers), density.log_scores(numbers)])
    return out


def _mean_scores(sample: Sample, scores: dict[str, Floats]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Average over each series' rows on which every family has a density."""
    shared = ~np.any([np.isnan(own[:, 1]) for own in scores.values()], axis=0)
    crps_means, log_means = (
        pd.DataFrame(
            {
                label: cell_means(sample.panel, np.where(shared, own[:, k], np.nan))
                for label, own in scores.items()
            }
        )
        for k in range(2)
    )
    return crps_means, log_means


def _one_series(
    losses: Losses, errors: dict[str, Floats], scores: dict[str, Floats], terms: Terms
) -> tuple[pd.DataFrame, list[str]]:
    """A table for the series, or for each of its horizons."""
    sample = losses.sample
    panel = sample.panel
    loss = Loss.checked(terms.loss)
    means = _mean_scores(sample, scores) if scores else None
    tables = {}
    notes: list[str] = []
    best = []
    with progress_bar(len(np.unique(losses.cells)), "horizons", None) as bar:
        for cell, part in losses.split(losses.cells):
            table, own_notes, winner = compare_tables.one_series(part, errors, loss, terms.alpha, terms.seed)
            if means is not None:
                table = table.assign(crps=means[0].iloc[cell], log_score=means[1].iloc[cell])
            tables[int(panel.horizons[cell])] = table
            notes += own_notes
            best.append(winner)
            bar.update()
    gaps = bool(np.isnan(panel.x[losses.rows]).any())
    if not sample.by_horizon:
        (table,) = tables.values()
        return table, notes + compare_tables.explain(table, loss, terms.alpha, best, gaps)
    table = pd.concat(tables, names=["horizon"])
    untested = [h for h, own in tables.items() if not own["dm_pvalue"].count()]
    return table, [
        "Stars mark a difference from the benchmark, by the two-sided Diebold-Mariano test with "
        "the Harvey-Leybourne-Newbold correction. Its lag is the overlap of the forecasts. .table has "
        "the tests, the model confidence set and the best weights in hindsight. Its sign_pvalue tests "
        "whether the median loss difference is 0.",
        *[f"There are too few observations for a test at the horizons {listing(untested)}."] * bool(untested),
    ]


def _panel(
    losses: Losses, ratios: pd.DataFrame, cells: Ints, scores: dict[str, Floats], tests: bool
) -> pd.DataFrame:
    """A table that describes the ``ratios`` of some ``cells``; with origins, at each horizon."""
    sample = losses.sample
    horizons = sample.panel.horizons[cells] if sample.by_horizon else None
    table = compare_tables.many_series(ratios, horizons)
    if scores:
        own_crps, logs = (one.iloc[cells] for one in _mean_scores(sample, scores))
        relative = own_crps.apply(ratio, args=(own_crps.get(losses.benchmark, own_crps.iloc[:, 0]),))
        for column, values in (("crps_ratio", relative), ("log_score", logs)):
            table[column] = values.mean() if horizons is None else values.groupby(horizons).mean().stack()
    if losses.how == "scaled":
        table = compare_pooled.with_scaled_ratios(table, losses)
    return compare_panel_tests.with_tests(table, losses) if tests else table


def _by_group(
    groups: SeriesGroups, losses: Losses, ratios: pd.DataFrame, scores: dict[str, Floats], loss: Loss
) -> list[Comparison]:
    """Compare the same forecasts within each group of series."""
    sample = losses.sample
    used = sample.used()
    parts = []
    for members in groups.members:
        inside = members[sample.members[0][used]]
        part = losses.take(members[losses.series])
        table = _panel(part, ratios[inside], used[inside], scores, tests=True)
        parts.append(
            Comparison(table, ratios[inside], part.benchmark, len(part), (), part, loss.name, used[inside])
        )
    return parts


def _loss_table(recipe: Recipe, sample: Sample, errors: dict[str, Floats], base: str, loss: Loss) -> Losses:
    """Tabulate the losses. A pooled panel's are scaled, since its series may be short."""
    values = {label: loss(sample.panel.y, own) for label, own in errors.items()}
    if recipe.pool is not None and sample.grouped:
        return Losses.of(Observations(sample), values, base, "scaled", row_scales(sample, loss, values[base]))
    return Losses.of(Observations(sample), values, base, "mean")


def compare_sample(
    recipe: Recipe,
    sample: Sample,
    families: Any,
    rows: Bools,
    terms: Terms,
    n_jobs: int,
    own: tuple[PointFamily, Fit] | None = None,
) -> Comparison:
    """Compare families on some rows of checked data. ``own`` is a fit that is at hand already."""
    terms = replace(
        terms, alpha=number("alpha", terms.alpha, 0, 1, ends="()"), seed=whole("seed", terms.seed, 0, 2**63)
    )
    families, others = split_off_fits(families, terms.benchmark, sample)
    if others and not families and own is None:
        families = ["mean"]
    labelled = _labelled(families, own and own[0])
    loss = Loss.checked(terms.loss)
    panel = sample.panel
    reserved = (compare_tables.BEST_SINGLE, compare_tables.BEST_CONVEX)
    entrants, facts = enter(
        sample, labelled, others, terms.benchmark, rows, forecasters=terms.forecasters, reserved=reserved
    )
    rows = entrants.evaluated
    groups = None if terms.by is None else SeriesGroups.of(terms.by, sample, rows)
    with_scores = not sample.grouped if terms.scores is None else terms.scores

    errors, scores, notes = {}, {}, []
    for name, bound, fit in entrants.fits(recipe, sample, own, n_jobs):
        family = entrants.families[name]
        errors[name] = np.where(rows, panel.y - fit.fitted, np.nan)
        notes += estimation_warnings(recipe, family, sample, fit)
        if with_scores:
            density = bound._distributions(recipe, sample, fit, n_jobs)
            scores[name] = _density_scores(density, np.flatnonzero(rows), rows)
    for name, other in others.items():
        errors[name] = np.where(rows, panel.y - other.results._fit.fitted[other.places], np.nan)
        if with_scores:
            scores[name] = _density_scores(other.results._density, other.places[rows], rows)
    for name, column in entrants.forecasters.items():
        errors[name] = np.where(rows, panel.y - panel.x[:, column], np.nan)
    if np.isnan(errors[entrants.benchmark]).all():
        raise InputError(NOTHING_TO_COMPARE)
    if reasons := sample.reasons():
        notes.append(
            f"{count(len(reasons), 'series')} could not be used, such as: {next(iter(reasons.values()))}"
        )
        warn(notes[-1])

    losses = _loss_table(recipe, sample, errors, entrants.benchmark, loss)
    ratios, left_out = compare_tables.loss_ratios(losses)
    more = left_out.copy()
    parts: list[Comparison] = []
    if groups is not None:
        parts = _by_group(groups, losses, ratios, scores, loss)
        table = groups.stacked([part.table for part in parts])
        facts += groups.notes
    elif sample.grouped:
        table = _panel(losses, ratios, sample.used(), scores, terms.panel_tests)
    else:
        table, more = _one_series(losses, errors, scores, terms)
        ratios = (
            ratios if sample.by_horizon else ratios.set_axis(["msfe_ratio" if loss.squared else "loss_ratio"])
        )
    if scores:
        more.append(
            "CRPS (lower is better) and the log score (higher is better) are means over the observations "
            "on which every family has a density."
        )
        more += ["The CRPS is infinite where a t has 0.5 degrees of freedom or fewer."] * any(
            np.isinf(one[:, 0]).any() for one in scores.values()
        )
    if terms.forecasters and np.isnan(panel.x[losses.rows]).any():
        facts.append("Each forecaster is compared with the benchmark on the observations that it forecast.")
    if recipe.pool is not None:
        facts += compare_pooled.notes(recipe, entrants.families, own and own[0], len(sample.names))
    if losses.how == "scaled":
        facts.append(compare_pooled.scaled_ratio_note(losses))
    test_notes: list[str] = []
    if sample.grouped and terms.panel_tests:
        test_notes = compare_panel_tests.notes(table, losses, loss.name)
    if "tail_index" in table:
        notes += compare_notes.heavy_tails(table.pop("tail_index"), loss.name)
        table["sign_pvalue"] = table.pop("sign_pvalue")  # it comes last
    if recipe.exclude:
        facts.append(f"The outcomes of {describe_spans(recipe.exclude)} were excluded from the evaluation.")
    adding = [name for name, family in entrants.families.items() if family._adds_intercept()]
    if recipe.pool == "complete":
        adding = [name for name in adding if not entrants.families[name]._can_pool()]
    if adding and bars_intercept(recipe.formula):
        facts.append(f"Despite the formula, these families have an intercept: {listing(adding)}.")
        warn(facts[-1])
    every_note = (*more, *facts, *notes, *test_notes)
    footnotes = (*left_out, *facts, *test_notes)
    return Comparison(
        table,
        ratios,
        losses.benchmark,
        len(losses),
        every_note,
        losses,
        loss.name,
        sample.used(),
        _facts=footnotes,
        _groups=groups,
        _parts=parts,
    )


def excluding(recipe: Recipe, sample: Sample, exclude: Any) -> tuple[Recipe, Sample]:
    """Exclude more dates."""
    recipe = replace(recipe, exclude=(*recipe.exclude, *checked_spans(exclude, "exclude")))
    sample = replace(sample, excluded=sample.within(recipe.exclude, "exclude")).scheduled()
    checked.check_exclusion(replace(recipe, bounds=None), sample)
    return recipe, sample


@checked_keywords
def compare(
    formula: str,
    data: Any,
    families: Families = None,
    *,
    start: Any = None,
    end: Any = None,
    benchmark: Hashable | Family = "mean",
    loss: str | Callable[..., Any] = "squared",
    forecasters: bool = False,
    scores: bool | None = None,
    by: pd.Series | None = None,
    groups: Hashable | Sequence[Hashable] | None = None,
    time: Hashable | Sequence[str] | None = None,
    horizon: int | str = 1,
    missing: str = "skip",
    errors: str = "raise",
    subset: Any = None,
    origin: Hashable | Sequence[str] | None = None,
    actuals: Any = None,
    actuals_columns: Mapping[str, Any] | None = None,
    vintage: Hashable | None = None,
    delay: Any = None,
    release: str | int = "first",
    freq: Any = None,
    rounds: Any = None,
    exclude: Any = None,
    bounds: tuple[float | None, float | None] | None = None,
    density: str | None = None,
    pool: str | None = None,
    pool_by: Hashable | None = None,
    alpha: float = 0.1,
    seed: int = 0,
    n_jobs: int = -1,
    progress: bool | None = None,
) -> Comparison:
    """Fit several families to the same data, and test their accuracy against a benchmark.

    Parameters
    ----------
    formula, data, time, missing, subset, origin, actuals, actuals_columns, vintage, delay, release, bounds,
    density, freq, rounds
        As in `Combination.from_formula`.
    families : list or dict, optional
        Names or family objects; a dict gives them labels. By default the AFTER families, the plain averages,
        ``bg``, ``ols``, ``clr`` by its fast solver, ``mlpol``, ``boa`` and ``adaptive``. "all" adds every
        other but ``fixed``. A dict may also contain results, such as ``{"pooled": res}``. All methods are
        then compared on the observations that those have too, matched by series, origin and time.
    start : int, float or date, optional
        The first observation to evaluate. A whole number counts from 0 in each series (from the end if
        negative), and 0.5 is the second half. Earlier observations are still used to estimate the weights. By
        default all are evaluated.
    end : int, float or date, optional
        The last date to evaluate or, as in a slice, the first position not to.
    benchmark : str or Family
        What the ratios and Diebold-Mariano tests are against: a family, a key of ``families``, or a
        forecaster's name. Observations that it did not forecast are left out.
    loss : {"squared", "absolute"} or callable
        What the tests and `Comparison.ratios` use. A function takes an array of errors, or arrays of actuals
        and forecasts, and returns the losses.
    forecasters : bool
        Add a row for each forecaster, evaluated on the observations that it forecast.
    scores : bool, optional
        Score each family's density by CRPS and the log score. By default for one series and not for a panel,
        where it takes long.
    by : pandas.Series, optional
        A label for each series of a panel, such as ``screen(...).table["cause"]``. The table gains an outer
        level, with each group's ratios and tests. Series without a label are left out of it, with a warning.
    exclude : date, tuple or list, optional
        As in `Combination`. These observations are excluded from the evaluation too.
    groups, horizon, errors
        As in `PanelCombination.from_formula`. With groups, the table describes the series' MSFE ratios,
        and tests the loss differences averaged at each date.
    pool, pool_by
        As in `PanelCombination.from_formula`. They apply to each family that can be pooled, the benchmark
        too, and a note names the others. A panel's table gains ``scaled_ratio``, for short series.
    alpha : float
        The size of the model confidence set: 0.1 gives the 90% set.
    seed : int
        Seeds the confidence set's bootstrap.
    n_jobs : int
        As in `PanelCombination.fit`.
    progress : bool, optional
        Whether to show progress bars, as in `Combination.fit`.

    Returns
    -------
    Comparison

    Notes
    -----
    With ``by``, the families are fitted once, to the whole panel, and ``ratios`` and the plot still cover all
    series. The outer level has the name of ``by``, or "group"; "family" and "horizon" get the prefix "by_".
    A series that is listed twice is an error, and one that is not in the data gets a note. The label "" is
    a group, but NaN is no label, so use ``fillna("")`` after reading a screen's causes from a CSV file.

    Other results enter with their forecasts as they are, and their name can be the ``benchmark``. Without
    origins the horizons must agree, and without times the rows are matched by their index labels. The
    comparison is refused if the outcomes differ, as with another ``release`` or ``log(y)`` against ``y``.
    Point forecasts cannot be compared with distributions. Another fit's distributions are scored at the
    levels of the fit whose ``compare`` is called.

    The CRPS is finite for a t(1) density, and infinite at 0.5 degrees of freedom or fewer.

    Examples
    --------
    >>> from afterstats import datasets
    >>> compare("y ~ .", datasets.load_macro(), ["g", "median"]).table.index[:3].tolist()
    ['g', 'median', 'mean']
    """
    panel = groups is not None or (isinstance(horizon, str) and origin is None)
    options = checked_options(
        time=time,
        groups=groups,
        horizon=horizon,
        missing=missing,
        errors=errors,
        panel=panel,
        origin=origin,
        actuals_columns=actuals_columns,
        vintage=vintage,
        delay=delay,
        release=release,
        freq=freq,
        rounds=rounds,
        exclude=exclude,
        bounds=bounds,
        density=density,
        pool=pool,
        pool_by=pool_by,
    )
    formula = formula_text(formula)
    recipe, sample = checked.build(formula, select(as_frame(data), subset), options, actuals)
    terms = Terms(benchmark, loss, forecasters, scores, alpha, seed, by)
    return compare_sample(recipe, sample, families, evaluation_rows(sample, start, end), terms, n_jobs)
