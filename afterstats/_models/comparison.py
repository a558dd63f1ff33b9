"""Families side by side."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._frames import as_frame, select
from .._kernels.arrays import Fit
from .._messages import count, warn
from .._options import checked_keywords, number, whole
from .._presentation.tables import Table, make_summary
from .._presentation.text import fixed, probability, significant
from .._sample import recipe as recipes
from .._sample.sample import Sample
from .._sample.windows import window
from ..errors import InputError
from ..families import CLR, Family
from ..families._registry import BY_NAME, resolve
from . import contest, fitting

if TYPE_CHECKING:
    from statsmodels.iolib.summary import Summary


@dataclass(frozen=True, repr=False, eq=False)
class Comparison:
    """What `compare` returns. It prints as its summary.

    Attributes
    ----------
    table : pandas.DataFrame
        A row for each family. For one series: ``msfe``, ``mae``, their ratios to the benchmark's
        (``msfe_ratio``, ``mae_ratio``), Diebold-Mariano against the benchmark (``dm_stat``, ``dm_pvalue``),
        the model confidence set (``mcs_pvalue``, ``in_mcs``), and ``hindsight``, which marks the two last
        rows. For a panel: the ``mean``, ``se``, ``median``, ``min``, ``q1``, ``q3`` and ``max`` of `ratios`.
    ratios : pandas.DataFrame
        Each series' MSFE over the benchmark's, a column for each family.
    benchmark : str
        The benchmark's label.
    nobs : int
        The rows compared.
    notes : tuple of str
        What a reader of the table must know.
    """

    table: pd.DataFrame
    ratios: pd.DataFrame
    benchmark: str
    nobs: int
    notes: tuple[str, ...]

    def _cells(self) -> tuple[list[list[str]], list[str]]:
        if "dm_stat" not in self.table:
            return [[str(name), *map(fixed, row)] for name, row in self.table.iterrows()], [
                "Family",
                *self.table,
            ]
        rows = [
            [
                *(
                    str(name),
                    significant(row.msfe),
                    fixed(row.msfe_ratio),
                    fixed(row.mae_ratio),
                    fixed(row.dm_stat, 2),
                ),
                *(
                    probability(row.dm_pvalue),
                    probability(row.mcs_pvalue) + ("*" if row.in_mcs is True else ""),
                ),
            ]
            for name, row in self.table.astype({"in_mcs": object}).iterrows()
        ]
        return rows, ["Family", "MSFE", "Rel. MSFE", "Rel. MAE", "DM", "DM p", "MCS p"]

    def summary(self) -> Summary:
        """Tabulate the comparison.

        Returns
        -------
        statsmodels.iolib.summary.Summary
        """

        scope = count(self.nobs, "row") + (
            "" if "dm_stat" in self.table else f" of {len(self.ratios):,} series"
        )
        what = "Accuracy" if "dm_stat" in self.table else "MSFE"
        return make_summary(
            [Table(*self._cells(), title=f"{what} relative to {self.benchmark}, on {scope}")], self.notes
        )

    def __repr__(self) -> str:
        return str(self.summary())

    def _repr_html_(self) -> str:
        return str(self.summary().as_html())


def _entrants(families: Any, own: Family | None) -> dict[str, Family]:
    """Label the families: by the name that was given, or else by their options."""
    if families is None:
        chosen: dict[str, Any] = {name: CLR("nnls") if name == "clr" else name for name in BY_NAME}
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


def compare_sample(
    sample: Sample,
    families: Any,
    start: Any,
    benchmark: Any,
    alpha: float,
    seed: int,
    n_jobs: int,
    own: tuple[Family, Fit] | None = None,
) -> Comparison:
    """Compare families on checked data. ``own`` is a fit that is at hand already."""
    alpha, seed = number("alpha", alpha, 0, 1, ends="()"), whole("seed", seed, 0, 2**63)
    entrants, rows = _entrants(families, own and own[0]), window(sample, start)
    base = entrants[benchmark] if isinstance(benchmark, str) and benchmark in entrants else resolve(benchmark)
    base_label = next((label for label, family in entrants.items() if family == base), None)
    if base_label is None:
        base_label = benchmark if isinstance(benchmark, str) else base._label()
        entrants[base_label] = base
    errors, notes = {}, []
    for label, family in entrants.items():
        if own is not None and family == own[0]:
            fit = own[1]
        else:
            fit = fitting.run(family._bind(list(sample.names)), sample.panel, n_jobs, keep=False)
        errors[label] = np.where(rows, sample.panel.y - fit.fitted, np.nan)
        notes += fitting.Remarks.of(family, sample, fit).cautions(family, len(sample.names))
    scored = ~np.isnan(errors[base_label])
    if not scored.any():
        raise InputError("No row to compare has both an actual and a forecast. Check start and the data.")
    if sample.skipped:
        skipped = (
            f"{count(len(sample.skipped), 'series')} could not be used, such as: "
            f"{next(iter(sample.skipped.values()))}"
        )
        warn(skipped)
        notes.append(skipped)
    if sample.keys is None:
        table, more = contest.one_series(sample, errors, base_label, alpha, seed)
        ratios = table.loc[~table["hindsight"], ["msfe_ratio"]].T
    else:
        table, ratios, more = contest.many_series(sample, errors, base_label)
    return Comparison(table, ratios, base_label, int(scored.sum()), (*more, *notes))


@checked_keywords
def compare(
    formula: str,
    data: Any,
    families: Sequence[str | Family] | dict[str, str | Family] | None = None,
    *,
    start: Any = None,
    benchmark: str | Family = "mean",
    groups: Hashable | Sequence[Hashable] | None = None,
    time: Hashable | Sequence[str] | None = None,
    horizon: int | str = 1,
    missing: str = "skip",
    errors: str = "raise",
    subset: Any = None,
    alpha: float = 0.1,
    seed: int = 0,
    n_jobs: int = -1,
) -> Comparison:
    """Fit several families to the same data, and test their accuracy against a benchmark.

    Parameters
    ----------
    formula, data, time, missing, subset
        As in `Combination.from_formula`.
    families : list or dict, optional
        Names or family objects; a dict gives them labels. By default every family, CLR by its fast solver.
    start : int, float or date, optional
        The first row to judge. A whole number counts from 0 in each series (from the end if negative), and
        0.5 is the second half. Earlier rows still teach the weights. By default all rows are judged.
    benchmark : str or Family
        What the ratios and Diebold-Mariano tests are against.
    groups, horizon, errors
        As in `PanelCombination.from_formula`. With groups, the table describes the series' MSFE ratios.
    alpha : float
        The size of the model confidence set: 0.1 gives the 90% set.
    seed : int
        Seeds the confidence set's bootstrap.
    n_jobs : int
        As in `PanelCombination.fit`.

    Returns
    -------
    Comparison

    Examples
    --------
    >>> from afterstats import datasets
    >>> compare("y ~ .", datasets.load_macro(), ["g", "median"]).table.index[:3].tolist()
    ['g', 'median', 'mean']
    """
    panel = groups is not None or isinstance(horizon, str)
    options = recipes.placement(
        time=time, groups=groups, horizon=horizon, missing=missing, errors=errors, panel=panel
    )
    _, sample = recipes.from_formula(formula, select(as_frame(data), subset), options)
    return compare_sample(sample, families, start, benchmark, alpha, seed, n_jobs)
