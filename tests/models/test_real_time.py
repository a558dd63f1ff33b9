"""The known-when rule: a forecast uses an outcome only if it was published by the forecast's origin."""

import warnings

import literal
import numpy as np
import pandas as pd
import pytest
from helpers import assert_same, every_family, fit, make
from hypothesis import given, settings
from hypothesis import strategies as st

from afterstats import Combination, PanelCombination, backtest, compare, load, read_table
from afterstats._cli import main
from afterstats.errors import AfterstatsWarning, InputError

pytestmark = pytest.mark.filterwarnings("ignore::afterstats.errors.EstimationWarning")
every_release = pytest.mark.parametrize("release", ["first", 2, "latest"])
ROLES = {role: role for role in ("origin", "forecaster", "forecast", "actual")}


def survey(seed, origins=22):
    """Nowcasts and forecasts with gaps. Outcomes come late, out of order or never, and are revised."""
    rng = np.random.default_rng(seed)
    truth = 10 + rng.normal(size=origins + 3).cumsum()
    rows = [(o, o + h) for o in range(origins) for h in (0, 2) if o < 2 or rng.random() > 0.1]
    table = pd.DataFrame(rows, columns=["origin", "time"])
    for j in range(3):
        values = truth[table["time"]] + rng.standard_t(3, len(table)) * (0.5 + j)
        table[f"f{j + 1}"] = np.where(rng.random(len(table)) < 0.15 * j, np.nan, values)
    outcomes = [
        (t, t + first + later, truth[t] + rng.normal(0, 0.3))
        for t, first in enumerate(rng.integers(1, 5, len(truth)))
        if t < 2 or rng.random() > 0.1
        for later in (0, 1, 4)[: rng.integers(1, 4)]
    ]
    return table, pd.DataFrame(outcomes, columns=["time", "vintage", "y"])


def timed(table, outcomes, family="g", **options):
    return fit(table, family, time="time", origin="origin", actuals=outcomes, vintage="vintage", **options)


