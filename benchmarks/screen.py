"""The screen's figures in docs/methods/evidence.md: how well it finds a cause, and what helps for each.

Run ``python benchmarks/screen.py [causes] [simulated] [m3] [speed]``. The last two need the M3 data.
"""

from __future__ import annotations

import sys
import time
import warnings

import numpy as np
import pandas as pd
from common import print_table

from afterstats import PanelCombination, compare, datasets, families, screen
from afterstats._evaluation.tail_causes import gather_evidence

NOBS = 200
CAUSES = ("variance", "outlier", "tails")
DESIGNS = ("Normal", "t(3)", "t(2)", "One outlier", "Variance jumps", "Variance grows", "GARCH")
RIVALS = {
    "mean": "mean",
    "l2": "l2",
    "t": "t",
    "g, discount=0.95": families.GAfter(discount=0.95),
    "auto": "auto",
}
DENSITIES = {
    "l2": ("l2", "family"),
    "t": ("t", "family"),
    "g, discount=0.95": (RIVALS["g, discount=0.95"], "family"),
    "g, tracking": ("g", "tracking"),
    "auto": ("auto", "tracking"),
}


def shocks(design: str, runs: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Draw errors as runs x observations. Also returns their scale."""
    errors, scale = rng.normal(size=(runs, NOBS)), np.ones((runs, NOBS))
    if design in ("t(3)", "t(2)"):
        errors = rng.standard_t(3 if design == "t(3)" else 2, (runs, NOBS))
    elif design == "One outlier":
        errors[np.arange(runs), rng.integers(10, NOBS, runs)] = 8.0
    elif design == "Variance jumps":
        scale[:, 3 * NOBS // 4 :] = 4.0
    elif design == "Variance grows":
        scale *= np.geomspace(1, 20, NOBS)
    elif design == "GARCH":
        for t in range(1, NOBS):
            scale[:, t] = np.sqrt(0.05 + (0.25 * errors[:, t - 1] ** 2 + 0.7) * scale[:, t - 1] ** 2)
    return errors * scale, scale


def causes(runs: int = 1000) -> None:
    """How often each design is flagged, and for which cause."""
    rows = []
    for design in DESIGNS:
        table = screen(pd.DataFrame(shocks(design, runs, np.random.default_rng(0))[0].T)).table
        flagged = table.loc[table["heavy_tailed"], "cause"]
        shares = [f"{(flagged == cause).mean():.0%}" if len(flagged) else "-" for cause in CAUSES]
        low, median, high = table["tail_index"].quantile([0.05, 0.5, 0.95])
        rejected = (table["variance_pvalue"] < 0.05).mean()
        index = f"{median:.1f} ({low:.1f} to {high:.1f})"
        rows.append([design, f"{len(flagged) / runs:.0%}", *shares, f"{rejected:.1%}", index])
    print_table(["Errors", "Flagged", *CAUSES, "Variance test rejects", "Tail index"], rows)


def mean_and_se(values: pd.Series) -> str:
    """Write a mean over series, with its standard error."""
    return f"{values.mean():.3f} ({values.sem():.3f})"


def log_scores(frame: pd.DataFrame, family: str | families.Family, density: str) -> pd.Series:
    """Each series' mean log score over its second half."""
    res = PanelCombination.from_formula("y ~ .", frame, family, groups="series", density=density).fit(
        n_jobs=1
    )
    scores = res.diagnostics().log_scores
    second_half = scores[scores.index % NOBS >= NOBS // 2]
    return second_half.groupby(frame["series"]).mean()


def simulated(runs: int = 300) -> None:
    """Each family against g-AFTER, where the outcome is a signal plus each design's errors."""
    accuracy, densities = [], []
    for design in DESIGNS:
        rng = np.random.default_rng(0)
        errors, scale = shocks(design, runs, rng)
        signal = rng.normal(size=errors.shape)
        frame = pd.DataFrame({"series": np.repeat(np.arange(runs), NOBS), "y": (signal + errors).ravel()})
        for k, noise in enumerate((0.5, 0.7, 1.0, 1.5, 2.0)):
            frame[f"f{k}"] = (signal + noise * scale * rng.normal(size=errors.shape)).ravel()
        options = {"groups": "series", "start": NOBS // 2, "benchmark": "g", "n_jobs": 1}
        ratios = compare("y ~ .", frame, RIVALS, **options).ratios
        accuracy.append([design, *(mean_and_se(ratios[name]) for name in RIVALS)])
        base = log_scores(frame, "g", "family")
        gains = [log_scores(frame, *choice) - base for choice in DENSITIES.values()]
        densities.append([design, *map(mean_and_se, gains)])
    print_table(["MSFE over g's", *RIVALS], accuracy)
    print_table(["Log score less g's", *DENSITIES], densities)


def m3() -> None:
    """Each family against g-AFTER on M3, by the cause that the screen finds in the series' history."""
    data = datasets.load_m3()
    table = screen(data.history, groups="series", season="month").table
    options = {"groups": "series", "time": "step", "start": 9, "benchmark": "g"}
    ratios = compare("y ~ .", data.forecasts, RIVALS, **options).ratios
    groups = {cause: table["cause"] == cause for cause in CAUSES}
    groups |= {"All flagged": table["heavy_tailed"], "Not flagged": ~table["heavy_tailed"]}
    rows = [
        [label, chosen.sum(), *(mean_and_se(ratios.loc[chosen, name]) for name in RIVALS)]
        for label, chosen in groups.items()
    ]
    print_table(["MSFE over g's", "Series", *RIVALS], rows)

    logs = data.history.assign(y=np.log(data.history["y"]))
    still = screen(logs, groups="series", season="month").table["heavy_tailed"]
    print_table(["Cause", "Flagged in logs too"], [[cause, still[groups[cause]].sum()] for cause in CAUSES])


def speed(rounds: int = 5) -> None:
    """The share of the screen's CPU time on M3 that goes to the causes' statistics."""
    history = datasets.load_m3().history
    whole, part = [], []
    for _ in range(rounds):
        start = time.process_time()
        found = screen(history, groups="series", season="month")
        whole.append(time.process_time() - start)
        residuals = [found[label].resid.to_numpy() for label in found]
        start = time.process_time()
        gather_evidence(residuals)
        part.append(time.process_time() - start)
    print(f"The causes' statistics take {min(part) / min(whole):.0%} of the screen's time.")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    parts = {part.__name__: part for part in (causes, simulated, m3, speed)}
    for name in sys.argv[1:] or parts:
        parts[name]()
