"""The cause of a high kurtosis: against references, by size and power, and as users see it."""

import arch.univariate
import numpy as np
import pandas as pd
import pytest
from helpers import fit, make_panel
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from afterstats import Combination, PanelCombination, datasets, screen
from afterstats._cli import main
from afterstats._evaluation import tail_causes
from afterstats._evaluation.tail_index import hill, hill_path
from afterstats.errors import InputError

NEW = ["tail_index", "tail_index_se", "variance_pvalue", "kurtosis_rescaled", "cause"]


def draw(design, runs, nobs=200):
    rng = np.random.default_rng(0)
    errors = rng.standard_t(3, (nobs, runs)) if design == "tails" else rng.normal(size=(nobs, runs))
    if design == "variance":
        errors[3 * nobs // 4 :] *= 4
    if design == "outlier":
        errors[rng.integers(10, nobs, runs), np.arange(runs)] = 8
    return pd.DataFrame(errors)


def words(summary):
    return " ".join(str(summary).split())


@pytest.mark.skipif(not hasattr(arch.univariate, "hill_estimator"), reason="arch 9 has Hill's estimator")
def test_hills_estimator_agrees_with_arch():
    found = screen(draw("tails", 1)[0])
    resid = found.resid.to_numpy()
    assert found.tail_index == pytest.approx(arch.univariate.hill_estimator(resid))
    assert found.tail_index_se == pytest.approx(found.tail_index / np.sqrt(13))
    expected = [arch.univariate.hill_estimator(resid, k) for k in range(1, 50)]
    np.testing.assert_allclose(hill_path(resid, 49), expected)


def test_hills_estimator_finds_a_pareto_index_and_its_standard_error():
    index, se = hill(1 + np.random.default_rng(0).pareto(1.5, (200, 2500)))
    assert index.mean() == pytest.approx(1.5, rel=0.05)
    assert se.mean() == pytest.approx(index.std(), rel=0.15)


def test_hills_estimator_without_a_tail():
    assert hill(np.full(50, 0.3))[0] == np.inf
    assert np.isnan(hill(np.append(np.zeros(48), [1, 2]))[0])
    assert np.isnan(hill(np.ones(1))[0])


@settings(max_examples=20, derandomize=True, deadline=None)
@given(st.integers(0, 99), st.integers(11, 260), st.booleans())
def test_the_statistics_agree_with_their_formulas(seed, n, tied):
    resid = np.random.default_rng(seed).standard_t(4, n) * np.linspace(1, 2, n)
    resid = resid.round() if tied else resid
    size, t = np.abs(resid), np.arange(n)
    scale = [np.average(size[t != i], weights=0.9 ** np.abs(t[t != i] - i)) for i in t]
    ranks = [(size < one).sum() + ((size == one).sum() + 1) / 2 for one in size]
    scores = stats.zscore(stats.halfnorm.ppf(np.divide(ranks, n + 1)) ** 2)
    breaks = stats.kstwobign.sf(np.abs(scores.cumsum()).max() / np.sqrt(n))
    clusters = stats.norm.sf(np.correlate(scores, scores, "full")[n : n + 5].sum() / np.sqrt(5 * n))
    found = tail_causes.gather_evidence([np.arange(12.0), resid, resid[::-1]])[1]
    assert found.kurtosis_rescaled == pytest.approx(stats.kurtosis(resid / scale), abs=1e-6)
    assert found.variance_pvalue == pytest.approx(min(1, 2 * breaks, 2 * clusters))


@pytest.mark.parametrize("nobs", [30, 200])
@pytest.mark.parametrize("df", [1, 3, 1000])
def test_the_variance_test_keeps_its_size(df, nobs):
    pvalues = tail_causes.variance_pvalue(np.random.default_rng(df).standard_t(df, (1000, nobs)))
    assert 0.005 < (pvalues < 0.05).mean() < 0.065


@pytest.mark.parametrize(
    ("design", "cause", "least", "most"),
    [("tails", "variance", 0, 0.08), ("variance", "variance", 0.85, 1), ("outlier", "outlier", 0.85, 1)],
)
def test_the_cause_is_found(design, cause, least, most):
    table = screen(draw(design, 150)).table
    assert least <= (table.loc[table["heavy_tailed"], "cause"] == cause).mean() <= most
    assert ((table["cause"] != "") == table["heavy_tailed"]).all()


def test_a_series_does_not_depend_on_its_batch_or_units(monkeypatch):
    wide = draw("tails", 5)
    wide.iloc[50:60, 1] = np.nan
    wide[5] = 1.0
    alone = pd.concat([screen(wide[[name]] * 1e-9).table for name in wide])
    pd.testing.assert_frame_equal(screen(wide).table[NEW], alone[NEW])
    monkeypatch.setattr(tail_causes, "_BATCH", 400)
    pd.testing.assert_frame_equal(screen(wide).table[NEW], alone[NEW])


def test_a_lone_spike_is_an_outlier_and_equal_sizes_have_a_constant_variance():
    assert screen(np.where(np.arange(60) == 30, 1.0, 0.0), lags=0).cause == "outlier"
    assert tail_causes.variance_pvalue(np.tile([[1.0, -1.0]], 30)) == 1


def test_the_summaries_advise_by_cause():
    wide = pd.DataFrame({design: draw(design, 1)[0] for design in ("variance", "outlier", "normal")})
    found = screen(wide)
    assert found.table["cause"].tolist() == ["variance", "outlier", ""]
    for text, cause in [("take logs", "variance"), ("does not show that the tails are light", "outlier")]:
        assert text in words(found)
        assert text in words(found[cause])
        assert text not in words(found["normal"])
    assert 'Use family="auto"' in words(found["normal"])
    assert "family=" not in found.to_latex() + found["variance"].to_latex()
    assert "Rescaled kurtosis" in found.to_latex()


def test_short_series_are_counted_and_not_listed():
    wide = draw("normal", 40, 12)
    assert len(str(screen(wide)).splitlines()) < 14
    assert "40 series too short" in words(screen(wide))
    assert "lags=" in words(screen(wide))
    mixed = screen(wide.reindex(range(60)).assign(long=draw("normal", 1, 60)[0]))
    assert len(mixed.summary().tables[0].body) == 1
    assert len(mixed.summary(None).tables[0].body) == 41


def test_an_undated_panel_names_residuals_by_position():
    wide = draw("normal", 2, 60).set_axis(["a", "b"], axis=1)
    wide.loc[17, "b"] = 30
    long = wide.melt(var_name="series", value_name="y").assign(f=0.1, g=-0.2)
    found = screen(long, groups="series")["b"]
    assert found.largest[0] == 17
    assert found.resid.idxmax() == 77
    assert "positions 17" in words(found)
    assert screen("y ~ f + g", long, groups="series")["b", "f"].largest[0] == 17


def test_a_formula_screens_what_a_fit_does(macro):
    pd.testing.assert_frame_equal(screen("y ~ .", data=macro).table, fit(macro).screen().table)
    assert screen(data=macro["y"]).kurtosis == screen(macro["y"]).kurtosis
    paths, dates = datasets.load_macro_paths(), {"time": "time", "origin": "origin"}
    res = Combination.from_formula("y ~ .", paths, "mean", **dates).fit()
    pd.testing.assert_frame_equal(screen("y ~ .", paths, lags=2, **dates).table, res.screen(lags=2).table)
    panel, roles = make_panel(), {"groups": "series", "time": "when"}
    own = PanelCombination.from_formula("y ~ .", panel, "mean", **roles).fit()["s1"].screen(lags=1, period=1)
    table = screen("y ~ .", panel, lags=1, period=1, **roles).table.loc["s1"]
    pd.testing.assert_frame_equal(table[NEW], own.table[NEW], check_names=False, check_index_type=False)


def test_options_of_the_other_call_are_refused(macro):
    for arguments, keywords, message in [
        (["y ~ ."], {}, "a formula and a table"),
        ([macro, "y ~ ."], {}, "a formula and a table"),
        (["y ~ .", macro], {"value": "y"}, "leave out 'value'"),
        ([macro], {"origin": "made"}, "leave out 'origin'"),
    ]:
        with pytest.raises(InputError, match=message):
            screen(*arguments, **keywords)


def test_the_command_line_prints_and_writes_the_cause(tmp_path, capsys):
    wide = draw("variance", 2).set_axis(["a", "b"], axis=1)
    wide.to_csv(tmp_path / "in.csv", index=False)
    assert main(["screen", str(tmp_path / "in.csv"), "-o", str(tmp_path / "out.csv")]) == 0
    assert "Causes of the Heavy Tails" in capsys.readouterr().out
    written = pd.read_csv(tmp_path / "out.csv", keep_default_na=False)
    pd.testing.assert_frame_equal(written[NEW], screen(wide).table[NEW].reset_index(drop=True))


def test_the_plots_show_the_results(macro):
    found = screen(macro.assign(flat=1.0))
    one = found["y"]
    path, _, hill_plot = one.plot().axes
    np.testing.assert_array_equal(path.lines[1].get_ydata()[5:], one.resid)
    assert hill_plot.lines[1].get_ydata() == pytest.approx(one.tail_index)
    counts, _, *paths = found.plot().axes
    causes = found.table["cause"].drop("flat").tolist()
    expected = [causes.count(cause) for cause in ("", "variance", "outlier", "tails")]
    assert [bar.get_width() for bar in counts.patches] == expected
    assert len(paths) == 6
    assert found.plot(["y"]).axes[2].get_title("left") == "y (cause: variance)"
    for plot in (found["flat"].plot, lambda: found.plot(["flat"]), screen(macro[["y"]] * 0).plot):
        with pytest.raises(InputError, match="constant"):
            plot()


def test_one_series_of_an_undated_panel_names_its_largest_residual_by_position():
    data = pd.DataFrame(np.random.default_rng(0).normal(size=(120, 3)), columns=["y", "a", "b"])
    data["series"] = np.repeat(["first", "second"], 60)
    data.loc[60 + 25, "y"] = 30.0
    results = PanelCombination.from_formula("y ~ a + b", data, groups="series").fit()
    assert results["second"].screen()["y"].largest[0] == 25
