"""Tables that set families' errors against a benchmark's."""

from __future__ import annotations

import numpy as np
import pandas as pd

from .._evaluation.accuracy import filled_errors, ratio, series_means
from .._evaluation.hypothesis_tests import confidence_set, diebold_mariano
from .._kernels.constrained import best_fixed_weights
from .._messages import count, quote
from .._presentation.cards import describe_ratios
from .._sample.sample import Sample
from .._types import Floats

BEST_SINGLE, BEST_CONVEX = "best single (hindsight)", "best convex (hindsight)"
_DM_ROWS_PER_STEP, _FEWEST_DM_ROWS, _FEWEST_MCS_ROWS = 4, 8, 20


def one_series(
    sample: Sample, errors: dict[str, Floats], benchmark: str, alpha: float, seed: int
) -> tuple[pd.DataFrame, list[str]]:
    """Return the losses and tests, with notes. Errors are NaN on the rows that are not judged."""

    rows, horizon = ~np.isnan(errors[benchmark]), int(sample.panel.horizons[0])
    filled, appearing = filled_errors(sample.panel, rows)
    winner = int(np.argmin((filled**2).mean(axis=0)))
    columns = {label: values[rows] for label, values in errors.items()}
    frame = pd.DataFrame(
        columns | {BEST_SINGLE: filled[:, winner], BEST_CONVEX: filled @ best_fixed_weights(filled)}
    )
    losses, n = frame**2, len(frame)
    table = pd.DataFrame({"msfe": losses.mean(), "mae": frame.abs().mean()}).rename_axis("family")
    for loss in ("msfe", "mae"):
        table[f"{loss}_ratio"] = ratio(
            table[loss].to_numpy(), table[loss].to_numpy()[table.index == benchmark]
        )
    table[["dm_stat", "dm_pvalue", "mcs_pvalue"]] = np.nan
    notes = []
    if n >= (needed := max(_FEWEST_DM_ROWS, _DM_ROWS_PER_STEP * horizon)):
        for label in errors:
            difference = (losses[label] - losses[benchmark]).to_numpy()
            if np.abs(difference).max() > 1e-10 * losses[benchmark].mean():
                table.loc[label, ["dm_stat", "dm_pvalue"]] = diebold_mariano(difference, horizon)
        notes.append(
            "DM is the Diebold-Mariano test of equal MSFE with the Harvey-Leybourne-Newbold "
            "correction; below 0 "
            "favours the family. Its p-values are two-sided, and not adjusted for testing several families."
        )
    else:
        notes.append(f"There are too few rows for the Diebold-Mariano test: it needs {needed}.")
    if n >= (needed := max(_FEWEST_MCS_ROWS, _DM_ROWS_PER_STEP * horizon)):
        table.loc[list(errors), "mcs_pvalue"] = confidence_set(losses[list(errors)].to_numpy(), horizon, seed)
        notes.append(f"* marks the {100 * (1 - alpha):g}% model confidence set (MCS).")
    else:
        notes.append(f"There are too few rows for the model confidence set: it needs {needed}.")
    table["in_mcs"] = (table["mcs_pvalue"] > alpha).astype("boolean").mask(table["mcs_pvalue"].isna())
    table["hindsight"] = np.arange(len(table)) >= len(errors)
    gaps = " An absent forecaster counts as the simple average there." * bool(
        np.isnan(sample.panel.x[rows]).any()
    )
    notes.append(
        f"The best single forecaster ({quote(sample.names[appearing[winner]])}) and the best "
        "fixed convex weights "
        f"were chosen with hindsight, so nobody could have used them.{gaps}"
    )
    return table, notes


def many_series(
    sample: Sample, errors: dict[str, Floats], benchmark: str
) -> tuple[pd.DataFrame, pd.DataFrame, list[str]]:
    """Return the statistics of the series' MSFE ratios, the ratios, and notes."""
    msfe = {label: series_means(sample.panel, values**2) for label, values in errors.items()}
    ratios = pd.DataFrame(
        {label: ratio(values, msfe[benchmark]) for label, values in msfe.items()}, sample.keys
    )
    ratios = ratios.iloc[sample.used()].rename_axis(columns="family")
    notes = []
    if lacking := int(ratios[benchmark].isna().sum()):
        notes.append(
            f"Left out: {count(lacking, 'series')} with no row to judge, or where {benchmark} made no error."
        )
    return describe_ratios(ratios), ratios, notes
