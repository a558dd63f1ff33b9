"""The non-negative density, through everything that takes a density."""

import pickle

import numpy as np
import pandas as pd
import pytest
from nonnegative_data import ROLES, fit, sales

from afterstats import Combination, compare, load
from afterstats.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore::afterstats.errors.AfterstatsWarning")
POOLS = pytest.mark.parametrize("pool", [None, "partial"])


def probabilities(prediction):
    return prediction.cdf(np.array([[0.0], [1.5], [4.0]]))


def one_series(table, **options):
    own = table.query("series == 0 and time == origin + 1").drop(columns=["series", "origin"])
    return Combination.from_formula(
        "y ~ a + b + c", own, "auto", time="time", density="nonnegative", **options
    )


def test_counts_have_whole_quantiles_and_draws_whose_mean_is_the_forecast():
    path = fit(sales(), pool="partial").get_forecast()
    draws = path.rvs(4000, random_state=0)
    for values in (draws, path.conf_int(0.2).to_numpy(), path.simulate(20, seed=0).to_numpy()):
        assert (values >= 0).all()
        assert (values % 1 == 0).all()
    np.testing.assert_allclose(draws.mean(axis=0), path.predicted_mean, rtol=0.08)
    np.testing.assert_allclose((draws == 0).mean(axis=0), path.pdf(0), atol=0.03)


def test_a_series_is_of_counts_only_until_a_fraction_is_known():
    table = sales(series=1, steps=1, rate=8.0)
    table.loc[table["time"] == 6, "y"] += 0.25
    res = fit(table)
    whole = res.get_prediction().ppf(0.7) % 1 == 0
    assert whole.tolist() == [0 < origin < 6 for origin in table["origin"]]
    assert np.isfinite(res.llf)


def test_negative_forecasts_and_outcomes_count_as_zero():
    table = sales("rain", series=1, steps=1)
    table.loc[5, ["a", "b", "c", "y"]] = [-1.0, -1.0, -1.0, 2.0]
    table.loc[7, "y"] = -0.5
    res = fit(table, "mean")
    checks = res.diagnostics()

    assert res.get_prediction().summary_frame().loc[5].tolist() == [0, 0, 0]
    assert checks.pit[5] == 1
    assert np.isnan(checks.log_scores[5])
    assert checks.log_scores[7] == res.get_prediction().logpdf(0)[7]
    assert res.llf == pytest.approx(checks.log_scores.sum())


@POOLS
def test_parts_keep_their_distributions_when_saved_or_pickled(pool, tmp_path):
    table = sales("rain")
    res = fit(table, pool=pool)
    whole = probabilities(res.get_prediction())
    second = table["time"] - table["origin"] == 2
    parts = [
        (res, slice(None)),
        (res[1], table["series"] == 1),
        (res.at_horizon(2), second),
        (res[1].at_horizon(2), second & (table["series"] == 1)),
    ]
    for part, rows in parts:
        part.save(tmp_path / "part")
        for copy in (part, load(tmp_path / "part"), pickle.loads(pickle.dumps(part))):
            np.testing.assert_allclose(probabilities(copy.get_prediction()), whole[:, rows], rtol=1e-12)


@POOLS
def test_new_rows_get_what_one_fit_gives_them(pool):
    table = sales()
    new = table.query("origin == 11").drop(columns="y")
    past = fit(table.query("origin < 11"), pool=pool)
    expected = probabilities(fit(table, pool=pool).get_forecast())

    np.testing.assert_allclose(probabilities(past.get_prediction(new)), expected)
    np.testing.assert_allclose(probabilities(past.append(new).get_forecast()), expected)


def test_new_rows_without_origins_get_what_one_fit_gives_them():
    table = sales("rain")
    options = {"horizon": 2, "exclude": 4}
    past = one_series(table.query("origin < 11"), **options).fit()
    new = table.query("series == 0 and time == 12 and origin == 11")
    expected = one_series(table, **options).fit().get_forecast()
    np.testing.assert_allclose(probabilities(past.get_prediction(new)), probabilities(expected))


