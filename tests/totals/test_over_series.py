"""Totals over a panel's series."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from afterstats import DensityCombination, PanelCombination
from afterstats._cli import main
from afterstats._distributions import common_factor
from afterstats.errors import DataWarning, EstimationWarning, InputError

ROLES = {"groups": "shop", "time": "time", "origin": "origin"}


def shops(n=40, correlation=0.3, dates=26, seed=0):
    """Outcomes are N(20, 1), with one correlation across shops. The last origin is 2030Q2."""
    rng = np.random.default_rng(seed)
    quarters = pd.period_range(end="2030Q4", periods=dates + 2, freq="Q")
    common = np.sqrt(correlation) * rng.normal(size=dates + 2)
    y = 20 + common + np.sqrt(1 - correlation) * rng.normal(size=(n, dates + 2))
    y[:, dates:] = np.nan
    shop, origin, step = np.indices((n, dates, 2)).reshape(3, -1)
    target = origin + step + 1
    data = pd.DataFrame(
        {"shop": shop, "origin": quarters[origin], "time": quarters[target], "y": y[shop, target]}
    )
    data[["a", "b"]] = rng.normal(20, 0.05, (len(data), 2))
    return data


def fit(data, formula="y ~ a + b", **options):
    return PanelCombination.from_formula(formula, data, "bg", **ROLES | {"pool": "partial"} | options).fit()


DATA = shops()
REGIONS = {shop: "north" if shop < 15 else "south" for shop in range(40)}


@pytest.fixture(scope="module")
def path():
    return fit(DATA).get_forecast()


@pytest.mark.parametrize("correlation", [0.0, 0.3])
def test_the_interval_has_about_its_true_probability(correlation):
    truth = stats.norm(20 * 40, np.sqrt(40 * (1 + 39 * correlation)))
    of_total = []
    of_draws = []
    for seed in range(6):
        path = fit(shops(correlation=correlation, seed=seed)).get_forecast()
        of_total.append(np.diff(truth.cdf(path.total().conf_int(0.2))))
        draws = path.simulate(80, seed=0).groupby(level="time").sum()
        of_draws.append(np.diff(truth.cdf(draws.quantile([0.1, 0.9], axis=1).T)))
    assert 0.75 < np.mean(of_total) < 0.88
    assert 0.72 < np.mean(of_draws) < 0.92


def test_series_that_are_not_drawn_one_by_one_give_the_same_width(path, monkeypatch):
    expected = path.total().conf_int(0.2).diff(axis=1)["upper"]
    monkeypatch.setattr("afterstats._api.analysis.summands.WIDEST", 2)
    assert common_factor.WIDEST > 2
    np.testing.assert_allclose(path.total().conf_int(0.2).diff(axis=1)["upper"], expected, rtol=0.04)


def test_each_series_keeps_its_distribution_in_the_draws(path):
    pit = path.cdf(path.simulate(1000, seed=1).to_numpy().T)
    assert max(stats.kstest(column, "uniform").statistic for column in pit.T) < 0.07


def test_a_hierarchy_adds_up(path):
    regions = path.total(pd.Series(REGIONS, name="region")).predicted_mean
    assert regions.index.names == ["region", "time"]
    np.testing.assert_allclose(regions["north"], path.predicted_mean.loc[:14].groupby("time").sum())
    pd.testing.assert_series_equal(regions.groupby("time").sum(), path.total().predicted_mean)


def test_by_names_groups_columns(path):
    data = DATA.assign(region=DATA["shop"].map(REGIONS))
    by_column = fit(data, groups=["region", "shop"]).get_forecast().total("region").summary_frame()
    np.testing.assert_allclose(by_column, path.total(REGIONS).summary_frame())
    np.testing.assert_allclose(path.total("shop").conf_int(0.2), path.conf_int(0.2), rtol=1e-3)


@pytest.mark.parametrize("how", ["sum", "mean"])
def test_it_chains_with_aggregate_in_either_order(path, how):
    years = path.aggregate("Y", how=how)
    first = path.total(REGIONS).aggregate("Y", how=how).summary_frame()
    pd.testing.assert_frame_equal(first, years.total(REGIONS).summary_frame())
    assert first["mean"].sum() == pytest.approx(years.predicted_mean.sum())


def test_later_outcomes_have_no_say():
    later = DATA["time"] > "2028Q2"
    shocked = DATA.assign(y=DATA["y"] + 30 * later)
    frames = [fit(one).get_forecast("2028Q2").total().summary_frame() for one in (DATA, shocked)]
    pd.testing.assert_frame_equal(*frames)


def test_a_series_with_no_forecast_is_named():
    data = DATA[(DATA["shop"] != 7) | (DATA["time"] != "2030Q4")]
    path = fit(data).get_forecast()
    with pytest.warns(DataWarning, match="1 series had no forecast .*: 7. .* in 1 total: .*2030Q4"):
        total = path.total()
    assert total.predicted_mean.iloc[1] == pytest.approx(39 * 20, abs=1)
    with pytest.warns(DataWarning, match=": 7. .* in 1 total"):
        path.aggregate("Y").total()


def test_with_no_past_errors_it_says_so():
    with pytest.warns(EstimationWarning, match="no past errors"):
        fit(DATA).get_forecast(DATA["origin"].iloc[2]).total()


@pytest.mark.filterwarnings("ignore:.*seems to be discontinued")
def test_different_calendars_are_refused_unless_they_are_kept_apart():
    data = shops(4)
    for name in ("origin", "time"):
        months = pd.PeriodIndex.from_ordinals(data[name].array.asi8 + 480, freq="M").to_timestamp()
        data[name] = data[name].dt.to_timestamp().where(data["shop"] < 2, months)
    path = fit(data, pool=None).get_forecast()
    with pytest.raises(InputError, match="different calendars"):
        path.total()
    assert len(path.total({0: "q", 1: "q", 2: "m", 3: "m"}).conf_int().dropna()) == 4


def test_levels_are_added(path):
    logs = fit(DATA, "log(y) ~ log(a) + log(b)").get_forecast()
    np.testing.assert_allclose(logs.total(levels=True).conf_int(0.2), path.total().conf_int(0.2), rtol=0.004)
    with pytest.warns(DataWarning, match="levels=True"), pytest.raises(InputError, match="first call"):
        logs.total().aggregate("Y", levels=True)


def test_skewed_distributions_are_added_around_their_means():
    data = shops(200, dates=12)[["shop", "origin", "time", "y"]]
    data["y"] = stats.gamma.ppf(stats.norm.cdf(shops(200, 0.0, dates=12)["y"] - 20), 2)
    levels = pd.DataFrame({"level": [0.001, 0.01, *np.arange(1, 20) / 20, 0.99, 0.999]})
    long = data.merge(levels, how="cross").merge(pd.DataFrame({"model": ["a", "b"]}), how="cross")
    long["value"] = stats.gamma.ppf(long["level"], 2)
    columns = {"forecaster": "model", "forecast": "value", "actual": "y", "level": "level"}
    total = DensityCombination.from_long(long, "mean", **columns, **ROLES).fit().get_forecast().total()
    assert total.predicted_mean.iloc[0] == pytest.approx(200 * stats.gamma.median(2))
    with pytest.warns(EstimationWarning, match="medians of skewed"):
        ends = total.conf_int(0.2)
    assert 0.65 < np.diff(stats.gamma.cdf(ends, 400)).mean() < 0.95


@pytest.mark.parametrize(("n", "rate"), [(3, 0.3), (100, 0.5)])
def test_totals_of_counts_are_counts_around_their_mean(n, rate):
    data = shops(n, 0.0)
    data["y"] = stats.poisson.ppf(stats.norm.cdf(data["y"] - 20), rate)
    data[["a", "b"]] *= rate / 20
    path = fit(data, density="nonnegative").get_forecast()
    for total in (path.total(), path.total().aggregate("Y", how="sum")):
        draws = total.rvs(4000, random_state=0)
        assert (draws == np.round(draws)).all()
        np.testing.assert_allclose(draws.mean(axis=0), total.predicted_mean, rtol=0.02, atol=0.1)
    np.testing.assert_allclose(path.total().cdf(0), np.exp(-n * rate), atol=0.15)


def test_what_is_refused(path):
    res = fit(DATA)
    calls = {
        "Did you mean 'shop'": lambda: path.total("shops"),
        "no parent to 39 series": lambda: path.total({0: "a"}),
        "more than one parent": lambda: path.total(pd.Series(["a", "b"], [0, 0])),
        "totals already": lambda: path.total(REGIONS).total(),
        "add up its rows": lambda: path.total().simulate(),
        "get_forecast": lambda: res.get_prediction().total(),
        "has one series": lambda: res[0].get_forecast().total(),
    }
    for words, call in calls.items():
        with pytest.raises(InputError, match=words):
            call()


def test_a_total_can_be_pickled(path):
    total = path.total()
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(total)).conf_int(), total.conf_int())


def test_dask_equals_memory(path):
    dask = pytest.importorskip("dask")
    frames = pytest.importorskip("dask.dataframe")
    with dask.config.set(scheduler="synchronous"):
        lazy = fit(frames.from_pandas(DATA, npartitions=2)).get_forecast()
        for read in (
            lambda one: one.total().summary_frame(),
            lambda one: one.aggregate("Y").total(REGIONS).summary_frame(),
            lambda one: one.simulate(3, seed=0),
        ):
            pd.testing.assert_frame_equal(read(lazy), read(path))


@pytest.mark.filterwarnings("ignore:.*could not be used")
def test_dask_names_skipped_series_and_those_that_complete_no_period():
    dask = pytest.importorskip("dask")
    frames = pytest.importorskip("dask.dataframe")
    data = shops(6)
    data.loc[3, "a"] = np.inf
    data = data[(data["shop"] < 2) | (data["time"] < "2030Q4")]
    with dask.config.set(scheduler="synchronous"):
        path = fit(frames.from_pandas(data, npartitions=4), errors="skip").get_forecast()
        with pytest.warns(DataWarning, match="5 series had no forecast .*: 0, 2, 3"):
            assert path.aggregate("Y").total().conf_int().notna().all(axis=None)


def test_the_command(path, tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    DATA.to_csv("shops.csv", index=False)
    pd.Series(REGIONS, name="region").rename_axis("shop").to_csv("regions.csv")
    model = ["shops.csv", "y ~ a + b", "--groups=shop", "--time=time", "--origin=origin"]
    model += ["--family=bg", "--pool=partial"]
    assert not main(["total", *model, "--level=80"])
    assert "Total for 2030Q3: 80" in capsys.readouterr().out.replace("79", "80")

    assert not main(["fit", *model, "--save=shops.afs"])
    wanted = ["--parents=regions.csv", "--by=region", "--aggregate=Y", "--output=out.csv"]
    assert not main(["total", "shops.afs", *wanted])
    written = pd.read_csv("out.csv")
    assert list(written) == ["region", "time", "total", "obs_ci_lower", "obs_ci_upper"]
    expected = path.total(REGIONS).aggregate("Y", how="sum").summary_frame()
    np.testing.assert_allclose(written.iloc[:, 2:], expected)

    for flags in (["--how=mean"], ["--by=region"], ["--parents=regions.csv"], ["--aggregate=7"]):
        assert main(["total", "shops.afs", *flags]) == 2
