"""Tables that set forecasts' errors against a benchmark's."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..._evaluation.accuracy import filled_errors, ratio
from ..._evaluation.forecast_tests import rows_needed
from ..._evaluation.loss_tests import confidence_set
from ..._kernels.constrained import best_fixed_weights
from ..._messages import count, quote
from ..._output.cards import describe_ratios
from ..._types import Floats, Ints
from . import compare_notes
from .benchmark import Loss
from .losses import Losses

BEST_SINGLE, BEST_CONVEX = "best single (hindsight)", "best convex (hindsight)"
_FEWEST_MCS_ROWS = 20


def _tests(cell: Losses, seed: int) -> tuple[pd.DataFrame, list[str]]:
    """Test each method against the benchmark, and those that have every observation against each other."""
    table = cell.test_table("observation").assign(mcs_pvalue=np.nan)
    losses = pd.DataFrame(cell.values)
    whole = cell.sample.overlap(cell.rows)
    notes = []
    if len(losses) < rows_needed(whole):
        notes.append(
            f"There are too few observations for the Diebold-Mariano test: it needs {rows_needed(whole)}."
        )
    if len(losses) >= (needed := rows_needed(whole, _FEWEST_MCS_ROWS)):
        complete = losses.dropna(axis=1)
        shifted = complete.to_numpy() - min(complete.min(axis=None), 0.0)
        table.loc[complete.columns, "mcs_pvalue"] = confidence_set(shifted, whole, seed)
    else:
        notes.append(f"There are too few observations for the model confidence set: it needs {needed}.")
    return table, notes


def one_series(
    cell: Losses, errors: dict[str, Floats], loss: Loss, alpha: float, seed: int
) -> tuple[pd.DataFrame, list[str], Any]:
    """Return the losses and tests of one series at one horizon, notes, and the best single forecaster."""
    sample = cell.sample
    rows = cell.rows
    filled, appearing = filled_errors(sample.panel, rows)
    winner, y = int(np.argmin((filled**2).mean(axis=0))), sample.panel.y[rows]
    columns = {label: values[rows] for label, values in errors.items() if not np.isnan(values[rows]).all()}
    frame = pd.DataFrame(
        columns | {BEST_SINGLE: filled[:, winner], BEST_CONVEX: filled @ best_fixed_weights(filled)}
    )
    losses = frame.apply(lambda column: loss(y, column.to_numpy()))
    kinds = {"msfe": frame**2, "mae": frame.abs()} | ({} if loss.squared else {"loss": losses})
    table = pd.DataFrame({name: values.mean() for name, values in kinds.items()}).rename_axis("family")
    for name, values in kinds.items():
        base = frame.notna().mul(values[cell.benchmark], axis=0).where(frame.notna()).mean()
        table[f"{name}_ratio"] = ratio(table[name].to_numpy(), base.to_numpy())
    tests, notes = _tests(replace(cell, values={label: cell.values[label] for label in columns}), seed)
    table[list(tests)] = tests
    table["in_mcs"] = (table["mcs_pvalue"] > alpha).astype("boolean").mask(table["mcs_pvalue"].isna())
    table["hindsight"] = np.arange(len(table)) >= len(columns)
    return table.assign(nobs=frame.count()), notes, sample.names[appearing[winner]]


def explain(table: pd.DataFrame, loss: Loss, alpha: float, best: Collection[Any], gaps: bool) -> list[str]:
    """Say what the columns and the last rows of `one_series` mean."""
    named = f" ({quote(next(iter(best)))})" if len(set(best)) == 1 else ""
    notes = [
        f"DM is the Diebold-Mariano test of equal {'MSFE' if loss.squared else f'mean {loss.name}'} with the "
        "Harvey-Leybourne-Newbold correction; below 0 favours the family. Its p-values are two-sided, and "
        "not adjusted for testing several families." * bool(table["dm_stat"].count()),
        compare_notes.SIGN_TEST * bool(table["sign_pvalue"].count()),
        f"Brackets mark the members of the {100 * (1 - alpha):g}% model confidence set (MCS)."
        * bool(table["mcs_pvalue"].count()),
        f"The best single forecaster{named} and the best fixed convex weights were chosen with hindsight, so "
        "nobody could have used them." + " An absent forecaster counts as the simple average there." * gaps,
    ]
    return list(filter(None, notes))


def loss_ratios(losses: Losses) -> tuple[pd.DataFrame, list[str]]:
    """Return each series' mean loss over the benchmark's on the same rows, and notes."""
    sample = losses.sample
    benchmark = losses.benchmark
    ratios = losses.ratio_table().iloc[sample.used()]
    lacking = int(ratios[benchmark].isna().sum())
    noun = "horizon" if sample.by_horizon else "series"
    return ratios, [
        f"Left out: {count(lacking, noun)} with no observation to evaluate, or where {benchmark} made no "
        "error."
    ] * bool(lacking)


def many_series(ratios: pd.DataFrame, horizons: Ints | None) -> pd.DataFrame:
    """Describe the series' ratios; with ``horizons``, at each."""
    if horizons is None:
        return describe_ratios(ratios)
    return pd.concat({h: describe_ratios(own) for h, own in ratios.groupby(horizons)}, names=["horizon"])