@pytest.mark.parametrize(
    ("name", "expected"), [("uk_fer", 0.9419), ("us_spf", 0.9969), ("ecb_spf", 0.9941), ("m3_cv", 0.7996)]
)
def test_bates_granger_follows_the_literal_rule_on_real_data(real_time, name, expected):
    forecasts = pd.read_parquet(real_time / f"{name}_forecasts.parquet")
    outcomes = pd.read_parquet(real_time / f"{name}_outcomes.parquet")
    vintage = "vintage" if "vintage" in outcomes else None
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", AfterstatsWarning)
        res = PanelCombination.from_long(
            forecasts, "bg", groups="series", time="target", actuals=outcomes, vintage=vintage, **ROLES
        ).fit()
    wide = forecasts.pivot(index=["series", "origin", "target"], columns="forecaster", values="forecast")
    first = outcomes.assign(vintage=outcomes[vintage or "target"]).sort_values("vintage")
    rows = wide.index.to_frame(index=False).merge(first.drop_duplicates(["series", "target"]), how="left")
    unit = "M" if name == "m3_cv" else "Q"
    steps = rows["target"].dt.to_period(unit).astype(int) - rows["origin"].dt.to_period(unit).astype(int)
    x, found, ratios = wide.to_numpy(float), res.fittedvalues.reindex(wide.index).to_numpy(), []
    origins, y, vintages = (rows[column].to_numpy() for column in ("origin", "actual", "vintage"))
    for own in rows.groupby([rows["series"], steps], observed=True).indices.values():
        combined = literal.real_time_bates_granger(x[own], origins[own], y[own], vintages[own])
        np.testing.assert_allclose(found[own], combined, rtol=1e-9, atol=1e-9)
        if len(known := own[~np.isnan(y[own])]) >= 20:
            late = known[len(known) // 2 :]
            ratios.append(((y - found)[late] ** 2).mean() / ((y[late] - np.nanmean(x[late], 1)) ** 2).mean())
    assert np.mean(ratios) == pytest.approx(expected, abs=5e-5)


@every_release
@pytest.mark.parametrize("seed", range(3))
def test_each_release_uses_the_value_that_it_names(seed, release):
    table, outcomes = survey(seed)
    res, x = timed(table, outcomes, "bg", release=release), table.filter(like="f").to_numpy()
    for t, (origin, time) in enumerate(table[["origin", "time"]].to_numpy()):
        own = np.flatnonzero(table["time"] - table["origin"] == time - origin)
        known = literal.usable(list(outcomes.itertuples(index=False)), origin, release)
        y = table["time"].iloc[own].map(known).to_numpy(float)
        expected = literal.real_time_bates_granger(x[own], np.ones(len(own)), y, np.zeros(len(own)))
        assert res.fittedvalues.iloc[t] == pytest.approx(expected[list(own).index(t)])


@every_family
@every_release
@settings(max_examples=3)
@given(seed=st.integers(0, 2**32), now=st.integers(8, 19), density=st.sampled_from(["family", "tracking"]))
def test_no_look_ahead(family, release, seed, now, density):
    table, outcomes = survey(seed)
    later, issued = outcomes["vintage"] > now, table["origin"] <= now
    options = {"release": release, "density": density}
    then = timed(table[issued], outcomes.assign(y=outcomes["y"].mask(later, 1e6)), family, **options)
    today = timed(table.assign(newcomer=table["f1"].mask(issued) + 1), outcomes, family, **options)
    close = {"rtol": 1e-7, "atol": 1e-9}
    np.testing.assert_allclose(then.fittedvalues, today.fittedvalues[issued], **close)
    np.testing.assert_allclose(then.weights, today.weights[issued].drop(columns="newcomer"), **close)
    np.testing.assert_allclose(
        then.get_prediction().logpdf(9.5), today.get_prediction().logpdf(9.5)[issued], **close
    )


@every_family
@pytest.mark.parametrize("horizon", [1, 3])
def test_a_horizon_is_a_special_case_of_origins(family, horizon):
    data = make(gaps=0.2)
    plain = fit(data, family, horizon=horizon)
    dated = data.assign(time=data.index, origin=data.index - horizon)
    res = fit(dated, family, time="time", origin="origin", density=family._density_kind)
    np.testing.assert_allclose(res.weights, plain.weights, atol=1e-9)
    np.testing.assert_allclose(res.get_prediction().cdf(10.0), plain.get_prediction().cdf(10.0), atol=1e-9)


@every_release
@pytest.mark.parametrize("family", ["g", "auto", "boa", "ols"])
@pytest.mark.filterwarnings("error:The new data changes")
def test_appending_equals_one_fit_and_survives_saving(family, release, tmp_path):
    table, outcomes = survey(5)
    res = timed(table[table["origin"] <= 10], outcomes[outcomes["vintage"] <= 10], family, release=release)
    for low, high in [(10, 11), (11, 16), (16, 40)]:
        res = res.append(actuals=outcomes[outcomes["vintage"].between(low + 1, high)])
        res.save(tmp_path / "fit")
        res, new = load(tmp_path / "fit"), table[table["origin"].between(low + 1, high)]
        predicted, res = res.predict(new), res.append(new)
        np.testing.assert_allclose(predicted, res.fittedvalues[new.index])
    whole = timed(table, outcomes, family, release=release)
    assert_same(res, whole, 1e-12)
    pd.testing.assert_frame_equal(res.get_forecast().summary_frame(), whole.get_forecast().summary_frame())


def test_outcomes_come_as_a_table_a_series_or_a_column_for_each_vintage(paths):
    options = {"time": "time", "origin": "origin"}
    expected, bare = fit(paths, "bg", delay=1, **options), paths.drop(columns="y")
    y = paths.groupby("time")["y"].first().dropna()
    at_month_end = pd.DataFrame({"time": y.index.to_timestamp(how="end").normalize(), "y": y.to_numpy()})
    triangle = pd.DataFrame({quarter + 1: y[:quarter] for quarter in y.index})
    for more in [
        {"actuals": y, "delay": 1},
        {"actuals": at_month_end, "delay": 1},
        {"actuals": y.reset_index().assign(out=y.index + 1), "vintage": "out"},
        {"actuals": triangle},
    ]:
        pd.testing.assert_series_equal(fit(bare, "bg", **options, **more).fittedvalues, expected.fittedvalues)
    assert not np.allclose(fit(paths, "bg", **options).fittedvalues, expected.fittedvalues)


def test_a_path_has_a_density_for_each_horizon(paths):
    res = fit(paths, "auto", time="time", origin="origin")
    assert list(res.forecast().index.astype(str)) == ["2009Q4", "2010Q1", "2010Q2", "2010Q3"]
    assert list(res.params.index) == [1, 2, 3, 4]
    for h, (time, interval) in enumerate(res.get_forecast("1990Q1").conf_int().iterrows(), 1):
        own = paths[paths["time"] == paths["origin"] + h].drop(columns="origin")
        alone = fit(own, "auto", time="time", horizon=h)
        np.testing.assert_allclose(res.at_horizon(h).fittedvalues, alone.fittedvalues)
        np.testing.assert_allclose(interval, alone.get_prediction().conf_int()[own["time"] == time].iloc[0])
    assert "1990Q1" in res.plot_forecast(origin="1990Q1").axes[0].get_title(loc="left")
    hedgehog = res.plot_origins(last=5).axes[0]
    drawn = [line[:, 1] for line in hedgehog.collections[0].get_segments()] + [hedgehog.lines[-1].get_ydata()]
    np.testing.assert_allclose(drawn, [res.forecast(origin) for origin in paths["origin"].unique()[-5:]])
    assert "by horizon" in res.plot_weights().axes[0].get_title(loc="left")
    table = compare("y ~ .", paths, ["auto"], time="time", origin="origin").table
    np.testing.assert_allclose(table.xs("auto", level="family")["msfe"], res.mse)


def test_a_panel_is_its_series_one_by_one():
    parts = {name: survey(seed) for seed, name in enumerate("ab")}
    table, outcomes = (pd.concat([one[k].assign(id=name) for name, one in parts.items()]) for k in (0, 1))
    res = PanelCombination.from_formula(
        "y ~ .", table, groups="id", time="time", origin="origin", actuals=outcomes, vintage="vintage"
    ).fit()
    for name, own in parts.items():
        assert_same(res[name], timed(*own))
        np.testing.assert_array_equal(res.forecast()[name], timed(*own).forecast())


def test_statsforecast_output_fits_from_the_command_line(real_time, tmp_path, capsys):
    file, out = real_time / "statsforecast_cv_sample.csv", tmp_path / "out.csv"
    flags = ["--groups", "unique_id", "--time", "ds", "--origin", "cutoff", "-o", str(out)]
    assert main(["fit", str(file), "y ~ .", *flags, "--save", str(tmp_path / "fit")]) == 0
    models = [name for name in pd.read_csv(file).columns[4:] if "-lo-" not in name and "-hi-" not in name]
    assert list(load(tmp_path / "fit").weights) == models
    assert len(models) == 6
    written = read_table(out)
    months = written["ds"].dt.to_period("M").astype(int) - written["cutoff"].dt.to_period("M").astype(int)
    assert (written["horizon"] == months).all()


def test_bad_input_names_a_row_and_the_cure(paths):
    table, outcomes = survey(0)
    options = {"time": "time", "origin": "origin"}
    stamped = paths.assign(**{name: paths[name].dt.to_timestamp() for name in options})
    for call, message in [
        (lambda: fit(table.assign(y=table["time"] * 1.0), **options), r"own outcome.*delay=1"),
        (lambda: fit(pd.concat([paths, paths.iloc[[5]]]), **options), r"1969Q2.*(Remove|remove)"),
        (
            lambda: timed(table, pd.concat([outcomes, outcomes.iloc[[0]].assign(y=0.0)])),
            r"two actuals.*row 0",
        ),
        (lambda: timed(table, outcomes.assign(time=outcomes["time"] + 500, vintage=900)), r"match"),
        (lambda: fit(stamped.assign(origin=stamped["origin"].dt.tz_localize("UTC")), **options), "time zone"),
        (lambda: fit(paths, time="time"), "origin="),
    ]:
        with pytest.raises(InputError, match=message):
            call()


def test_calls_that_probably_look_ahead_warn(paths):
    steps = (paths["time"] - paths["origin"]).map(lambda offset: offset.n)
    with pytest.warns(AfterstatsWarning, match="horizon"):
        PanelCombination.from_formula("y ~ ar1 + ar4", paths.assign(h=steps), groups="h", time="time").fit()
    with pytest.warns(AfterstatsWarning, match="origin="):
        Combination.from_formula("y ~ ar1 + ar4", paths[steps == 4], time="time").fit()


def test_backtest_gives_each_model_only_the_history(macro):
    def fragile(history):
        return np.full(2, 1 / (len(history) - 160))

    models = {"last": lambda s: np.full(2, s.iloc[-1]), "count": lambda s: [len(s)] * 2, "fragile": fragile}
    with pytest.warns(AfterstatsWarning, match="fragile"):
        table = backtest(macro["y"], models, steps=2, start="2008Q4")
    assert list(table["count"]) == [159, 159, 160, 160, 161, 161, 162, 162]
    np.testing.assert_array_equal(table["last"], macro["y"][table["origin"]])
    np.testing.assert_array_equal(table["y"], macro["y"].reindex(table["time"]))
    assert list(np.flatnonzero(table["fragile"].isna())) == [2, 3]
    del models["fragile"]
    assert set(backtest(macro["y"], models, steps=2, start="2008Q4", window=12, n_jobs=2)["count"]) == {12}


@pytest.mark.parametrize("family", ["g", "bg", "auto"])
def test_excluded_outcomes_teach_nothing(macro, family):
    hidden = macro.assign(y=macro["y"].mask((macro.index >= "1979Q1") & (macro.index <= "1982Q2")))
    res = fit(macro, family, exclude=("1979Q1", "1982Q2"))
    pd.testing.assert_series_equal(res.fittedvalues, fit(hidden, family).fittedvalues)
    assert "1979Q1" in str(res.summary())
    assert res.compare(["mean"]).nobs == len(macro) - 14
