import os
import time

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster
from helpers import assert_same, make_panel

from afterstats import PanelCombination, read_table, screen, studies
from afterstats._cli import main
from afterstats.errors import DataWarning, InputError

pytestmark = pytest.mark.filterwarnings("ignore::afterstats.errors.EstimationWarning")


@pytest.fixture(scope="module")
def cluster():
    with LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None, scheduler_port=0
    ) as made:
        yield made


@pytest.fixture
def client(cluster):
    with Client(cluster) as connected:
        yield connected


@pytest.fixture
def data():
    """Every series is spread over all partitions."""
    return make_panel(range(25, 45), gaps=0.02).sort_values("when", kind="stable", ignore_index=True)


def panel(data, family="g", **options):
    return PanelCombination.from_formula("y ~ . - when", data, family, groups="series", **options).fit()


def assert_equal(spread, local):
    loose = {"check_index_type": False, "check_exact": True}
    params = [res.params.set_axis(list(res.params.index)) for res in (spread, local)]  # Dask retypes text
    pd.testing.assert_frame_equal(*params, **loose)
    pd.testing.assert_frame_equal(spread.weights.compute(), local.weights, **loose)
    pd.testing.assert_series_equal(spread.fittedvalues.compute(), local.fittedvalues, **loose)
    assert str(spread.summary()) == str(local.summary())


@pytest.mark.parametrize(("family", "time"), [("g", None), ("ols", "when")])
def test_without_a_cluster(data, family, time):
    frame = dd.from_pandas(data, 5)
    spread, local = panel(frame, family, time=time, horizon=2), panel(data, family, time=time, horizon=2)
    assert_equal(spread, local)
    np.testing.assert_array_equal(frame.assign(resid=spread.resid).compute()["resid"], local.resid)
    assert_same(spread["s7"], local["s7"])
    np.testing.assert_array_equal(spread.compute().predict(data.tail()), local.predict(data.tail()))


def test_more_partitions_than_series_and_an_unsorted_index():
    data = make_panel().sample(frac=1, random_state=0)
    assert_equal(panel(dd.from_pandas(data, 9, sort=False), time="when"), panel(data, time="when"))


def test_on_a_cluster_with_bad_series(client, data):
    data.loc[[50, 51], "f1"] = np.inf
    with pytest.raises(InputError, match="contains inf"):
        panel(dd.from_pandas(data, 4))
    with pytest.warns(DataWarning, match="2 series could not be used"):
        spread, local = panel(dd.from_pandas(data, 4), errors="skip"), panel(data, errors="skip")
    assert_equal(spread, local)
    assert spread.skipped.to_dict() == spread.compute().skipped.to_dict() == local.skipped.to_dict()


def test_a_worker_is_ended_mid_run(client, data, tmp_path):
    def sabotage():
        from afterstats.families import _points

        original = _points.map_cells

        def run(*args, **options):
            with open(tmp_path / "fits", "a") as log:
                log.write(".")
            if len((tmp_path / "fits").read_text()) > 2 and not (tmp_path / "ended").exists():
                (tmp_path / "ended").write_text(str(os.getpid()))
                os._exit(1)
            time.sleep(0.05)
            return original(*args, **options)

        _points.map_cells = run

    client.wait_for_workers(2)
    client.run(sabotage)
    assert_equal(panel(dd.from_pandas(data, 8)), panel(data))
    assert int((tmp_path / "ended").read_text()) not in client.run(os.getpid).values()


def test_the_screen_and_the_simulations(client, data):
    local = screen(data, groups="series", time="when").table
    for frame in (data, dd.from_pandas(data, 4)):
        pd.testing.assert_frame_equal(
            screen(frame, groups="series", time="when", client=client).table, local, check_index_type=False
        )
    wide = data.pivot(index="when", columns="series", values="y")
    pd.testing.assert_frame_equal(screen(wide, client=client).table, screen(wide).table)
    sizes = {"replications": 2, "datasets": 2}
    pd.testing.assert_frame_equal(
        studies.simulation_study(client=client, **sizes), studies.simulation_study(**sizes), check_exact=True
    )


def test_a_folder_of_parquet_files(cluster, data, tmp_path, capsys):
    dd.from_pandas(data.fillna(-999), 3).to_parquet(tmp_path / "folder", write_index=False)
    flags = ["--groups", "SERIES", "--time", "when", "--na", "-999", "-o", str(tmp_path / "out.parquet")]
    local = panel(data, time="when")
    for where in ([], ["--scheduler", cluster.scheduler_address]):
        assert main(["fit", str(tmp_path / "folder"), "y ~ .", *flags, *where]) == 0
        assert capsys.readouterr().out == f"{local.summary()}\n"
        expected = local.fittedvalues[data.sort_values(["series", "when"]).index]
        np.testing.assert_array_equal(read_table(tmp_path / "out.parquet")["combined"], expected)


@pytest.mark.parametrize("files", [2, 7])
def test_results_land_on_their_own_rows_from_parquet_without_an_index(client, data, tmp_path, files):
    data = data.assign(note="unused", row=np.arange(len(data)))
    for k, rows in enumerate(np.array_split(data.index, files)):
        data.loc[rows].to_parquet(tmp_path / f"in-{k}.parquet", index=False)
    frame, options = dd.read_parquet(str(tmp_path / "in-*.parquet")), {"groups": "series", "time": "when"}
    spread, local = (PanelCombination.from_formula("y ~ f1 + f2", d, **options).fit() for d in (frame, data))
    ends = spread.get_prediction().summary_frame()
    frame.assign(combined=spread.fittedvalues, low=ends["obs_ci_lower"]).to_parquet(tmp_path / "out")
    written = pd.read_parquet(tmp_path / "out").sort_values("row")
    np.testing.assert_array_equal(written["combined"], local.fittedvalues)
    np.testing.assert_array_equal(written["low"], local.get_prediction().summary_frame()["obs_ci_lower"])


def test_origins_and_a_table_of_outcomes(paths):
    table = pd.concat(
        [paths.tail(120).assign(id=k, ar1=paths["ar1"] + k) for k in range(5)], ignore_index=True
    )
    outcomes = table[["id", "time", "y"]].dropna().drop_duplicates()
    options = {"groups": "id", "time": "time", "origin": "origin", "actuals": outcomes, "delay": 1}
    bare = table.drop(columns="y")
    spread, local = (
        PanelCombination.from_formula("y ~ .", one, "auto", **options).fit()
        for one in (dd.from_pandas(bare, 3), bare)
    )
    assert_equal(spread, local)
    np.testing.assert_array_equal(spread.forecast().sort_index(), local.forecast().sort_index())


def test_rows_that_move_between_computations_are_refused(data):
    turned = []
    frame = dd.from_pandas(data, 1).map_partitions(lambda part: part[::-1] if turned else part, meta=data[:0])
    spread = panel(frame, time="when")
    turned.append(True)
    with pytest.raises(InputError, match="persist"):
        _ = spread.fittedvalues


def test_a_column_that_shows_the_rows_to_be_backwards(data):
    dated = data.assign(day=pd.to_datetime(data["when"], unit="D"))[::-1].reset_index(drop=True)
    with pytest.warns(DataWarning, match="'day' runs from"):
        PanelCombination.from_formula(
            "y ~ f1 + f2", dd.from_pandas(dated.drop(columns="when"), 3), groups="series"
        ).fit()
