"""The data of the paper's simulations."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._kernels.arrays import Panel
from .._kernels.least_squares import nested_forecasts
from .._options import choice, int_if_whole, number, whole
from .._types import Floats

LENGTH, TRAINING, WARM_UP = 125, 90, 200
ROWS = LENGTH - TRAINING
_ERRORS = ("normal", "t3", "t10", "de", "lognormal")


@dataclass(frozen=True)
class Draw:
    """Data sets that share their coefficients."""

    panel: Panel
    mean: Floats  # the conditional mean of each row

    def frame(self) -> pd.DataFrame:
        sets = self.panel.n_cells
        columns: dict[str, Any] = {
            "dataset": np.repeat(np.arange(sets), ROWS),
            "t": np.tile(np.arange(TRAINING + 1, LENGTH + 1), sets),
            "y": self.panel.y,
            "mean": self.mean,
        }
        return pd.DataFrame(columns | {f"f{j + 1}": column for j, column in enumerate(self.panel.x.T)})


def noise(rng: np.random.Generator, errors: str, size: float, shape: tuple[int, ...]) -> Floats:
    """Draw centred errors. ``size`` is their variance, or the log-normal's sigma."""
    kind, size = choice("errors", errors, _ERRORS), number("size", size, 0, ends="(]")
    if kind == "lognormal":
        return rng.lognormal(0.0, size, shape) - np.exp(size**2 / 2)
    if kind == "normal":
        return rng.normal(0.0, size**0.5, shape)
    if kind == "de":
        return rng.laplace(0.0, (size / 2) ** 0.5, shape)
    df = int(kind[1:])
    return rng.standard_t(df, shape) * (size * (df - 2) / df) ** 0.5


def _draw(y: Floats, mean: Floats, predictors: Floats) -> Draw:
    forecasts = nested_forecasts(np.ascontiguousarray(y), np.ascontiguousarray(predictors), y.shape[1] - ROWS)
    offsets, horizons = np.arange(len(y) + 1) * ROWS, np.ones(len(y), np.int64)
    panel = Panel(y[:, -ROWS:].ravel(), forecasts.reshape(-1, forecasts.shape[2]), offsets, horizons)
    return Draw(panel, mean[:, -ROWS:].ravel())


def draw_regression(rng: np.random.Generator, p0: int, errors: str, size: float, sets: int) -> Draw:
    """Draw coefficients, then data sets with equicorrelated predictors."""
    beta = rng.uniform(1.0, 3.0, p0)
    common, own = rng.standard_normal((sets, LENGTH, 1)), rng.standard_normal((sets, LENGTH, 2 * p0 - 1))
    predictors = 0.8**0.5 * common + 0.2**0.5 * own
    mean = np.einsum("stj,j->st", predictors[..., :p0], beta)
    return _draw(mean + noise(rng, errors, size, mean.shape), mean, predictors)


def draw_autoregression(rng: np.random.Generator, p: int, errors: str, size: float, sets: int) -> Draw:
    """Draw an order and stationary coefficients, then data sets."""
    from scipy.signal import lfilter

    order = int(rng.integers(1, p + 1))
    while True:
        polynomial = np.append(1.0, -rng.uniform(-1.0, 1.0, order))
        if np.abs(np.roots(polynomial)).max() < 1:
            break
    shocks = noise(rng, errors, size, (sets, WARM_UP + LENGTH))
    y = lfilter([1.0], polynomial, shocks, axis=1)[:, WARM_UP:]
    lags = np.stack([y[:, p - k : LENGTH - k] for k in range(1, p + 1)], axis=2)
    return _draw(y[:, p:], y - shocks[:, WARM_UP:], lags)


def simulate_regression(
    *, p0: int = 3, errors: str = "normal", size: float = 1.0, datasets: int = 200, seed: Any = None
) -> pd.DataFrame:
    """Simulate the paper's linear-regression design for one draw of the coefficients.

    The first ``p0`` of ``2 * p0 - 1`` predictors matter. Forecaster k regresses on a constant and the
    first k predictors, and is refitted at each of observations 91 to 125.

    Parameters
    ----------
    p0 : int
        Predictors in the true model. Their coefficients are uniform on (1, 3).
    errors : {"normal", "t3", "t10", "DE", "lognormal"}
        The errors' distribution; "DE" is the double exponential.
    size : float
        The errors' variance, or the log-normal's sigma.
    datasets : int
        Data sets to draw.
    seed : int or numpy.random.Generator, optional
        Source of randomness.

    Returns
    -------
    pandas.DataFrame
        35 rows for each ``dataset``, with ``t``, ``y``, its conditional ``mean`` and the forecasts
        ``f1``, ``f2``, ...

    Examples
    --------
    >>> simulate_regression(p0=2, datasets=3, seed=0).shape
    (105, 7)
    """
    rng = np.random.default_rng(int_if_whole(seed))
    return draw_regression(rng, whole("p0", p0, 1, 40), errors, size, whole("datasets", datasets, 1)).frame()


def simulate_autoregression(
    *, p: int = 5, errors: str = "normal", size: float = 1.0, datasets: int = 200, seed: Any = None
) -> pd.DataFrame:
    """Simulate the paper's autoregressive design for one draw of the order and coefficients.

    Forecaster k is an AR(k) with a constant, refitted at each of observations 91 to 125. All use the
    observations from ``p + 1`` on.

    Parameters
    ----------
    p : int
        The largest order. The true one is uniform on 1 to ``p``, with coefficients uniform on (-1, 1),
        redrawn until the process is stationary.
    errors, size, datasets, seed
        As in `simulate_regression`.

    Returns
    -------
    pandas.DataFrame
        As in `simulate_regression`.
    """
    rng = np.random.default_rng(int_if_whole(seed))
    return draw_autoregression(
        rng, whole("p", p, 1, 10), errors, size, whole("datasets", datasets, 1)
    ).frame()
