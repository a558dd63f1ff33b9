"""Outcomes as their publishers save them give the numbers of a plain table."""

import shlex

import numpy as np
import pandas as pd
import pytest
from helpers import make

from afterstats import Combination, DensityCombination, PanelCombination, compare, load
from afterstats._cli import main
from afterstats.errors import DataWarning, InputError

pytestmark = pytest.mark.filterwarnings("error::afterstats.errors.DataWarning")
QUARTERS = pd.period_range("1995Q1", periods=24, freq="Q")
DATED = {"time": "time", "origin": "origin"}
TABLE = make(rows=24).round(2).assign(origin=QUARTERS - 1, time=QUARTERS)
FORECASTS = TABLE.drop(columns="y")
PLAIN = TABLE[["time", "y"]]
Y = TABLE["y"].to_numpy()
DAYS = QUARTERS.to_timestamp()
PANEL = pd.concat([FORECASTS.assign(area="DE"), FORECASTS.assign(area="FR")], ignore_index=True)
PANEL_PLAIN = pd.concat([PLAIN.assign(area="DE"), PLAIN.assign(area="FR", y=Y + 0.5)], ignore_index=True)
# Vintage k comes out in the quarter after time k, and revises what came before.
VINTAGES = np.where(np.tri(24).T, Y[:, None] + 0.1 * (np.arange(24) - np.arange(24)[:, None]), np.nan)
PUBLISHED = (QUARTERS + 1).to_timestamp() + pd.Timedelta(days=27)


def fit(actuals, forecasts=FORECASTS, formula="y ~ f1 + f2 + f3", **options):
    model = PanelCombination if "groups" in options else Combination
    return model.from_formula(formula, forecasts, "bg", actuals=actuals, **DATED, **options).fit()


def assert_alike(found, expected):
    assert expected.nobs > 15
    np.testing.assert_allclose(found.fittedvalues, expected.fittedvalues)
    np.testing.assert_allclose(found.resid, expected.resid)


def across(rows, **labels):
    return pd.concat([pd.DataFrame(labels), pd.DataFrame(rows, columns=QUARTERS.astype(str))], axis=1)


@pytest.mark.parametrize(
    "columns",
    [
        {"observation_date": DAYS, "y": Y},
        {"DATE": DAYS.strftime("%Y-%m-%d"), "GDPC1": Y},
        {"DATE": DAYS.date, "CES3000000008": Y},
        {"Unnamed: 0": range(24), "period": QUARTERS, "A191RL1Q225SBEA": Y, "unit": "percent"},
        {"TIME_PERIOD": QUARTERS, "OBS_VALUE": Y, "OBS_FLAG": np.nan},
        {"yyyyq": QUARTERS.year * 10 + QUARTERS.quarter, "year_on_year": Y},
        {"date": [*DAYS, *DAYS], "variable": ["Y"] * 24 + ["other"] * 24, "value": [*Y, *-Y]},
    ],
)
def test_one_column_of_dates_and_one_of_numbers(columns):
    assert_alike(fit(pd.DataFrame(columns)), fit(PLAIN))
    assert_alike(fit(pd.DataFrame(columns).iloc[np.r_[5:24, :5]]), fit(PLAIN))


def test_the_transform_reaches_a_column_of_another_name():
    formula = "log(y + 20) ~ log(f1 + 20) + log(f2 + 20)"
    assert_alike(fit(pd.DataFrame({"DATE": DAYS, "GDP": Y}), formula=formula), fit(PLAIN, formula=formula))


@pytest.mark.parametrize(
    ("columns", "message", "names"),
    [
        ({"from": DAYS, "made": DAYS[::-1], "y": Y}, "several columns of dates", {"time": "from"}),
        ({"time": QUARTERS, "a": -Y, "b": Y}, "no column 'y'", {"actual": "b"}),
        ({"time": QUARTERS, "a": -Y, "b": Y}, "no column 'y'", {"y": "b"}),
        (
            {"year": QUARTERS.year, "quarter": QUARTERS.quarter, "y": Y},
            "several",
            {"time": ["year", "quarter"]},
        ),
    ],
)
def test_what_is_ambiguous_names_the_cure(columns, message, names):
    with pytest.raises(InputError, match=f"{message}.*actuals_columns.*--actuals-column"):
        fit(pd.DataFrame(columns))
    assert_alike(fit(pd.DataFrame(columns), actuals_columns=names), fit(PLAIN))


