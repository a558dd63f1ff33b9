"""The paper's simulations: Tables 1 to 3."""

from __future__ import annotations

import functools
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .. import families
from .._dask import cluster
from .._kernels.threads import thread_count
from .._messages import progress_bar
from .._options import checked_keywords, whole
from .._types import Floats
from ..families._points import PointFamily
from ..families._registry import resolve
from ._generators import ROWS, draw_autoregression, draw_regression
from ._published import published_table

JUDGED_ROWS, LARGEST_ORDER = 20, 5
REPLICATIONS, FULL_REPLICATIONS, DATASETS = 120, 200, 200
TIMINGS = ("current", "past")
AFTER = {"A1": families.L1After, "A2": families.L2After, "At": families.TAfter, "Ag": families.GAfter}
RIVALS = ["SA", "MD", "TM", "BG", "BG_0.95", "BG_0.9", "BG_0.8", "BG_0.7", "LR", "CLR"]
KEYS = ["table", "p0", "errors", "size"]


@dataclass(frozen=True)
class Scenario:
    """One column of the paper's tables. ``p0`` is 0 in the autoregressions, where it is drawn."""

    table: int
    p0: int
    errors: str
    size: float


def published() -> pd.DataFrame:
    """Tables 1 to 3 in one frame."""
    tables = pd.concat([published_table(number).assign(table=number) for number in (1, 2, 3)])
    return tables.assign(p0=tables["p0"].fillna(0).astype(int)).reset_index(drop=True)


def scenarios() -> list[Scenario]:
    return [Scenario(*row) for row in published()[KEYS].drop_duplicates().itertuples(index=False)]


def estimation_errors(
    scenario: Scenario, rng: np.random.Generator, datasets: int, entrants: list[PointFamily]
) -> Floats:
    """Draw one set of coefficients, and return each family's mean squared distance from the true mean."""
    if scenario.p0:
        draw = draw_regression(rng, scenario.p0, scenario.errors, scenario.size, datasets)
    else:
        draw = draw_autoregression(rng, LARGEST_ORDER, scenario.errors, scenario.size, datasets)
    misses = [
        (family._fit(draw.panel).fitted - draw.mean).reshape(-1, ROWS)[:, -JUDGED_ROWS:]
        for family in entrants
    ]
    return np.array([np.mean(miss**2) for miss in misses])


def _replicate(
    scenario: Scenario, number: int, replications: range, datasets: int, seed: int
) -> pd.DataFrame:
    """Every replication has a random stream of its own, so the division of the work cannot matter."""
    rivals = [] if scenario.p0 else RIVALS
    entrants = [family(scale_timing=timing) for timing in TIMINGS for family in AFTER.values()]
    entrants += [families.CLR("nnls") if name == "CLR" else resolve(name) for name in rivals]
    streams = [np.random.default_rng([seed, number, replication]) for replication in replications]
    errors = np.array([estimation_errors(scenario, rng, datasets, entrants) for rng in streams])
    size = len(AFTER)
    ratios = {
        timing: pd.DataFrame(
            np.hstack([errors[:, k * size + 1 : (k + 1) * size], errors[:, 2 * size :]])
            / errors[:, [k * size]],
            columns=[*list(AFTER)[1:], *rivals],
        )
        for k, timing in enumerate(TIMINGS)
    }
    long = (
        pd.concat(ratios, names=["timing"])
        .reset_index("timing")
        .melt("timing", var_name="method", value_name="ratio")
    )
    return long.assign(**vars(scenario))


def _run(
    jobs: list[Callable[[], pd.DataFrame]], threads: int, client: Any, progress: bool | None
) -> list[pd.DataFrame]:
    if client is not None:
        return cluster.run_jobs(jobs, client, progress, "batches")
    pool, done = ThreadPoolExecutor(threads), []
    try:
        with progress_bar(len(jobs), "batches", progress) as bar:
            for future in [pool.submit(job) for job in jobs]:
                done.append(future.result())
                bar.update()
    finally:
        pool.shutdown(cancel_futures=True)
    return done


