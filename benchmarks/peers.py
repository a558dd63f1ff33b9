"""Other packages' combination rules, run one row at a time on one series without gaps."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np
from forecast_combo.combinations import static_combinations
from river import base, ensemble
from sktime.forecasting.online_learning import NNLSEnsemble

Rule = Callable[..., np.ndarray]  # of y, x, the horizon and the first row that is wanted


def sktime_nnls(y: np.ndarray, x: np.ndarray, horizon: int, first: int = 0) -> np.ndarray:
    """sktime's non-negative least squares, whose weights need not sum to 1."""
    learner, out = NNLSEnsemble(n_estimators=x.shape[1]), np.empty(len(y))
    for t in range(len(y)):
        if t >= horizon:
            learner.update(x[t - horizon, :, None], y[t - horizon, None])
        out[t] = x[t] @ learner.weights
    return out


def _refitted(
    weigh: Callable[..., np.ndarray], y: np.ndarray, x: np.ndarray, horizon: int, first: int = 0
) -> np.ndarray:
    out = x.mean(axis=1)
    for t in range(max(horizon, first), len(y)):
        try:
            weights = weigh(x[: t - horizon + 1], y[: t - horizon + 1], None)
        except (ValueError, RuntimeError):  # it refuses some windows, such as a constant y
            continue
        out[t] = x[t] @ (weights[0] if isinstance(weights, tuple) else weights)
    return out


class _Column(base.Regressor):
    def __init__(self, number: int) -> None:
        self.number = number

    def learn_one(self, x: list[float], y: float) -> None:
        pass

    def predict_one(self, x: list[float]) -> float:
        return x[self.number]


def river_ewa(y: np.ndarray, x: np.ndarray, horizon: int, first: int = 0) -> np.ndarray:
    """river's exponential weights. Its rate has units, so the data is scaled by the first errors."""
    unit = float(np.sqrt(np.mean((y[0] - x[0]) ** 2))) or 1.0
    learner = ensemble.EWARegressor([_Column(j) for j in range(x.shape[1])])
    rows, actuals, out = (x / unit).tolist(), (y / unit).tolist(), x.mean(axis=1)
    for t in range(horizon, len(y)):
        learner.learn_one(rows[t - horizon], actuals[t - horizon])
        if any(learner.weights):  # they can all underflow
            out[t] = unit * learner.predict_one(rows[t])
    return out


PEERS: dict[str, Rule] = {
    "sktime NNLS": sktime_nnls,
    "forecast-combo CLS": partial(_refitted, static_combinations.constrained_least_squares),
    "forecast-combo inverse MSE": partial(_refitted, static_combinations.mse_weights),
    "river EWA": river_ewa,
}
