"""Scoring a fit, for its summary and its report."""

from __future__ import annotations

import numpy as np
import pandas as pd

from .._evaluation.accuracy import filled_errors, ratio, row_counts, series_means
from .._kernels.arrays import Fit, Panel
from .._kernels.averages import mean
from .._kernels.threads import map_series
from .._presentation.cards import PanelScorecard, Scorecard
from .._sample.sample import Sample
from .._types import Floats


def score_series(sample: Sample, fit: Fit, weights: Floats) -> Scorecard:
    panel = sample.panel
    errors = panel.y[:, None] - panel.x
    forecasters = pd.DataFrame(
        {
            "next_weight": fit.next_weights[0],
            "mean_weight": series_means(panel, weights)[0],
            "rmse": np.sqrt(series_means(panel, errors**2)[0]),
            "mae": series_means(panel, np.abs(errors))[0],
            "rows": (~np.isnan(errors)).sum(axis=0),
        },
        index=sample.names,
    )
    rivals = panel.y[:, None] - np.column_stack([fit.fitted, mean(panel.part(0, 1)).fitted, fit.fitted])
    scored, best = ~np.isnan(rivals[:, 0]), None
    if scored.any():
        filled, appearing = filled_errors(panel, scored)
        winner = int(np.argmin((filled**2).mean(axis=0)))
        rivals[scored, 2], best = filled[:, winner], sample.names[appearing[winner]]
    msfe, mae = series_means(panel, rivals**2)[0], series_means(panel, np.abs(rivals))[0]
    table = {"rmse": np.sqrt(msfe), "mae": mae, "msfe_ratio": ratio(msfe, msfe[1])}
    return Scorecard(
        row_counts(panel, fit.fitted),
        forecasters,
        pd.DataFrame(table, ["combination", "average", "best"]),
        best,
        fit.next_components,
        None
        if fit.intercept is None or fit.next_intercept is None
        else (fit.next_intercept[0], pd.Series(fit.intercept).mean()),
    )


def score_panel(sample: Sample, fit: Fit, mean_weights: Floats, n_jobs: int) -> PanelScorecard:
    """``mean_weights`` has a row for each series."""
    panel = sample.panel
    assert sample.keys is not None

    def relative_errors(piece: Panel) -> dict[str, Floats]:
        errors, plain = piece.y[:, None] - piece.x, piece.y - mean(piece).fitted
        average = np.where(np.isnan(errors), np.nan, plain[:, None])
        return {
            "next_rmse": np.sqrt(ratio(series_means(piece, errors**2), series_means(piece, average**2))),
            "next_mae": ratio(series_means(piece, np.abs(errors)), series_means(piece, np.abs(average))),
            "next_average": series_means(piece, plain**2),
        }

    relative = map_series(relative_errors, panel, n_jobs)
    arrays = {
        "next_weight": fit.next_weights,
        "mean_weight": mean_weights,
        "rmse_ratio": relative["next_rmse"],
        "mae_ratio": relative["next_mae"],
        "horizon": panel.horizons,
        "components": np.empty((panel.n_series, 0)) if fit.next_components is None else fit.next_components,
    }
    used = sample.used()
    counts = row_counts(panel, fit.fitted)
    counts["no forecast"] -= len(panel.y) - int(panel.lengths[used].sum())
    own = series_means(panel, (panel.y - fit.fitted) ** 2)
    ratios = pd.Series(ratio(own, relative["next_average"]), sample.keys, name="msfe_ratio").iloc[used]
    return PanelScorecard(counts, sample.names, {name: array[used] for name, array in arrays.items()}, ratios)
