"""The heavy-tail screen on Dask."""

from __future__ import annotations

import functools
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._api.analysis.screen import ScreenOptions, ScreenPlan, plan_screen, run_screen
from .._api.analysis.screen_results import ScreenTable
from .._data.sample import number_series
from .._engine import is_dask
from .._frames import as_frame, lookup
from .._kernels.threads import thread_count
from .._messages import collected_warnings, relay_warnings
from . import cluster
from .series import WholeSeries, first_rows

_TASKS = 32


def _screen_part(frame: pd.DataFrame, rows: Any = None, *, plan: ScreenPlan) -> tuple[ScreenTable, list[str]]:
    with collected_warnings() as warnings:
        return run_screen(frame, plan, False), warnings


def screen_on_dask(
    data: Any, options: ScreenOptions, groups: Any, time: Any, value: Any, season: Any, client: Any
) -> ScreenTable:
    """Screen a Dask frame by partition, or send pieces of a pandas frame to the client's workers."""
    cluster.import_dask()
    from dask import delayed

    client = client or cluster.current_client()
    if is_dask(data) and groups is not None:
        plan, _ = plan_screen(first_rows(data), options, groups, time, value, season)
        work = functools.partial(_screen_part, plan=plan)
        tasks = WholeSeries(data, list(data.columns), plan.groups, client).map(work)
    else:
        plan, frame = plan_screen(
            as_frame(data.compute() if is_dask(data) else data), options, groups, time, value, season
        )
        if plan.groups:
            piece = (
                number_series([pd.Index(lookup(frame, name, "groups")) for name in plan.groups], frame.index)[
                    0
                ]
                % _TASKS
            )
            jobs = [(frame[piece == k], plan) for k in np.unique(piece)]
        else:
            step = -(-len(plan.values) // _TASKS)
            runs = [plan.values[k : k + step] for k in range(0, len(plan.values), step)]
            jobs = [
                (frame.drop(columns=list(set(plan.values) - set(run))), replace(plan, values=run))
                for run in runs
            ]
        tasks = [delayed(functools.partial(_screen_part, plan=own), pure=False)(part) for part, own in jobs]
    found = [
        part for part in cluster.gather(tasks, client, thread_count(-1), None, "pieces") if part is not None
    ]
    relay_warnings(text for _, warnings in found for text in warnings)
    results = [result for table, _ in found for result in table._results]
    labels = found[0][0]._labels.append([table._labels for table, _ in found[1:]])
    order = labels.argsort() if plan.groups else np.arange(len(labels))
    return ScreenTable([results[k] for k in order], labels.take(order))
