"""The accuracy and the speed of `DensityCombination` on six real sets, for the manual's evidence.

python benchmarks/distributions.py accuracy [FAMILY ...]
python benchmarks/distributions.py speed
python benchmarks/distributions.py warnings

AFTERSTATS_DISTRIBUTIONS names the folder of the data.
"""

from __future__ import annotations

import os
import sys
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from common import print_machine, print_table
from jobs import peak_bytes

from afterstats import DensityCombination
from afterstats._checks.entry_errors import find_entry_errors

QUANTILE_SETS = ("flusight", "respicast", "power", "us_spf_intervals")
HISTOGRAM_SETS = ("ecb_spf", "us_spf")
FAMILIES = ("auto", "mean", "linear", "after", "boa")
BURN_IN = 8  # origins of each series that are not judged


def read(folder: Path, name: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return a set's forecasts and outcomes."""
    form = "bins" if name in HISTOGRAM_SETS else "quantiles"
    return pd.read_parquet(folder / f"{name}_{form}.parquet"), pd.read_parquet(
        folder / f"{name}_outcomes.parquet"
    )


def model(forecasts: pd.DataFrame, outcomes: pd.DataFrame, family: str) -> DensityCombination:
    """Make the model of a set."""
    form: dict[str, Any] = {"level": "level", "forecast": "value"}
    if "level" not in forecasts:
        form = {"bins": ("lower", "upper"), "forecast": "probability"}
    place = {"groups": "series", "origin": "origin", "time": "target", "forecaster": "forecaster"}
    known = {"actual": "actual", "actuals": outcomes, "vintage": "vintage" if "vintage" in outcomes else None}
    return DensityCombination.from_long(forecasts, family, **form, **place, **known)


def combine(forecasts: pd.DataFrame, outcomes: pd.DataFrame, family: str) -> pd.DataFrame:
    """Go from the frames to the combined quantiles."""
    return model(forecasts, outcomes, family).fit(progress=False).quantiles


def warning_rates(folder: Path) -> None:
    """Judge the medians of every round for data-entry errors, as if it had just come in."""
    table = []
    for name in (*QUANTILE_SETS, *HISTOGRAM_SETS):
        sample = model(*read(folder, name), "mean")._sample
        assert sample.real_time is not None
        panel = sample.panel
        series = sample.members[0][panel.owners()]
        rounds = pd.factorize(pd.MultiIndex.from_arrays([series, sample.real_time.knowledge.issued]))[0]
        found = find_entry_errors(panel, np.flatnonzero(~np.isnan(panel.x).all(axis=1)))
        total = rounds.max() + 1
        table.append([f"`{name}`", f"{total:,}", f"{len(set(rounds[found.rows])) / total:.2%}"])
    print_table(["Set", "Rounds", "Warned of"], table)


def judge(quantiles: pd.DataFrame, outcomes: pd.DataFrame) -> tuple[pd.Series, float]:
    """Return each series' mean pinball loss against the last vintage, and the coverage.

    That is of the 95% interval or, where the levels do not reach so far, of the 80% one.
    """
    last = outcomes.sort_values("vintage") if "vintage" in outcomes else outcomes
    rows = quantiles.index.to_frame(index=False)
    y = rows.join(last.groupby(["series", "target"])["actual"].last(), on=["series", "target"])["actual"]
    judged = (y.notna() & (rows.groupby("series")["origin"].rank(method="dense") > BURN_IN)).to_numpy()
    quantiles = quantiles[judged]
    y = y.to_numpy(float)[judged]
    excess = quantiles.sub(y, axis=0)
    losses = (((excess > 0) - quantiles.columns.to_numpy()) * excess).mean(axis=1)
    lower, upper = (0.025, 0.975) if 0.025 in quantiles else (0.1, 0.9)
    return losses.groupby("series").mean(), float(((quantiles[lower] <= y) & (y <= quantiles[upper])).mean())


def figures(folder: Path, name: str, families: tuple[str, ...]) -> dict[str, tuple[float, float]]:
    """Each family's geometric mean over the series of its loss over the median's, and its coverage."""
    forecasts, outcomes = read(folder, name)
    found = {
        family: judge(combine(forecasts, outcomes, family), outcomes) for family in ("median", *families)
    }
    base = found["median"][0]
    return {family: (float(np.exp(np.log(own / base).mean())), held) for family, (own, held) in found.items()}


def accuracy(folder: Path, families: tuple[str, ...]) -> None:
    """Print a row for each set."""
    found = {name: figures(folder, name, families) for name in (*QUANTILE_SETS, *HISTOGRAM_SETS)}
    rows = [
        [
            f"`{name}`",
            *(f"{ratio:.3f}; {held:.0%}" if ratio < 1000 else "over 1,000" for ratio, held in own.values()),
        ]
        for name, own in found.items()
    ]
    means = np.exp(
        np.log([[ratio for ratio, _ in found[name].values()] for name in QUANTILE_SETS]).mean(axis=0)
    )
    rows.append(["The four of quantiles", *(f"{mean:.3f}" if mean < 10 else "over 10" for mean in means)])
    print_table(["Set", *(f"`{family}`" for family in ("median", *families))], rows)


def cpu_times(*jobs: Callable[[], Any], rounds: int) -> list[float]:
    """Each job's least CPU time. They take turns, so that a busy spell hits them alike."""
    best = [float("inf")] * len(jobs)
    for _ in range(rounds):
        for k, job in enumerate(jobs):
            start = time.process_time()
            job()
            best[k] = min(best[k], time.process_time() - start)
    return best


def speed(folder: Path) -> None:
    """Time ``auto`` on all of flusight against pandas, and on ten times as many series."""
    print_machine()
    forecasts, outcomes = read(folder, "flusight")
    ours, theirs = cpu_times(
        lambda: combine(forecasts, outcomes, "auto"),
        lambda: forecasts.groupby(["series", "origin", "target", "level"])["value"].median(),
        rounds=4,
    )
    peak = peak_bytes() / 2**30
    print(
        f"{len(forecasts):,} rows: {ours:.2f} s, {ours / theirs:.1f} times pandas' median; peak {peak:.2f} "
        "GiB"
    )
    few = [table[table["series"].isin(["CA", "US"])] for table in (forecasts, outcomes)]
    many = [
        pd.concat([table.assign(series=table["series"] + str(copy)) for copy in range(10)], ignore_index=True)
        for table in few
    ]
    short, long = cpu_times(lambda: combine(*few, "auto"), lambda: combine(*many, "auto"), rounds=3)
    print(f"{len(few[0]):,} rows: {short:.2f} s. Ten times the series: {long / short:.1f} times as long")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    data = Path(os.environ["AFTERSTATS_DISTRIBUTIONS"])
    if sys.argv[1:2] == ["speed"]:
        speed(data)
    elif sys.argv[1:2] == ["warnings"]:
        warning_rates(data)
    else:
        accuracy(data, tuple(sys.argv[2:]) or FAMILIES)
