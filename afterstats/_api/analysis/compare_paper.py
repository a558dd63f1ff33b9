"""A comparison as a paper prints it. Stars there mark the Diebold-Mariano test, and nothing else."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..._output.tables import Starred, Table
from ..._output.text import column, fixed, probability
from . import compare_notes

_HORIZONS_ACROSS = 5
_HEADS = {
    "mean": "Mean",
    "se": "S.e.",
    "median": "Median",
    "min": "Min",
    "q1": "Q1",
    "q3": "Q3",
    "max": "Max",
    "scaled_ratio": "Scaled",
    "crps_ratio": "Rel. CRPS",
    "log_score": "Log score",
}
_SCORES = {"crps": "CRPS", "crps_ratio": "Relative CRPS", "log_score": "Log score"}


def as_text(values: pd.DataFrame, in_units: bool) -> pd.DataFrame:
    """Write figures with one number of decimals: that of ratios, or one that suits the data's units."""
    if not in_units:
        return values.map(fixed)
    texts = np.reshape(column(values.to_numpy().ravel()), values.shape)
    return pd.DataFrame(texts, values.index, values.columns)


def scores_by_horizon(table: pd.DataFrame, families: pd.Index) -> Iterator[tuple[str, pd.DataFrame, bool]]:
    """Give each score's heading, its frame of horizons x families, and whether it is in the data's units."""
    for name, heading in _SCORES.items():
        if name in table and table[name].count():
            values = table[name].unstack().reindex(columns=families).dropna(axis=1, how="all")
            yield heading, values, name == "crps"


def scores(table: pd.DataFrame) -> list[Table]:
    """The scores of one series' densities, if there are any."""
    if "crps" not in table or not len(scored := table.dropna(subset="log_score")):
        return []
    rows = list(zip(scored.index, column(scored["crps"]), map(fixed, scored["log_score"]), strict=True))
    return [Table(rows, ["Predictive density", "CRPS", "Log score"])]


def across(texts: pd.DataFrame, title: str, pvalues: pd.DataFrame | None = None) -> list[Table]:
    """Lay out a frame of horizons x families, a few horizons to a table."""
    found: list[Table] = []
    cells = texts.to_numpy(object)
    stars = None if pvalues is None else pvalues.reindex_like(texts).to_numpy()
    for part in np.array_split(np.arange(len(texts)), -(-len(texts) // _HORIZONS_ACROSS)):
        rows = []
        for k, family in enumerate(texts):
            row = cells[part, k] if stars is None else map(Starred, cells[part, k], stars[part, k])
            rows.append([family, *row])
        found.append(Table(rows, ["Horizon", *map(str, texts.index[part])], "" if found else title))
    return found


def _one_series(table: pd.DataFrame, title: str, loss: str) -> Table:
    ratio = "loss_ratio" if "loss" in table else "mae_ratio"
    columns = {
        "Family": list(table.index),
        "MSFE": column(table["msfe"]),
        "Rel. MSFE": list(map(fixed, table["msfe_ratio"])),
        "Rel. loss" if loss == "loss" else "Rel. MAE": list(map(fixed, table[ratio])),
        "DM": [Starred(fixed(row.dm_stat, 2), row.dm_pvalue) for row in table.itertuples()],
        "DM p": list(map(probability, table["dm_pvalue"])),
        "Sign p": list(map(probability, table["sign_pvalue"])),
        "MCS p": list(map(probability, table["mcs_pvalue"])),
    }
    if table["nobs"].nunique() > 1:
        columns["Obs."] = [f"{rows:,}" for rows in table["nobs"]]
    return Table(list(zip(*columns.values(), strict=True)), list(columns), title)


def tables(table: pd.DataFrame, by_horizon: pd.DataFrame, title: str, loss: str) -> list[Table]:
    """Lay out `Comparison.table` and `Comparison.by_horizon`."""
    ratios = as_text(by_horizon, in_units=False)
    if table.index.nlevels > 1:
        pvalues = table["dm_pvalue"].unstack() if "dm_pvalue" in table else None
        found = across(ratios, title, pvalues)
        for heading, values, in_units in scores_by_horizon(table, by_horizon.columns):
            found += across(as_text(values, in_units), heading)
        return found
    if "dm_stat" in table:
        return [_one_series(table, title, loss), *scores(table)]
    rows = [[family, *map(fixed, row)] for family, row in table.iterrows()]
    found = [Table(rows, ["Family", *(_HEADS[name] for name in table)], title)]
    if len(by_horizon) > 1:
        found += across(ratios, f"{'Scaled' if 'scaled_ratio' in table else 'Mean'} ratio by horizon")
    return found


def footnotes(table: pd.DataFrame, loss: str) -> list[str]:
    """Define what the tables show."""
    notes = ["MSFE is the mean squared forecast error. A ratio below 1 favours the family."]
    test = (
        f"the two-sided Diebold-Mariano test of equal mean {loss} against the benchmark, with the "
        "Harvey-Leybourne-Newbold correction and no adjustment for the number of tests."
    )
    if "dm_stat" not in table:
        if "scaled_ratio" not in table:
            notes.append("The figures describe the ratios of the single series.")
        elif table.index.nlevels == 1:
            notes.append("But for the scaled ratio, the figures describe the ratios of the single series.")
    elif table.index.nlevels > 1:
        notes.append(f"Stars are for {test}")
        if untested := [str(h) for h, own in table["dm_pvalue"].groupby("horizon") if not own.count()]:
            notes.append(f"No test was run at these horizons: {', '.join(untested)}.")
    else:
        notes.append(f"MAE is the mean absolute error. DM is {test}")
        notes.append(compare_notes.SIGN_TEST)
        notes.append("MCS p is the p-value of the model confidence set.")
        notes.append("The last two rows were chosen with hindsight.")
    if "log_score" in table:
        notes.append(
            "The continuous ranked probability score (CRPS; lower is better) and the log score (higher is "
            "better) are means over the observations on which every family has a density."
        )
    return notes