def test_stated_names_win_over_the_models_own():
    table = pd.DataFrame({"time": QUARTERS + 1, "y": -Y, "DATE": DAYS, "value": Y})
    assert_alike(fit(table, actuals_columns={"time": "DATE", "actual": "value"}), fit(PLAIN))


@pytest.mark.parametrize(
    ("names", "message"),
    [
        ({"time": "DATE"}, "no column 'DATE'"),
        ({"actual": "value"}, "no column 'value'"),
        ({"vintage": "out"}, "no column 'out'"),
        ({"DATE": "time"}, "key 'DATE'. Its keys are 'time', 'actual'"),
        ({"actual": ["a", "b"]}, "several columns"),
    ],
)
def test_wrong_names_are_refused(names, message):
    with pytest.raises(InputError, match=message):
        fit(PLAIN, actuals_columns=names)


def test_names_need_a_table():
    with pytest.raises(InputError, match="Give that as actuals="):
        fit(None, TABLE, actuals_columns={"time": "DATE"})


def test_annual_dates_beside_whole_years():
    years = FORECASTS.assign(time=range(2000, 2024), origin=range(1999, 2023))
    fred = pd.DataFrame({"DATE": pd.date_range("2000", periods=24, freq="YS"), "GDPCA": Y})
    assert_alike(fit(fred[:23], years).append(actuals=fred[23:]), fit(PLAIN))
    with pytest.raises(InputError, match="both as dates"):
        fit(fred.assign(DATE=pd.date_range("2000", periods=24, freq="YS-APR")), years)


def test_forecasts_and_outcomes_that_are_both_called_value(tmp_path):
    long = FORECASTS.melt(["origin", "time"], var_name="model")
    roles = {"forecaster": "model", "forecast": "value", "actual": "value", **DATED}
    outcomes = PLAIN.rename(columns={"y": "value"})
    last = long["time"] == QUARTERS[-1]
    Combination.from_long(long[~last], "bg", actuals=outcomes[:23], **roles).fit().save(tmp_path / "fit")
    assert_alike(load(tmp_path / "fit").append(long[last], actuals=outcomes[23:]), fit(PLAIN))
    with pytest.raises(InputError, match="both name the column 'value'.*actuals="):
        Combination.from_long(long, **roles)


def test_quantiles_and_outcomes_that_are_both_called_value():
    long = FORECASTS.melt(["origin", "time"], var_name="model")
    long = pd.concat([long.assign(level=p, value=long["value"] + 4 * (p - 0.5)) for p in (0.1, 0.5, 0.9)])
    roles = {"forecaster": "model", "forecast": "value", "level": "level", **DATED}
    found, expected = (
        DensityCombination.from_long(
            long, actual=name, actuals=PLAIN.rename(columns={"y": name}), **roles
        ).fit()
        for name in ("value", "y")
    )
    assert_alike(found, expected)


@pytest.mark.parametrize(
    ("ours", "theirs", "shown"),
    [
        ("inflation", "unemployment", "'inflation' for the forecasts and 'unemployment'"),
        (2015, 2010, "2015 for the forecasts and 2010"),
        (["old"] * 12 + ["new"] * 12, ["old"] * 14 + ["new"] * 10, "'new' for the forecasts and 'old'"),
        (Y, Y + (np.arange(24) == 7), "for the forecasts and"),
    ],
)
def test_a_shared_column_that_disagrees_is_named(ours, theirs, shown):
    forecasts = FORECASTS.assign(basis=ours)
    with pytest.warns(DataWarning, match=f"disagree in 'basis'.*{shown}"):
        assert "basis" in fit(PLAIN.assign(Basis=theirs), forecasts).data_warnings[0]
    assert_alike(fit(PLAIN.assign(basis=ours), forecasts), fit(PLAIN))


def test_shared_columns_are_compared_series_by_series():
    forecasts = PANEL.assign(unit=PANEL["area"].map({"DE": "EUR", "FR": "FRF"}), index=range(48))
    outcomes = PANEL_PLAIN.assign(unit=forecasts["unit"].str.lower(), index=range(1, 49))
    fit(outcomes, forecasts, groups="area")
    with pytest.warns(DataWarning, match="disagree in 'unit'"):
        fit(outcomes.assign(unit=outcomes["unit"].to_numpy()[::-1]), forecasts, groups="area")
    assert_alike(fit(TABLE), fit(PLAIN))