def test_one_horizon_refuses_what_needs_the_others():
    table = sales()
    part = fit(table.query("origin < 11")).at_horizon(1)
    new = table.query("origin == 11 and time == 12")
    for call in (part.get_prediction, part.append):
        with pytest.raises(InputError, match="every horizon"):
            call(new)


def test_compare_scores_this_density():
    model = one_series(sales(origins=40))
    res = model.fit()
    table = res.compare(["mean"], start=10, scores=True).table
    k = np.arange(300.0)[:, None]
    y = res.fittedvalues + res.resid
    crps = pd.Series(((res.get_prediction().cdf(k) - (k >= y.round().to_numpy())) ** 2).sum(axis=0), y.index)
    scores = res.diagnostics(start=10).log_scores.dropna()

    assert table.loc["auto", "log_score"] == pytest.approx(scores.mean())
    assert table.loc["auto", "crps"] == pytest.approx(crps[scores.index].mean(), rel=1e-6)


def test_the_function_compare_takes_the_option():
    table = sales(origins=20)
    found = compare("y ~ a + b + c", table, ["mean", "auto"], **ROLES, density="nonnegative", scores=True)
    expected = fit(table).compare(["mean"], scores=True)
    pd.testing.assert_frame_equal(found.table.sort_index(), expected.table.sort_index())


def test_the_weights_show_that_the_spread_follows_the_level():
    rng = np.random.default_rng(0)
    level = rng.lognormal(3, 1, 300)
    table = pd.DataFrame({"a": level, "b": level * 1.001})
    for name, noise in (("proportional", 0.1 * level), ("constant", 0.2)):
        data = table.assign(y=level + rng.normal(0, noise, 300))
        res = Combination.from_formula("y ~ .", data, "mean", density="nonnegative").fit()
        assert res.component_weights[name].iloc[-1] > 0.95


@pytest.mark.parametrize(
    ("kind", "rate", "label"),
    [("counts", 2.0, "Probability"), ("counts", 5000.0, "Probability"), ("rain", 2.0, "Density")],
)
def test_the_plot_of_one_distribution(kind, rate, label):
    res = one_series(sales(kind, rate=rate)).fit()
    ax = res.plot_density().axes[0]
    assert ax.get_ylabel() == label
    if ax.patches:
        assert sum(bar.get_height() for bar in ax.patches) == pytest.approx(1, abs=0.01)


@POOLS
def test_the_units_of_amounts_do_not_matter(pool):
    table = sales("rain")
    table.loc[table["time"] == 1, "y"] = 0.3  # or a series could at first pass for counts
    scaled = table.assign(**{name: table[name] * 1e-7 for name in "yabc"})
    expected = fit(table, pool=pool).get_prediction().conf_int() * 1e-7
    pd.testing.assert_frame_equal(fit(scaled, pool=pool).get_prediction().conf_int(), expected, atol=0)


def test_the_report_explains_its_coverage(tmp_path):
    res = one_series(sales(origins=30)).fit()
    page = " ".join(res.report(tmp_path / "r.html", engine="builtin").read_text("utf-8").split())
    assert "drawn from the point mass" in page


def test_an_upper_bound_clips():
    prediction = fit(sales(), bounds=(None, 3)).get_forecast()
    assert prediction.ppf(0.999).max() == 3
    assert prediction.ppf(0.0).min() == 0


def test_options_that_allow_negative_values_are_refused():
    table = sales().assign(y=lambda d: d["y"] + 1)
    with pytest.raises(InputError, match="bounds allow negative"):
        fit(table, bounds=(-1, None))
    with pytest.raises(InputError, match="either the logarithm or this density"):
        Combination.from_formula("log(y) ~ log(a) + log(b)", table, time=False, density="nonnegative")


@POOLS
def test_a_fit_without_outcomes_has_no_density(pool):
    res = fit(sales().assign(y=np.nan), pool=pool)
    assert res.get_prediction().conf_int().isna().all(axis=None)
    assert np.isnan(res.llf)
