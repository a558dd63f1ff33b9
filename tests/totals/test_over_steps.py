"""What sums over a path's steps know of revisions, bounds, point masses and transforms."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from afterstats import Combination, PanelCombination, datasets
from afterstats._distributions import components, copula
from afterstats._distributions.totals import STEP_SCORES, QuantileFunction, Sum, Totals, sum_steps
from afterstats.errors import EstimationWarning, InputError

ROLES = {"time": "time", "origin": "origin"}


def revised_path(release, lag=3, shared=0.0, n=30):
    """Outcomes are N(0, 1). They come out with N(0, 1) noise, which is removed ``lag`` quarters later."""
    rng = np.random.default_rng(1)
    quarters = pd.period_range(end="2029Q4", periods=32, freq="Q")
    series, date = np.indices((n, 31)).reshape(2, -1)
    final = pd.DataFrame({"id": series, "time": quarters[date], "y": rng.normal(size=len(date))})
    noise = np.sqrt(shared) * rng.normal(size=31)[date] + np.sqrt(1 - shared) * rng.normal(size=len(date))
    first = final.assign(y=final["y"] + noise, vintage=final["time"])
    final["vintage"] = final["time"] + lag
    actuals = pd.concat([first, final[final["vintage"] < quarters[-1]]])
    data = pd.DataFrame(
        {"id": series, "origin": quarters[date], "time": quarters[date + 1], "a": 0.01, "b": -0.01}
    )
    options = {"groups": "id", "actuals": actuals, "vintage": "vintage", "release": release}
    return PanelCombination.from_formula("y ~ a + b", data, "mean", **ROLES, **options).fit().get_forecast()


def implied_sd(prediction):
    return prediction.conf_int(0.2).diff(axis=1)["upper"].mean() / (2 * stats.norm.ppf(0.9))


@pytest.mark.parametrize(("release", "lag", "provisional"), [(3, 3, 3), (1, 1, 1), ("latest", 3, 3)])
def test_outcomes_that_will_be_revised_widen_their_period(release, lag, provisional):
    path = revised_path(release, lag)
    expected = np.sqrt(implied_sd(path) ** 2 + provisional)
    assert implied_sd(path.aggregate("Y", how="sum")) == pytest.approx(expected, rel=0.15)


def test_first_releases_are_exact_where_they_are_the_target():
    path = revised_path("first", n=3)
    assert implied_sd(path.aggregate("Y", how="sum")) == pytest.approx(implied_sd(path), rel=0.01)


@pytest.mark.parametrize("shared", [0.0, 0.8])
def test_a_total_allows_for_revisions_that_the_series_share(shared):
    year = revised_path(3, shared=shared).total().aggregate("Y", how="sum")
    assert implied_sd(year) == pytest.approx(np.sqrt(30 + 3 * 30 * (1 + 29 * shared)), rel=0.3)


@pytest.mark.filterwarnings(
    "ignore:Some new forecasts have no density", "ignore::afterstats.errors.DataWarning"
)
def test_revisions_that_cannot_be_learnt_are_named():
    with pytest.warns(EstimationWarning, match="2 periods had outcomes that will still be revised"):
        revised_path(40, n=2).aggregate("Y")


def test_a_later_release_without_vintages_is_named():
    data = datasets.load_macro_paths()
    path = Combination.from_formula("y ~ .", data, "mean", release=1, **ROLES).fit().get_forecast()
    with pytest.warns(EstimationWarning, match="1 period had outcomes that will still be revised"):
        path.aggregate("Y")


def rare_sales(rate, steps, forecast):
    rng = np.random.default_rng(2)
    months = pd.period_range(end="2029-12", periods=200, freq="M")
    y = np.where(np.arange(200) < 200 - steps, rng.poisson(rate, 200), np.nan)
    origin, step = np.indices((200 - steps, steps)).reshape(2, -1)
    target = origin + step + 1
    data = pd.DataFrame({"origin": months[origin], "time": months[target], "y": y[target]})
    data[["a", "b"]] = rng.normal(forecast, 0.01, (len(data), 2))
    return Combination.from_formula("y ~ a + b", data, "auto", bounds=(0, None), **ROLES).fit().get_forecast()


@pytest.mark.filterwarnings("ignore::afterstats.errors.AfterstatsWarning")
def test_a_bound_keeps_its_probability():
    path = rare_sales(0.7, 3, 0.1)
    assert path.aggregate("M").cdf(0).to_numpy() == pytest.approx(path.cdf(0), abs=0.002)
    nothing_sold = (path.simulate(20_000, seed=0).sum() == 0).mean()
    assert nothing_sold > 0.02
    assert path.aggregate("Q", how="sum").cdf(0).item() == pytest.approx(nothing_sold, abs=0.005)


@pytest.mark.filterwarnings("ignore::afterstats.errors.AfterstatsWarning")
def test_clipping_does_not_move_a_sum():
    year = rare_sales(0.4, 12, 0.4).aggregate("Y", how="sum")
    assert year.ppf(0.5).item() == pytest.approx(year.predicted_mean.item(), abs=0.1)


def test_a_sum_of_poissons_is_poisson():
    values = np.arange(12.0)
    step = stats.poisson(0.4)
    smooth = QuantileFunction(STEP_SCORES, step.ppf(stats.norm.cdf(STEP_SCORES)))
    exact = smooth.with_masses(values, stats.norm.ppf(step.cdf(values - 1)), stats.norm.ppf(step.cdf(values)))
    limits = np.tile([0, np.inf], (3, 1))
    total = Totals.of([Sum(sum_steps([exact] * 3, np.eye(3), limits), limits[0], True)])
    rows = np.zeros(6, int)
    np.testing.assert_allclose(total.cdf(values[:6], rows), stats.poisson.cdf(values[:6], 1.2), atol=0.003)
    np.testing.assert_allclose(total.mass(values[:6], rows), stats.poisson.pmf(values[:6], 1.2), atol=0.003)
    levels = np.array([0, 0.1, 0.29, 0.32, 0.7, 0.95])
    np.testing.assert_array_equal(total.ppf(levels, rows), [0, 0, 0, 1, 2, 3])


def test_an_outcome_on_a_point_mass_gets_the_mean_score():
    expected = stats.truncnorm(-np.inf, stats.norm.ppf(0.8)).mean()
    np.testing.assert_allclose(copula.normal_scores(np.array([0, 0.5]), np.array([0.8, 0.5])), [expected, 0])


def test_the_closed_t4_cdf_is_scipys():
    z = np.array([-np.inf, -1e30, -50, -1, 0, 0.3, 7, np.inf])
    np.testing.assert_allclose(components.cdf(4.0, z), stats.t.cdf(z, 4), rtol=1e-13)


@pytest.mark.parametrize("term", ["log({})", "I(-2 * log({}))", "sqrt({})", "{}"])
def test_probabilities_of_levels(term):
    data = datasets.load_macro_paths()
    a, b = data.columns[-2:]
    formula = f"{term.format('y')} ~ {term.format(a)} + {term.format(b)}"
    path = Combination.from_formula(formula, data, "auto", **ROLES).fit().get_forecast()
    level = path.ppf(0.7, levels=True)
    np.testing.assert_allclose(path.cdf(level, levels=True), 0.7)
    np.testing.assert_allclose(path.sf(level, levels=True), 0.3)
    np.testing.assert_allclose(path.sf(-1e9, levels=True), 1)


def test_a_list_of_thresholds_gives_a_column_for_each():
    path = Combination.from_formula("y ~ .", datasets.load_macro_paths(), **ROLES).fit().get_forecast()
    pd.testing.assert_frame_equal(path.sf([9, 10]), pd.DataFrame({9: path.sf(9), 10: path.sf(10)}))
    with pytest.raises(InputError, match=r"pass a list, as in sf\("):
        path.sf(np.array([9, 10]))