@checked_keywords
def simulation_study(
    *,
    replications: int = REPLICATIONS,
    datasets: int = DATASETS,
    seed: int = 0,
    n_jobs: int = -1,
    client: Any = None,
    progress: bool | None = None,
) -> pd.DataFrame:
    """Run every scenario of the paper's Tables 1 to 3, under both values of ``scale_timing``.

    A method's error is its mean squared distance from the conditional mean on the last 20 observations. For
    each draw of the coefficients, that is averaged over the data sets and divided by L1-AFTER's.

    Parameters
    ----------
    replications : int
        Draws of the coefficients in each scenario. The paper has 200.
    datasets : int
        Data sets for each draw. The paper has 200.
    seed : int
        With the sizes, it fixes the figures, for any number of workers.
    n_jobs : int
        How many threads to use; -1 is every core.
    client : dask.distributed.Client, optional
        Run on this client's workers instead.
    progress : bool, optional
        Whether to show a progress bar. By default one appears after two seconds.

    Returns
    -------
    pandas.DataFrame
        A row for each ``table``, ``p0`` (0 in the autoregressions), ``errors``, ``size``, ``timing`` and
        ``method``, with the ratios' ``mean`` and ``se``, the published ``paper_mean`` and ``paper_se``,
        and the run's ``replications``, ``datasets`` and ``seed``.
    """
    run = {"replications": whole("replications", replications, 2), "datasets": whole("datasets", datasets, 1)}
    run["seed"] = whole("seed", seed, 0, 2**63)
    jobs: list[Callable[[], pd.DataFrame]] = [
        functools.partial(
            _replicate, scenario, number, range(replications)[first : first + 10], datasets, seed
        )
        for number, scenario in enumerate(scenarios())
        for first in range(0, replications, 10)
    ]
    ratios = pd.concat(_run(jobs, thread_count(n_jobs), client, progress))
    table = (
        ratios.groupby([*KEYS, "method", "timing"], sort=False)["ratio"]
        .agg(mean="mean", se="sem")
        .reset_index()
    )
    paper = published().rename(columns={"mean": "paper_mean", "se": "paper_se"})
    return table.merge(paper, on=[*KEYS, "method"], how="left").assign(**run)


def _claims(ratios: pd.DataFrame) -> dict[str, pd.Series]:
    """Whether each of the paper's conclusions holds, in each scenario that it speaks of."""
    table, errors = (ratios.index.get_level_values(level) for level in ("table", "errors"))
    heavy, light = (
        ratios[(table == 1) & errors.isin(["t3", "DE"])],
        ratios[(table == 1) & errors.isin(["t10", "normal"])],
    )
    every, odd = ratios[table > 1], ratios[(table > 1) & (errors != "normal")]
    return {
        "Regression, heavy tails: t-AFTER beats L1 and L2": heavy["At"] < heavy["A2"].clip(upper=1),
        "Regression, heavy tails: g-AFTER beats L1 and L2": heavy["Ag"] < heavy["A2"].clip(upper=1),
        "Regression, heavy tails: L1 beats L2": heavy["A2"] > 1,
        "Regression, light tails: L2 beats L1": light["A2"] < 1,
        "Regression, light tails: g-AFTER beats t-AFTER": light["Ag"] < light["At"],
        "Autoregression: t and g beat every method outside AFTER": every[["At", "Ag"]].max(axis=1)
        < every[RIVALS].min(axis=1),
        "Autoregression, errors not normal: t and g beat L1 and L2": odd[["At", "Ag"]].max(axis=1)
        < odd["A2"].clip(upper=1),
        "Autoregression: g-AFTER is within 2% of the best AFTER": every["Ag"]
        <= 1.02 * every[["A2", "At"]].min(axis=1).clip(upper=1),
        "Autoregression: CLR is the best method outside AFTER": every["CLR"] <= every[RIVALS].min(axis=1),
    }


def simulation_conclusions(results: pd.DataFrame) -> pd.DataFrame:
    """Count the scenarios in which the mean ratios bear out each of the paper's conclusions.

    Parameters
    ----------
    results : pandas.DataFrame
        From `simulation_study`.

    Returns
    -------
    pandas.DataFrame
        A row for each conclusion: the ``scenarios`` that it speaks of, and in how many it is true by the
        ``paper``'s own figures, and by ours under ``current`` and ``past``.
    """
    sources = {"paper": (TIMINGS[0], "paper_mean")} | {timing: (timing, "mean") for timing in TIMINGS}
    columns = {}
    for source, (timing, figure) in sources.items():
        claims = _claims(
            results[results["timing"] == timing].pivot(index=KEYS, columns="method", values=figure)
        )
        columns["scenarios"] = {claim: len(held) for claim, held in claims.items()}
        columns[source] = {claim: int(held.sum()) for claim, held in claims.items()}
    return pd.DataFrame(columns).rename_axis("conclusion")
