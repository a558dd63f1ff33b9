"""Scoring a fit, for its summary and its report."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..._data.sample import Sample
from ..._evaluation.accuracy import cell_means, filled_errors, ratio, row_counts
from ..._kernels.arrays import Fit, Panel
from ..._kernels.averages import mean
from ..._kernels.threads import map_cells
from ..._output.cards import PanelScorecard, Scorecard
from ..._types import Floats
from ...families._points import PointFamily
from .calendar import timing


def _average(panel: Panel, bounds: tuple[float, float] | None) -> Floats:
    """The simple average, held to the same bounds as the combination."""
    fitted = mean(panel).fitted
    return fitted if bounds is None else np.clip(fitted, *bounds)


def score_series(sample: Sample, fit: Fit, weights: Floats, bounds: tuple[float, float] | None) -> Scorecard:
    panel = sample.panel
    errors = panel.y[:, None] - panel.x
    forecasters = pd.DataFrame(
        {
            "next_weight": fit.next_weights[0],
            "mean_weight": cell_means(panel, weights)[0],
            "rmse": np.sqrt(cell_means(panel, errors**2)[0]),
            "mae": cell_means(panel, np.abs(errors))[0],
            "rows": (~np.isnan(errors)).sum(axis=0),
        },
        index=sample.names,
    )
    rivals = panel.y[:, None] - np.column_stack([fit.fitted, _average(panel.part(0, 1), bounds), fit.fitted])
    scored, best = ~np.isnan(rivals[:, 0]), None
    if scored.any():
        filled, appearing = filled_errors(panel, scored)
        winner = int(np.argmin((filled**2).mean(axis=0)))
        rivals[scored, 2], best = filled[:, winner], sample.names[appearing[winner]]
    msfe, mae = cell_means(panel, rivals**2)[0], cell_means(panel, np.abs(rivals))[0]
    table = {"rmse": np.sqrt(msfe), "mae": mae, "msfe_ratio": ratio(msfe, msfe[1])}
    return Scorecard(
        row_counts(panel, fit.fitted),
        forecasters,
        pd.DataFrame(table, ["combination", "average", "best"]),
        best,
        fit.next_components,
        None
        if fit.intercept is None or fit.next_intercept is None
        else (fit.next_intercept[0], pd.Series(fit.intercept).mean(), pd.Series(fit.intercept).abs().mean()),
        timing(sample),
    )


def score_panel(
    sample: Sample, fit: Fit, family: PointFamily, n_jobs: int, bounds: tuple[float, float] | None
) -> PanelScorecard:
    """Score each series and horizon. Weight paths that were not kept are fitted again, a piece at a time."""
    panel, kept = sample.panel, fit.weights

    def relative_errors(piece: Panel) -> dict[str, Floats]:
        errors, plain = piece.y[:, None] - piece.x, piece.y - _average(piece, bounds)
        average = np.where(np.isnan(errors), np.nan, plain[:, None])
        found = {
            "rmse_ratio": np.sqrt(ratio(cell_means(piece, errors**2), cell_means(piece, average**2))),
            "mae_ratio": ratio(cell_means(piece, np.abs(errors)), cell_means(piece, np.abs(average))),
            "average_msfe": cell_means(piece, plain**2),
        }
        return found if kept is not None else found | _weight_means(piece, family._fit(piece).weights)

    relative = map_cells(relative_errors, panel, n_jobs, by_cell=True)
    if kept is not None:
        relative |= _weight_means(panel, kept)
    squares = (panel.y - fit.fitted) ** 2
    own = cell_means(panel, squares)
    arrays = {
        "next_weight": fit.next_weights,
        "mean_weight": relative["mean_weight"],
        "present_weight": relative["present_weight"],
        "rmse_ratio": relative["rmse_ratio"],
        "mae_ratio": relative["mae_ratio"],
        "horizon": panel.horizons,
        "rows": np.add.reduceat(~np.isnan(squares), panel.offsets[:-1], dtype=np.int64),
        "rmse": np.sqrt(own),
        "average_rmse": np.sqrt(relative["average_msfe"]),
        "components": np.empty((panel.n_cells, 0)) if fit.next_components is None else fit.next_components,
    }
    if fit.intercept is not None:
        arrays["intercept_size"] = ratio(cell_means(panel, np.abs(fit.intercept)), np.sqrt(own))
    used = sample.used()
    counts = row_counts(panel, fit.fitted)
    counts["no forecast"] -= len(panel.y) - int(panel.lengths[used].sum())
    ratios = pd.Series(ratio(own, relative["average_msfe"]), sample.keys, name="msfe_ratio").iloc[used]
    number = (len(sample.members[1]) - len(sample.reasons())) * sample.grouped
    return PanelScorecard(
        counts,
        sample.names,
        {name: array[used] for name, array in arrays.items()},
        ratios,
        number,
        timing(sample),
    )


def _weight_means(panel: Panel, weights: Floats | None) -> dict[str, Floats]:
    assert weights is not None
    return {"mean_weight": cell_means(panel, weights), "present_weight": weights[panel.offsets[1:] - 1]}
