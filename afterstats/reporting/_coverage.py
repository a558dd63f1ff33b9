"""What a report may claim of the intervals."""

from __future__ import annotations

import numpy as np
import pandas as pd

from .._api.analysis.diagnostics import Diagnostics
from .._messages import count, join
from .._output.text import fixed, percent
from ._words import horizons

LEVEL = 0.05
SHORTFALL = 0.05  # an interval that held this much less than it claims is named
_FEWEST_ROWS = 20


def shortfalls(checks: Diagnostics) -> str:
    """Say where an interval held clearly fewer actuals than it claims, whatever the tests say."""
    if not checks.nobs:
        return ""
    sample = checks._sample
    row_horizons = sample.panel.horizons[sample.panel.owners()[checks._rows]]
    several = len(np.unique(row_horizons)) > 1
    coverage = pd.DataFrame(
        {h: checks._intervals(row_horizons == h)["coverage"] for h in np.unique(row_horizons)}
    )
    clauses = []
    for level in (0.95, 0.8):
        short = coverage.columns[coverage.loc[level] < level - SHORTFALL - 1e-9]
        rows = np.isin(row_horizons, short)
        if rows.sum() >= _FEWEST_ROWS:
            where = f" at {horizons(short)}" if several else ""
            clauses.append(
                f"the {level:.0%} interval held {checks._intervals(rows)['coverage'][level]:.0%}{where}"
            )
    if not clauses:
        return ""
    return f"The intervals may be too narrow: of the actuals, {', and '.join(clauses)}."


def overall(checks: Diagnostics) -> str:
    covered = checks._intervals()["coverage"]
    scope = ", over all horizons" if len(np.unique(checks._sample.panel.horizons)) > 1 else ""
    return (
        f"On {count(checks.nobs, 'row')}{scope}, the 80% interval held the actual {percent(covered[0.8])} of "
        f"the time, and the 95% interval {percent(covered[0.95])}. The mean log score, the log of the "
        f"density at the actual, is {fixed(checks.log_score)}; higher is better."
    )


def tests(checks: Diagnostics) -> str:
    """Say what the tests found, and where there were none."""
    pvalues = checks.tests["pvalue"]
    run = pvalues.dropna()
    if run.empty:
        return f"No test could be run: {checks.tests['reason'].iloc[-1]}."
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
    else:
        sentence += "none rejects at the 5% level. That does not show that the intervals are right."
    if by_horizon:
        counts = pvalues.groupby("horizon").count()
        if (counts == 0).any():
            sentence += f" No test could be run at {horizons(counts.index[counts == 0])}."
        if counts.iloc[1:].any():
            sentence += (
                " Where forecasts overlap, the tests often miss a real fault, so go by the coverage too."
            )
    return sentence
