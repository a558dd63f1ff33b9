"""The Diebold-Mariano tests of a panel of point forecasts: their columns, their tables and their note."""

from __future__ import annotations

import pandas as pd

from ..._messages import listing
from ..._output.tables import Starred, Table
from ..._output.text import fixed, probability
from . import compare_paper
from .losses import TEST_COLUMNS, Losses


def with_tests(table: pd.DataFrame, losses: Losses, loss: str) -> tuple[pd.DataFrame, list[str]]:
    """Add `TEST_COLUMNS` to a panel's table, with notes on them."""
    by_horizon = losses.sample.by_horizon
    parts = losses.split(losses.horizons) if by_horizon else [(0, losses)]
    tests = {horizon: part.test_table("date") for horizon, part in parts}
    table = table.join(pd.concat(tests, names=["horizon"]) if by_horizon else tests[0])
    if not table["dm_stat"].count():
        return table, ["There are too few dates for the Diebold-Mariano test, or no losses differ."]

    divisor = "the two methods' mean loss in its series"
    if losses.how == "scaled":
        divisor = "its series' scale"
    date = "position in the series" if losses.sample.times is None else "date"
    notes = [
        f"DM is the Diebold-Mariano test of equal mean {loss} against the benchmark; below 0 favours the "
        f"family. Each loss difference is divided by {divisor}, and these are averaged at each {date}. The "
        "test has the Harvey-Leybourne-Newbold correction. Its p-values are two-sided, and not adjusted "
        "for the number of tests."
    ]
    if untested := [horizon for horizon, own in tests.items() if not own["dm_stat"].count()]:
        notes.append(f"No test was run at these horizons: {listing(untested)}.")
    return table, notes


def tables(table: pd.DataFrame) -> list[Table]:
    """Lay out the tests, if any was run.

    They stand apart from the ratios, since a mean of ratios can exceed 1 where the test favours the family.
    """
    if "dm_stat" not in table or not table["dm_stat"].count():
        return []
    if table.index.nlevels == 1:
        rows = [
            [family, Starred(fixed(statistic, 2), pvalue), probability(pvalue)]
            for family, statistic, pvalue in table[TEST_COLUMNS].itertuples()
        ]
        return [Table(rows, ["Family", "DM", "DM p"])]
    families = table["dm_stat"].dropna().index.unique("family")
    statistics = table["dm_stat"].unstack()[families]
    pvalues = table["dm_pvalue"].unstack()[families]
    return [
        *compare_paper.across(statistics.map(fixed, digits=2), "DM statistic", pvalues),
        *compare_paper.across(pvalues.map(probability), "DM p-value"),
    ]
