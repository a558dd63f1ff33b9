import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

from afterstats import PanelCombination, families, studies
from afterstats._kernels.least_squares import nested_forecasts
from afterstats.studies import _simulation


def test_candidates_are_refitted_least_squares():
    rng = np.random.default_rng(0)
    y, x = rng.normal(size=(2, 30)), rng.normal(size=(2, 30, 3))
    found = nested_forecasts(y, x, 20)
    for t, k in [(20, 1), (25, 2), (29, 3)]:
        design = sm.add_constant(x[1, :, :k])
        assert found[1, t - 20, k - 1] == pytest.approx(
            sm.OLS(y[1, :t], design[:t]).fit().predict(design[t])[0]
        )


@pytest.mark.parametrize(
    ("errors", "size", "reference"),
    [
        ("normal", 9, stats.norm(0, 3)),
        ("DE", 4, stats.laplace(0, 2**0.5)),
        ("t3", 9, stats.t(3, 0, 3**0.5)),
        ("t10", 1, stats.t(10, 0, 0.8**0.5)),
        ("lognormal", 0.5, stats.lognorm(0.5, -np.exp(0.125))),
    ],
)
@pytest.mark.parametrize("simulate", [studies.simulate_regression, studies.simulate_autoregression])
def test_errors_have_their_distribution(simulate, errors, size, reference):
    data = simulate(errors=errors, size=size, seed=1)
    assert stats.kstest(data["y"] - data["mean"], reference.cdf).pvalue > 0.001
    assert abs(stats.spearmanr(data["y"] - data["mean"], data["f5"] - data["mean"])[0]) < 0.04


def test_a_replication_is_what_the_public_interface_gives():
    data = studies.simulate_regression(errors="t3", datasets=5, seed=3)
    res = PanelCombination.from_formula("y ~ . - mean", data, groups="dataset", time="t").fit()
    found = _simulation.estimation_errors(
        _simulation.Scenario(1, 3, "t3", 1.0), np.random.default_rng(3), 5, [families.GAfter()]
    )
    assert found[0] == pytest.approx(((res.fittedvalues - data["mean"])[data["t"] >= 106] ** 2).mean())


def test_an_independent_runs_figures_come_back():
    table = _simulation._replicate(_simulation.Scenario(1, 3, "normal", 1.0), 0, range(25), 200, 0)
    means = table.groupby(["timing", "method"], sort=False)["ratio"].mean()
    assert means["current"].tolist() == pytest.approx([0.90, 1.00, 0.93], abs=0.015)
    assert means["past"].tolist() == pytest.approx([1.28, 0.98, 0.97], abs=0.07)


@pytest.mark.parametrize("scenario", [(1, 3, "t3", 1.0), (3, 0, "t3", 1.0), (3, 0, "lognormal", 1.0)])
def test_adaptive_keeps_the_robustness_of_g_after(scenario):
    scenario, pair = _simulation.Scenario(*scenario), [families.Adaptive(), families.GAfter()]
    streams = [np.random.default_rng([0, _simulation.scenarios().index(scenario), k]) for k in range(100)]
    ratios = [np.divide(*_simulation.estimation_errors(scenario, rng, 200, pair)) for rng in streams]
    assert np.mean(ratios) <= 1.10


def test_the_study_covers_the_paper_and_ignores_the_number_of_workers():
    one, three = (studies.simulation_study(replications=2, datasets=2, n_jobs=n) for n in (1, 3))
    pd.testing.assert_frame_equal(one, three, check_exact=True)
    assert (
        len(one) == one["paper_mean"].count() == 2 * sum(len(studies.published_table(k)) for k in (1, 2, 3))
    )
    assert not one.equals(studies.simulation_study(replications=2, datasets=2, seed=1))
    claims = studies.simulation_conclusions(one.assign(mean=one["paper_mean"]))
    assert claims["paper"].equals(claims["current"].rename("paper"))
    assert claims.loc[
        "Regression, heavy tails: g-AFTER beats L1 and L2", ["scenarios", "paper"]
    ].tolist() == [12, 12]
