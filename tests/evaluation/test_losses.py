"""The table of losses, and the Diebold-Mariano test of a panel of points."""

import numpy as np
import pandas as pd
import pytest
import scipy.stats

import afterstats
from afterstats._api.analysis.losses import Losses
from afterstats._api.analysis.observations import Observations

pytestmark = pytest.mark.filterwarnings("ignore::afterstats.errors.DataWarning")


def panel(series=4, dates=40, seed=0):
    rng = np.random.default_rng(seed)
    index = pd.MultiIndex.from_product([range(series), range(dates)], names=["series", "time"])
    data = pd.DataFrame(rng.normal(size=(len(index), 3)), index, ["y", "a", "b"])
    return data.mul(1.0 + index.get_level_values("series"), axis=0).reset_index()


def paths():
    data = panel()
    steps = [data.assign(origin=data["time"] - h, a=data["a"] * h) for h in (1, 3)]
    return pd.concat(steps, ignore_index=True)


def compare(data, **options):
    return afterstats.compare(
        "y ~ a + b", data, ["mean"], groups="series", time="time", benchmark="b", forecasters=True, **options
    )


def literal_test(data, horizon):
    data = data.dropna()
    own = (data["y"] - data["a"]) ** 2
    base = (data["y"] - data["b"]) ** 2
    unit = ((own + base) / 2).groupby(data["series"]).transform("mean")
    d = ((own - base) / unit).groupby(data["time"]).mean().to_numpy()
    n = len(d)
    e = d - d.mean()
    variance = sum(e[s] * e[t] for s in range(n) for t in range(n) if abs(s - t) < horizon) / n**2
    statistic = (
        d.mean() / np.sqrt(variance) * np.sqrt((n + 1 - 2 * horizon + horizon * (horizon - 1) / n) / n)
    )
    return [statistic, 2 * scipy.stats.t.sf(abs(statistic), n - 1)]


@pytest.mark.parametrize("horizon", [1, 3])
def test_a_panels_test_matches_its_formula_where_a_forecaster_has_gaps(horizon):
    data = panel()
    data.loc[::7, "a"] = np.nan
    table = compare(data, horizon=horizon).table
    assert list(table.loc["a", ["dm_stat", "dm_pvalue"]]) == pytest.approx(literal_test(data, horizon))
    assert np.isnan(table.loc["b", "dm_stat"])


def test_each_horizon_has_its_test_in_the_table_the_summary_and_latex():
    data = paths()
    found = compare(data, origin="origin")
    for horizon, own in data.groupby(data["time"] - data["origin"]):
        statistic, pvalue = literal_test(own, horizon)
        assert list(found.table.loc[(horizon, "a"), ["dm_stat", "dm_pvalue"]]) == pytest.approx(
            [statistic, pvalue]
        )
        assert f"{abs(statistic):.2f}" in str(found)
        assert f"{abs(statistic):.2f}" in found.to_latex()
    assert "***" in found.to_latex()


def test_too_few_dates_give_a_note_and_no_test():
    found = compare(panel(dates=7))
    assert found.table["dm_pvalue"].isna().all()
    assert "too few dates" in " ".join(found.notes)


def test_the_overlap_of_many_cells_is_the_largest_of_each():
    options = {"groups": "series", "time": "time", "origin": "origin", "delay": 2}
    sample = afterstats.PanelCombination.from_formula("y ~ a + b", paths(), **options)._sample
    observations = Observations(sample)
    rng = np.random.default_rng(0)
    for share in (0.1, 0.3, 1.0):
        rows = np.flatnonzero(rng.random(len(observations.cells)) < share)
        cells = observations.cells[rows]
        expected = max(sample.overlap(rows[cells == cell]) for cell in np.unique(cells))
        assert observations.overlap_within_cells(rows) == expected


@pytest.mark.parametrize(("how", "by"), [("mean", "date"), ("geometric", "origin")])
def test_many_short_series_do_not_favour_the_benchmark(how, by):
    sample = afterstats.PanelCombination.from_formula(
        "y ~ a + b", panel(200, 12), groups="series", time="time"
    )._sample
    observations = Observations(sample)
    rng = np.random.default_rng(0)
    rejected = []
    for _ in range(200):
        own, base = rng.normal(size=(2, 2400)) ** 2
        losses = Losses.of(observations, {"own": own, "base": base}, "base", how)
        rejected.append(losses.test("own", by).pvalue < 0.05)
    assert 0.01 < np.mean(rejected) < 0.1