def test_a_forecaster_is_not_taken_for_the_outcome():
    with pytest.raises(InputError, match="no column 'y'"):
        fit(TABLE[["time", "f1"]])


def test_the_names_serve_append_compare_and_saved_results(tmp_path):
    table = pd.DataFrame({"DATE": DAYS, "other": -Y, "value": Y})
    names = {"time": "DATE", "actual": "value"}
    fit(table[:23], actuals_columns=names).save(tmp_path / "fit")
    for late in (table[23:], PLAIN[23:], table[23:].set_index("DATE")["value"]):
        assert_alike(load(tmp_path / "fit").append(actuals=late), fit(PLAIN))
    with pytest.raises(InputError, match="no column 'value'"):
        load(tmp_path / "fit").append(actuals=table[23:].drop(columns="value"))
    tables = [
        compare("y ~ .", FORECASTS, ["bg"], scores=False, **DATED, **options).table
        for options in ({"actuals": table, "actuals_columns": names}, {"actuals": PLAIN})
    ]
    pd.testing.assert_frame_equal(*tables)


@pytest.mark.parametrize("key", ["area", "groups"])
def test_groups_under_another_name(key, tmp_path):
    table = PANEL_PLAIN.rename(columns={"area": "geo", "time": "TIME_PERIOD", "y": "OBS_VALUE"})
    with pytest.raises(InputError, match="no column 'area'.*--actuals-column area="):
        fit(table, PANEL, groups="area")
    early = fit(table.drop(index=[47]), PANEL, groups="area", actuals_columns={key: "geo"})
    expected = fit(PANEL_PLAIN, PANEL, groups="area")
    assert_alike(early.append(actuals=table), expected)
    assert_alike(early["FR"].append(actuals=table), expected["FR"])


def test_the_names_serve_dask(needs):
    needs("dask")
    import dask.dataframe as dd

    table = PANEL_PLAIN.rename(columns={"area": "geo", "y": "value"}).assign(other=1.5)
    names = {"area": "geo", "actual": "value"}
    found = fit(table, dd.from_pandas(PANEL, npartitions=2), groups="area", actuals_columns=names)
    np.testing.assert_allclose(found.params, fit(PANEL_PLAIN, PANEL, groups="area").params)


def test_dates_across_the_top():
    assert_alike(fit(across([-Y, Y], series=["other", "Y"])), fit(PLAIN))
    assert_alike(fit(across([Y], series=["GDP"])), fit(PLAIN))
    two = across([-Y, Y], unit="percent", series=["CPI", "GDP"])
    with pytest.raises(InputError, match="several rows for one series: 'CPI', 'GDP'.*actuals_columns"):
        fit(two)
    assert_alike(fit(two, actuals_columns={"actual": "GDP"}), fit(PLAIN))
    with pytest.raises(InputError, match="No row of actuals is called 'GNP'"):
        fit(two, actuals_columns={"actual": "GNP"})


def test_a_panel_with_dates_across_the_top():
    expected = fit(PANEL_PLAIN, PANEL, groups="area")
    rows = across([Y + 0.5, Y, -Y], area=["FR", "DE", "DE"], indicator=["y", "y", "other"])
    assert_alike(fit(rows, PANEL, groups="area"), expected)
    eurostat = across([Y, Y + 0.5], **{"freq,unit,geo\\TIME_PERIOD": ["Q,PC,DE", "Q,PC,FR"]})
    assert_alike(fit(eurostat, PANEL, groups="area", actuals_columns={"area": "geo"}), expected)


def long_vintages(published):
    table = pd.DataFrame({"time": QUARTERS.repeat(24), "out": np.tile(published, 24), "y": VINTAGES.ravel()})
    return table.dropna()


def wide_vintages(names):
    return pd.DataFrame(VINTAGES, columns=names).assign(DATE=QUARTERS.strftime("%Y:Q%q"))


@pytest.mark.parametrize("stem", ["", "GDPC1_", "M2", "P", "A191RL1Q225SBEA_", "M1-"])
@pytest.mark.parametrize(
    ("form", "freq"),
    [("%Y%m%d", "D"), ("%Y-%m-%d", "D"), ("%Y_%m_%d", "D"), ("%yQ%q", "Q"), ("%YQ%q", "Q"), ("%yM%m", "M")],
)
def test_a_column_for_each_vintage(stem, form, freq):
    periods = PUBLISHED.to_period(freq)
    expected = fit(long_vintages(PUBLISHED if freq == "D" else periods), vintage="out", release="latest")
    assert_alike(fit(wide_vintages(stem + periods.strftime(form)), release="latest"), expected)


