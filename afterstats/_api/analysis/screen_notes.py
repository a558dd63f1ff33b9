"""The definitions and advice in the screen's summaries. docs/methods/evidence.md supports the advice."""

from __future__ import annotations

from collections.abc import Iterable

import pandas as pd

from ..._evaluation.tail_causes import LEVEL
from ..._messages import count, quote

_REASONS_LISTED = 5

FAMILY_ADVICE = (
    'Use family="auto" whatever the verdict, and add pool="partial" in a panel. The paper '
    "chooses t-AFTER for heavy tails, but g-AFTER's forecasts are as accurate."
)
CAUSE_ADVICE = {
    "variance": (
        "The variance changes over time. If it grows with the level, take logs and screen "
        'again. Use intervals that follow the variance: family="auto" has them, and density="tracking" gives '
        "them to any other family."
    ),
    "outlier": (
        "The verdict rests on one observation. Check it, and correct it if it is a data error. This does not "
        "show that the tails are light: nearly half of flagged t(3) samples of 200 also rest on one."
    ),
    "tails": (
        "Neither a changing variance nor one observation explains the kurtosis. Avoid the normal intervals "
        'of family="l2", and compare methods with loss="absolute" as well.'
    ),
}
TAIL_INDEX = (
    "The tail index is Hill's estimate; below 2, the variance is infinite. It is rough: with 200 "
    "observations, 90% of t(3) samples give 1.8 to 4.2, and of normal samples 3.7 to 8.3."
)


def rule(threshold: float) -> str:
    return (
        f"Tails are heavy if the residuals' excess kurtosis is above {threshold:g}, after a regression on a "
        "constant, seasons and lags that is pruned by AIC. The normality test is Jarque-Bera."
    )


def cause_rule(threshold: float) -> str:
    return (
        f"The cause is the variance if a rank test rejects a constant variance at {LEVEL:.0%} and the "
        f"kurtosis of the residuals over their local scale (rescaled) is at most {threshold:g}. Otherwise it "
        f"is an outlier if the kurtosis without the largest residual is at most {threshold:g}, and else the "
        "tails."
    )


def advice_by_cause(causes: pd.Series) -> list[str]:
    """Count the series with each cause, and say what to do about them."""
    counts = causes.value_counts()
    return [
        f"Cause {quote(cause)}, {count(counts[cause], 'series')}: {advice}"
        for cause, advice in CAUSE_ADVICE.items()
        if cause in counts
    ]


def not_screened(reasons: pd.Series) -> list[str]:
    """Count the series that were not screened for each kind of reason, with an example."""
    reasons = reasons[reasons != ""]
    kinds = [reason.partition(":")[0] for reason in reasons]
    notes = []
    for kind in list(dict.fromkeys(kinds))[:_REASONS_LISTED]:
        own = reasons[[other == kind for other in kinds]]
        first = quote(own.index[0])
        if len(own) > 1:
            notes.append(
                f"Not screened: {count(len(own), 'series')} {kind}, such as {first} ({own.iloc[0]})."
            )
        else:
            notes.append(f"Not screened: {first}, {own.iloc[0]}.")
    return notes


def too_short(reasons: Iterable[str]) -> list[str]:
    """Say what to do if a series is too short."""
    if not any(reason.startswith("too short") for reason in reasons):
        return []
    return [
        "A shorter series can be screened with fewer lags (lags=, --lags) or without seasons (period=1, "
        "--period 1), but the kurtosis of few observations says little. If the series has a longer history "
        "than its forecasts, screen that."
    ]
