"""The non-negative density: its pinball loss over the default density's, and its coverage, on seven sets.

``alarms`` counts the warnings that recommend it.

python benchmarks/nonnegative.py [pooled unpooled alarms]
"""

from __future__ import annotations

import sys
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from common import print_table
from panels import NONNEGATIVE, RealPanel

from afterstats import PanelCombination

SETS = ("hospital", "covid", "carparts", "m3_cv", *NONNEGATIVE)


def accuracy(pool: str | None) -> None:
    """Fit ``auto`` with each density. The default has ``bounds=(0, None)``."""
    rows = []
    ratios = []
    for name in SETS:
        panel = RealPanel.named(name)
        default = panel.fit("auto", pool=pool, bounds=(0, None))
        own = panel.fit("auto", pool=pool, density="nonnegative")
        base = panel.pinball_losses(default).dropna()
        ratios.append(panel.pinball_losses(own)[base.index].sum(skipna=False) / base.sum())
        coverages = [f"{panel.coverage(results, 0.8)[0]:.0%}" for results in (default, own)]
        rows.append([name, f"{ratios[-1]:.3f}", *coverages])
    rows.append(["Geometric mean", f"{np.exp(np.log(ratios).mean()):.3f}", "", ""])
    print_table(["Set", "Pinball loss ratio", "80% coverage, default", "80% coverage, non-negative"], rows)


def _alarms(fit: Callable[[], Any]) -> tuple[bool, bool]:
    """Tell whether a fit and its forecast warn of errors that grow, and of clipped probability."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        fit().get_forecast()
    said = " ".join(str(one.message) for one in caught)
    return "errors grow with the level" in said, "below the bound of 0" in said


def _until(panel: RealPanel, origin: Any) -> RealPanel:
    forecasts = panel.forecasts[panel.forecasts["origin"] <= origin]
    published = panel.outcomes["vintage" if "vintage" in panel.outcomes else "target"]
    return RealPanel(forecasts, panel.outcomes[published <= origin], short=False)


def _simulated(rng: np.random.Generator, series: int, dates: int, growth: float, proportional: bool) -> Any:
    """Geometric random walks, forecast four steps ahead by forecasters who know the drift."""
    levels = 100 * np.exp(rng.normal(growth, 0.03, (series, dates + 4)).cumsum(axis=1))
    s, t = np.indices((series, dates)).reshape(2, -1)
    expected = levels[s, t] * np.exp(4 * growth)
    y = levels[s, t + 4] if proportional else expected + rng.normal(0, 5, len(s))
    data = pd.DataFrame({"s": s, "time": t, "y": y, "a": expected - 0.5, "b": expected + 0.5})
    return PanelCombination.from_formula("y ~ .", data, "mean", groups="s", time="time", horizon=4).fit()


def alarms() -> None:
    """Fit ``auto`` at six origins of each set, and the mean to simulations. Count the warnings."""
    rows = []
    for name in ("uk_fer", "us_spf", "ecb_spf", *SETS):
        panel = RealPanel.named(name)
        origins = np.unique(panel.forecasts["origin"])
        cuts = [_until(panel, origins[int(k)]) for k in np.linspace(len(origins) // 4, len(origins) - 1, 6)]
        bounds = (0, None) if name in SETS else None
        found = [_alarms(partial(cut.fit, "auto", bounds=bounds)) for cut in cuts]
        rows.append([name, len(found), *np.sum(found, axis=0)])
    rng = np.random.default_rng(0)
    for series, dates, growth in ((100, 32, 0.03), (1, 60, 0.05), (1, 32, 0.05)):
        for proportional in (True, False):
            found = [
                _alarms(partial(_simulated, rng, series, dates, growth, proportional)) for _ in range(100)
            ]
            errors = "proportional" if proportional else "constant"
            name = f"{series} series, {dates} dates, {growth:.0%} growth, {errors} errors"
            rows.append([name, len(found), *np.sum(found, axis=0)])
    print_table(["Data", "Fits", "Errors grow", "Clipped"], rows)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    parts = {"pooled": partial(accuracy, "partial"), "unpooled": partial(accuracy, None), "alarms": alarms}
    for part in sys.argv[1:] or parts:
        parts[part]()