def test_the_vintages_of_several_series_are_not_mixed():
    own = wide_vintages(PUBLISHED.strftime("GDPC1_%Y%m%d"))
    other = pd.DataFrame(-VINTAGES, columns=(PUBLISHED - pd.Timedelta(days=9)).strftime("UNRATE_%Y%m%d"))
    with pytest.raises(InputError, match="several series: 'GDPC1', 'UNRATE'"):
        fit(own.join(other))
    assert_alike(fit(own.join(other), actuals_columns={"actual": "GDPC1"}), fit(own))
    renamed = own.rename(columns=lambda name: name.replace("GDPC1_1995", "GNP_1995"))
    with pytest.warns(DataWarning, match="taken as those of one series"):
        assert_alike(fit(renamed), fit(own))


def test_text_in_a_vintage_is_named():
    table = wide_vintages(PUBLISHED.strftime("GDPC1_%Y%m%d")).astype({"GDPC1_19950728": object})
    table.loc[[0, 1], "GDPC1_19950728"] = ["soon", "later"]
    with pytest.raises(InputError, match="'GDPC1_19950728' contains the text 'soon' at row 0"):
        fit(table)


def test_alfreds_long_download():
    table = long_vintages(PUBLISHED).set_axis(["observation_date", "realtime_start_date", "GDPC1"], axis=1)
    table["realtime_end_date"] = "9999-12-31"
    found = fit(table, actuals_columns={"vintage": "realtime_start_date"})
    assert_alike(found, fit(long_vintages(PUBLISHED), vintage="out"))


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    FORECASTS.to_csv("forecasts.csv", index=False)

    def command(flags):
        line = f"fit forecasts.csv 'y ~ .' --time time --origin origin --family bg --save fit {flags}"
        return None if main(shlex.split(line)) else load("fit"), capsys.readouterr().err

    return command


def test_the_outcomes_sheet_has_its_own_flag(run):
    with pd.ExcelWriter("book.xlsx") as book:
        for name, values in {"latest": Y + 1, "first": Y}.items():
            pd.DataFrame({"DATE": DAYS, "GDP": values}).to_excel(book, sheet_name=name, index=False)
    res, said = run("--actuals book.xlsx")
    assert "--actuals-sheet" in said
    assert "--sheet" not in " ".join(res.data_warnings)
    res, said = run("--actuals book.xlsx --actuals-sheet first")
    assert "warning" not in said
    assert_alike(res, fit(PLAIN))
    assert "no sheet 'second'" in run("--actuals book.xlsx --actuals-sheet second")[1]


def test_twin_flags_overrule_those_of_the_forecasts(run):
    table = pd.DataFrame({"Tag": DAYS.strftime("%d.%m.%Y"), "Wert": Y, "Höhe": -Y})
    table.to_csv("de.csv", sep=";", decimal=",", encoding="cp850", index=False)
    flags = "--actuals de.csv --sep , --decimal . --monthfirst --actuals-column actual=Wert"
    twins = "--actuals-sep ; --actuals-decimal , --actuals-dayfirst --actuals-encoding cp850"
    assert "--actuals-encoding" in run(flags)[1]
    assert_alike(run(f"{flags} {twins}")[0], fit(PLAIN))
    assert "takes ROLE=COL" in run("--actuals de.csv --actuals-column Wert")[1]
    assert "Name it with --actuals" in run("--actuals-sheet first")[1]


def test_eurostats_download(run):
    cells = [f"{value} p" if k > 20 else f"{value} " for k, value in enumerate(Y)]
    table = across([cells, [": c"] * 24], **{"freq,unit,geo\\TIME_PERIOD": ["Q,PC,DE", "Q,PC,FR"]})
    table.to_csv("estat.tsv", sep="\t", index=False)
    res, said = run("--actuals estat.tsv --actuals-column actual=DE")
    assert said.count("warning") == 1
    assert_alike(res, fit(PLAIN))
    assert run("--actuals estat.tsv --actuals-column actual=DE --actuals-no-transpose")[0] is None
