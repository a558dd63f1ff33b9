"""Results on a cluster outlive the collection that asked for them, and no longer than they are needed."""

import gc
import time

import numpy as np
import pandas as pd
from numpy.testing import assert_allclose

from afterstats import PanelCombination


def test_persist_completes_and_then_frees_the_results(needs):
    needs("dask", "distributed")
    import dask.dataframe as dd
    from distributed import Client, Event, wait

    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(40, 3)), columns=["y", "a", "b"])
    frame = frame.assign(item=np.repeat([0, 1], 20), t=np.tile(np.arange(20), 2))

    def interval(data):
        res = PanelCombination.from_formula("y ~ a + b", data, "bg", groups="item", time="t").fit()
        return res.get_prediction().conf_int()

    with Client(n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as client:
        variables = client.cluster.scheduler.extensions["variables"].variables
        bounds = interval(dd.from_pandas(frame, npartitions=2))
        busy = client.submit(lambda: Event("collected").wait(), priority=10)  # holds the only thread
        bounds = bounds.persist()
        gc.collect()
        time.sleep(0.2)
        Event("collected").set()
        wait([busy, bounds], timeout=20)
        assert_allclose(bounds.compute(), interval(frame))

        assert variables
        del bounds
        deadline = time.monotonic() + 20
        while variables and time.monotonic() < deadline:
            gc.collect()
            time.sleep(0.2)
        assert not variables
