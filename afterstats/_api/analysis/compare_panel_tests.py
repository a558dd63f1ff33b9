"""The tests of a panel of point forecasts: their columns, their tables and their note."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..._messages import listing
from ..._output.tables import Starred, Table
from ..._output.text import fixed, probability
from . import compare_notes, compare_paper
from .losses import TEST_COLUMNS, Losses


def with_tests(table: pd.DataFrame, losses: Losses) -> pd.DataFrame:
    """Add the columns of `Losses.test_table` to a panel's table."""
    if not losses.sample.by_horizon:
        return table.join(losses.test_table("date"))
    tests = {horizon: part.test_table("date") for horizon, part in losses.split(losses.horizons)}
    return table.join(pd.concat(tests, names=["horizon"]))


def notes(table: pd.DataFrame, losses: Losses, loss: str) -> list[str]:
    """Say how the tests were run, and where they were not."""
    if not table["dm_stat"].count():
        return ["There are too few dates for the Diebold-Mariano test, or no losses differ."]

    divisor = "the two methods' mean loss in its series"
    if losses.how == "scaled":
        divisor = "its series' scale"
    date = "position in the series" if losses.sample.times is None else "date"
    sentences = [
        f"DM is the Diebold-Mariano test of equal mean {loss} against the benchmark; below 0 favours the "
        f"family. Each loss difference is divided by {divisor}, and these are averaged at each {date}. The "
        "test has the Harvey-Leybourne-Newbold correction. Its p-values are two-sided, and not adjusted "
        "for the number of tests.",
        compare_notes.SIGN_TEST,
    ]
    if losses.sample.by_horizon:
        tests = table["dm_stat"].groupby(level="horizon").count()
        if untested := [horizon for horizon in np.unique(losses.horizons).tolist() if not tests.get(horizon)]:
            sentences.append(f"No test was run at these horizons: {listing(untested)}.")
    return sentences


def tables(table: pd.DataFrame) -> list[Table]:
    """Lay out the tests, if any was run.

    They stand apart from the ratios, since a mean of ratios can exceed 1 where the test favours the family.
    """
    if "dm_stat" not in table or not table["dm_stat"].count():
        return []
    if table.index.nlevels == 1:
        rows = [
            [family, Starred(fixed(statistic, 2), pvalue), probability(pvalue), probability(sign_pvalue)]
            for family, statistic, pvalue, sign_pvalue in table[TEST_COLUMNS].dropna(how="all").itertuples()
        ]
        return [Table(rows, ["Family", "DM", "DM p", "Sign p"])]
    families = table["dm_stat"].dropna().index.unique("family")
    statistics = table["dm_stat"].unstack()[families]
    pvalues = table["dm_pvalue"].unstack()[families]
    sign_pvalues = table["sign_pvalue"].unstack()[families]
    return [
        *compare_paper.across(statistics.map(fixed, digits=2), "DM statistic", pvalues),
        *compare_paper.across(pvalues.map(probability), "DM p-value"),
        *compare_paper.across(sign_pvalues.map(probability), "Sign p-value"),
    ]
