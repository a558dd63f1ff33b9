"""What a report may claim of the intervals."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from .._api.analysis.diagnostics import Diagnostics
from .._evaluation.calibration import LEVELS
from .._messages import count, join
from .._output.text import fixed, percent
from .._types import Ints
from ._reader import for_reader
from ._words import ahead, horizons, with_reader_headers

LEVEL = 0.05
SHORTFALL = 0.05  # an interval that covered this much less than it claims is named
_FEWEST_ROWS = 20
_ONE_SIDED = 0.75  # the share of the misses on one side at which the text names that side


def _horizons_of(checks: Diagnostics) -> Ints:
    panel = checks._sample.panel
    return np.asarray(panel.horizons[panel.owners()[checks._rows]])


def misses(checks: Diagnostics, level: float, rows: Any = slice(None)) -> tuple[int, int]:
    """Count the outcomes above a central interval, and those below it."""
    missed = checks._interval_scores[rows, LEVELS.index(level), 0] == 0
    high = checks._pit[rows] > 0.5
    return int((missed & high).sum()), int((missed & ~high).sum())


def _sides(above: int, below: int) -> str:
    if not above + below:
        return ""
    if not (above and below):
        subject = "the one miss" if above + below == 1 else f"all {above + below:,} misses"
        return f", with {subject} {'above' if above else 'below'} it"
    return f", with {above:,} above it and {below:,} below"


def shortfalls(checks: Diagnostics, unit: str | None = None) -> str:
    """Say where an interval covered clearly fewer outcomes than it claims, whatever the tests say.

    ``unit`` is the period in which the horizons are counted.
    """
    if not checks.nobs:
        return ""
    row_horizons = _horizons_of(checks)
    several = len(np.unique(row_horizons)) > 1
    coverage = pd.DataFrame(
        {h: checks._intervals(row_horizons == h)["coverage"] for h in np.unique(row_horizons)}
    )
    sentences = []
    shares_above = []
    for level in (0.8, 0.95):
        short = coverage.columns[coverage.loc[level] < level - SHORTFALL - 1e-9]
        rows = np.isin(row_horizons, short)
        if rows.sum() >= _FEWEST_ROWS:
            subject = f"For forecasts {ahead(unit, short)}, the" if several else "The"
            above, below = misses(checks, level, rows)
            shares_above.append(above / (above + below))
            sentences.append(
                f"{subject} {level:.0%} interval covered {1 - (above + below) / rows.sum():.0%} of "
                f"{count(int(rows.sum()), 'outcome')}{_sides(above, below)}."
            )
    if not sentences:
        return ""
    side = "outside"
    if min(shares_above) >= _ONE_SIDED:
        side = "above"
    elif max(shares_above) <= 1 - _ONE_SIDED:
        side = "below"
    return " ".join([f"Past outcomes were {side} the intervals too often.", *sentences])


def rejection(checks: Diagnostics) -> str:
    """Say so if the tests reject even after Bonferroni's adjustment for their number."""
    if not checks.nobs:
        return ""
    pvalues = checks.tests["pvalue"].dropna()
    if not (pvalues * len(pvalues) < LEVEL).any():
        return ""
    return "Tests on past outcomes reject that the intervals are well calibrated, so treat them with care."


def covered(checks: Diagnostics) -> str:
    """Give the coverage over all horizons, with the misses on each side."""
    if not checks.nobs:
        return ""
    coverage = checks._intervals()["coverage"]
    subject = "Over all horizons, the" if len(np.unique(checks._sample.panel.horizons)) > 1 else "The"
    return (
        f"{subject} 80% interval covered {percent(coverage[0.8])} of {count(checks.nobs, 'outcome')}"
        f"{_sides(*misses(checks, 0.8))}. The 95% interval covered {percent(coverage[0.95])}"
        f"{_sides(*misses(checks, 0.95))}."
    )


def log_score(checks: Diagnostics) -> str:
    return (
        f"The mean log score, which is the log of the density at the outcome, is {fixed(checks.log_score)}; "
        "higher is better."
    )


def interval_cells(checks: Diagnostics) -> tuple[list[list[str]], list[str]]:
    """The summary's table of coverage, with the misses on each side."""
    rows, headers = with_reader_headers(checks._interval_cells())
    if not checks._sample.by_horizon:
        sides = [misses(checks, level) for level in LEVELS]
        added = ["Above", "Below"]
    else:
        row_horizons = _horizons_of(checks)
        sides = [misses(checks, 0.95, row_horizons == h) for h in np.unique(row_horizons)]
        added = ["Above 95%", "Below 95%"]
    place = len(headers) - 2  # before the width and the score
    rows = [
        [*row[:place], f"{above:,}", f"{below:,}", *row[place:]]
        for row, (above, below) in zip(rows, sides, strict=True)
    ]
    return rows, [*headers[:place], *added, *headers[place:]]


def tests(checks: Diagnostics) -> str:
    """Say what the tests found, and where there were none."""
    pvalues = checks.tests["pvalue"]
    run = pvalues.dropna()
    if run.empty:
        return for_reader(f"No test could be run: {checks.tests['reason'].iloc[-1]}.")
    by_horizon = pvalues.index.nlevels > 1
    rejected = run.index[run < LEVEL]
    sentence = f"Of the {count(len(run), 'test')} that could be run, "
    if len(rejected):
        names = join(list(rejected.get_level_values(-1).unique()))
        where = f", at {horizons(rejected.get_level_values(0).unique())}" if by_horizon else ""
        verb = "reject" if len(rejected) > 1 else "rejects"
        sentence += (
            f"{len(rejected)} {verb} at the 5% level ({names}{where}), so treat the intervals with care."
        )
    elif shortfalls(checks):
        sentence = "The formal tests do not detect this shortfall at the 5% level."
    else:
        sentence += "none rejects at the 5% level. That does not show that the intervals are right."
    if by_horizon:
        counts = pvalues.groupby("horizon").count()
        if (counts == 0).any():
            sentence += f" No test could be run at {horizons(counts.index[counts == 0])}."
        if counts.iloc[1:].any():
            sentence += (
                " Where forecasts overlap, the tests have little power, so the coverage is the better guide."
            )
    return sentence
