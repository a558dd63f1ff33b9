"""Why the annual averages of one series changed since the previous round."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from .._api.analysis.changes import previous_round, previous_rows
from .._messages import join
from .._output.markdown import Markdown, grid
from ._annual import annual_prediction
from ._outlook import Outlook
from ._rounding import apportion, decimals_of_changes, printed_changes

CAPTION = (
    "the change in the annual averages. “New outcomes” is the effect of outcomes that have been published or "
    "revised since the previous round, and “New forecasts” that of revisions for the periods still to come."
)
_MOST_IN_WORDS = 4


def _averages(results: Any, outlook: Outlook) -> pd.DataFrame:
    """The years that both rounds complete: ``before``, ``now``, and with the new outcomes alone."""
    sample = results._sample
    rows = outlook.live
    nothing = pd.DataFrame(columns=["before", "with_outcomes", "now"], dtype=float)
    if sample.grouped or sample.real_time is None or sample.dating is None or not len(rows):
        return nothing
    fitted = results._fit.fitted
    then = previous_round(sample, fitted, rows)
    if not len(then):
        return nothing
    earlier = previous_rows(sample, fitted, rows)
    old_forecasts = np.where(earlier >= 0, fitted[earlier], fitted[rows])
    predictions = {
        "before": annual_prediction(results, then[np.argsort(sample.real_time.knowledge.events[then])]),
        "with_outcomes": annual_prediction(results, rows, old_forecasts),
        "now": annual_prediction(results, rows),
    }
    averages = {name: one.predicted_mean for name, one in predictions.items() if one is not None}
    return pd.DataFrame(averages).dropna() if len(averages) == len(predictions) else nothing


class AnnualChanges:
    """Each year's change, split between new outcomes and new forecasts. All figures are as printed."""

    def __init__(self, results: Any, outlook: Outlook) -> None:
        self._outlook = outlook
        averages = _averages(results, outlook)
        before = averages["before"].to_numpy()
        now = averages["now"].to_numpy()
        self._decimals = decimals_of_changes(before, now, outlook.decimals)
        changes = printed_changes(before, now, self._decimals)
        causes = np.diff(averages.to_numpy(), axis=1)
        split = np.zeros_like(causes)
        for k, change in enumerate(changes):
            acting = ~np.isclose(causes[k], 0, atol=1e-12 * abs(now[k]))
            split[k, acting] = apportion(causes[k, acting], change, self._decimals)
        self._table = pd.DataFrame(
            {
                "before": before,
                "now": now,
                "change": changes,
                "outcomes": split[:, 0],
                "forecasts": split[:, 1],
            },
            [str(year) for year in averages.index.get_level_values(-1)],
        )

    def table(self) -> Markdown:
        if self._table.empty:
            return Markdown("")
        numbers = self._outlook.numbers
        rows = [
            [year, *numbers([one.before, one.now], decimals=self._decimals)]
            + numbers([one.change, one.outcomes, one.forecasts], signed=True, decimals=self._decimals)
            for year, one in self._table.iterrows()
        ]
        return grid(rows, ["Year", "Previous", "Now", "Change", "New outcomes", "New forecasts"])

    def sentences(self) -> list[str]:
        table = self._table.iloc[:_MOST_IN_WORDS]
        sentences = []
        plain_changes = []
        for year, one in table.iterrows():
            size = self._outlook.amount(one.change, self._decimals)
            verb = (
                f"has {'risen' if one.change > 0 else 'fallen'} by {size}" if one.change else "is unchanged"
            )
            if not one.outcomes:
                plain_changes.append(f"for {year} {verb}")
                continue
            why = ", because of new outcomes"
            if one.forecasts:
                outcomes = self._outlook.effect(one.outcomes, self._decimals)
                forecasts = self._outlook.effect(one.forecasts, self._decimals)
                why = f": new outcomes {outcomes}, and new forecasts {forecasts}"
            sentences.append(f"The annual average for {year} {verb}{why}.")
        if plain_changes:
            moved = (table["change"][table["outcomes"] == 0] != 0).any()
            subject = "With the new forecasts, the" if moved else "The"
            listed = join([plain_changes[0], *(f"that {one}" for one in plain_changes[1:])])
            sentences.append(f"{subject} annual average {listed}.")
        return sentences
