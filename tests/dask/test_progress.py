"""The progress bar moves before the first result exists."""

import time
from contextlib import nullcontext

import pytest
from dask import delayed
from distributed import Client

from afterstats._dask import cluster, progress
from afterstats._messages import showing_progress


@pytest.mark.parametrize("on_a_cluster", [False, True])
def test_the_bar_counts_tasks_and_then_results(on_a_cluster, monkeypatch):
    seen = []
    make = progress.progress_bar

    def recorded(total, unit, show):
        bar = make(total, unit, show)
        update = bar.update
        bar.update = lambda n=1: (update(n), seen.append((unit, bar.n, bar.total)))
        return bar

    monkeypatch.setattr(progress, "progress_bar", recorded)
    reads = [delayed(time.sleep, pure=False)(0.1) for _ in range(15)]
    tasks = [delayed(len, pure=False)(reads) for _ in range(3)]  # as in a shuffle, each needs every read
    one_thread = {"processes": False, "n_workers": 1, "threads_per_worker": 1, "dashboard_address": None}
    with Client(**one_thread) if on_a_cluster else nullcontext() as client, showing_progress(True):
        assert cluster.gather(tasks, client, 1, True, "partitions") == [15] * 3
    early = [(done, total) for unit, done, total in seen if unit == "tasks"]
    assert any(0 < done < 15 for done, _ in early)
    assert early[-1][1] == 18
    assert seen[-3:] == [("partitions", done, 3) for done in (1, 2, 3)]
