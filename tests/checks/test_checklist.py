"""Every faulty input goes through every class, and every check in the list has a faulty input."""

import re
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
import pytest

import afterstats
from afterstats import Combination, DensityCombination, PanelCombination
from afterstats._checks import checklist
from afterstats.errors import DataWarning

MONTHS = pd.date_range("2015-01-01", periods=25, freq="MS")
QUARTERS = pd.date_range("2015-01-01", periods=9, freq="QS")
DAY = pd.Timedelta(days=1)
NAMES = ["a", "b", "c"]
SERIES = ["north", "south", "east", "west"]


def series(name, times=MONTHS, lead=1):
    """Three forecasters of a series near 3, of whom `a` is the best. The last outcome is awaited."""
    rng = np.random.default_rng(len(name))
    y = rng.normal(3, 0.3, len(times) - lead)
    forecasts = {one: rng.normal(y, sd) for one, sd in zip(NAMES, (0.03, 0.3, 0.4), strict=True)}
    y[-1] = np.nan
    return pd.DataFrame({"id": name, "origin": times[:-lead], "time": times[lead:], "y": y, **forecasts})


def panel(times=MONTHS, lead=1, names=SERIES):
    return pd.concat([series(name, times, lead) for name in names], ignore_index=True)


def latest(data):
    return data["time"] == data["time"].max()


def changed(column, change, where=latest):
    data = panel()
    data.loc[where(data), column] = change(data[column])
    return data


def plain(data):
    return data.drop(columns="origin")


def split_round():
    data = panel()
    late = data[latest(data)].assign(origin=MONTHS[-2] + 2 * DAY, a=np.nan, b=np.nan)
    return pd.concat([changed("c", lambda own: np.nan), late], ignore_index=True)


def late_for_another_time():
    late = panel().loc[latest].assign(origin=MONTHS[-2] + 2 * DAY, time=pd.Timestamp("2017-02-01"))
    return pd.concat([changed("c", lambda own: np.nan), late.assign(a=np.nan, b=np.nan)], ignore_index=True)


def taking_turns():
    """Two forecasters who never share a row until the last."""
    data = panel()
    even = data["time"].dt.month % 2 == 0
    return data.assign(b=data["b"].where(even | latest(data)), c=data["c"].where(~even | latest(data)))


def sessions():
    """Trading days with irregular closures, counted in calendar days."""
    days = pd.date_range("2021-01-01", periods=40)
    return panel(days.delete([5, 13, 14, 22, 31]))


def quarterly_then_monthly_origins():
    months = pd.date_range("2015-01-01", periods=45, freq="MS")
    origins = [months[0], months[3], months[7], months[9], months[12], months[16], *months[18:36]]
    pairs = [(origin, time) for origin in origins for time in months[::3][months[::3] > origin][:2]]
    data = pd.DataFrame(pairs, columns=["origin", "time"])
    data["y"] = 3 + data["time"].dt.month / 50
    data = data.assign(a=data["y"] + 0.01, b=data["y"] - 0.2, c=data["y"] + 0.3)
    return pd.concat([data.assign(id=name) for name in SERIES], ignore_index=True)


def growing():
    data = panel()
    data[["y", *NAMES]] = data[["y", *NAMES]].mul(1.5 ** data.groupby("id").cumcount(), axis=0)
    return data


def forecasts_of_zero():
    return changed(NAMES, lambda own: 0.0)


WEEKS = pd.date_range("2021-01-06", periods=25, freq="7D")
ORIGIN = {"origin": "origin"}
NONNEGATIVE = {**ORIGIN, "density": "nonnegative"}
POINTS = {"series", "panel", "panel on Dask"}
DISTRIBUTIONS = {"distributions", "distributions on Dask"}
ALL = POINTS | DISTRIBUTIONS
PANELS = ALL - {"series"}
IN_MEMORY = {"series", "panel", "distributions"}


@dataclass(frozen=True)
class Fault:
    """A table, and what some check must say of it. ``then`` is done with the results, in memory."""

    check: str
    message: str
    data: Callable[[], pd.DataFrame] = panel
    options: dict = field(default_factory=lambda: ORIGIN)
    classes: set = frozenset(ALL)
    formula: str = "y ~ a + b + c"
    family: str = "bg"
    distribution_family: str = "after"
    then: Callable | None = None


def predicting(rows):
    return lambda res, shaped: res.predict(shaped(rows()))


def history():
    return panel().pipe(lambda data: data[~latest(data)])


FAULTS = [
    Fault("unused_vintages", "'vintage' was not used", lambda: panel().assign(vintage=MONTHS[-1])),
    Fault(
        "vintages_without_origins",
        "the vintages only choose",
        lambda: plain(panel()).assign(vintage=lambda data: data["time"] + 40 * DAY),
        {"vintage": "vintage"},
    ),
    Fault(
        "mixed_notation",
        "fiscal labels",
        lambda: panel(pd.date_range("2000", periods=12, freq="YS")).assign(
            time=lambda data: "FY" + data["time"].dt.year.astype(str)
        ),
    ),
    Fault(
        "doubtful_pairs",
        "scored against the wrong period",
        lambda: plain(panel(WEEKS)),
        {"actuals": lambda data: data.filter(["id", "time", "y"]).assign(time=data["time"] + DAY)},
    ),
    Fault("split_rounds", "never combined", split_round),
    Fault("late_last_origin", "2016-12-03, has only 'c'", late_for_another_time),
    Fault("early_outcomes", "used too early", lambda: panel().assign(origin=lambda d: d["origin"] + 9 * DAY)),
    Fault(
        "published_by_origin",
        "already published at the origin",
        lambda: panel().assign(vintage=lambda data: data["time"].mask(data.index % 6 == 5, data["origin"])),
        {**ORIGIN, "vintage": "vintage"},
    ),
    Fault(
        "late_archive",
        "archive's first vintage",
        lambda: panel().assign(vintage=lambda data: (data["time"] + 35 * DAY).clip(lower=MONTHS[12])),
        {**ORIGIN, "vintage": "vintage"},
    ),
    Fault("split_steps", "split a step", sessions),
    Fault(
        "regrouped_horizons", "change their frequency", quarterly_then_monthly_origins, {**ORIGIN, "delay": 0}
    ),
    Fault("missing_periods", "Periods are missing", lambda: plain(panel(MONTHS.delete(9))), {"horizon": 2}),
    Fault(
        "missing_before_new_rows",
        "Periods are missing",
        lambda: plain(panel(MONTHS[:20])),
        {"horizon": 2},
        IN_MEMORY,
        then=predicting(lambda: plain(panel(MONTHS[-2:]))),
    ),
    Fault(
        "rows_out_of_order",
        "rows are taken in the order given",
        lambda: plain(panel())[::-1].rename(columns={"time": "day"}).assign(other=lambda data: data["day"]),
        {"time": None},
        POINTS,  # distributions always have times
    ),
    Fault(
        "mixed_calendars",
        "pooled weights probably look ahead",
        lambda: pd.concat([series("north"), series("gdp", QUARTERS)], ignore_index=True),
        {**ORIGIN, "pool": "complete"},
        PANELS,
        distribution_family="auto",
    ),
    Fault(
        "mixed_calendars",
        "pooled weights may look ahead",
        lambda: plain(pd.concat([series("north"), series("claims", WEEKS)], ignore_index=True)),
        {"pool": "complete"},
        PANELS,
        distribution_family="auto",
    ),
    Fault(
        "unused_columns", "left out 'fold'", lambda: panel().assign(fold=1), classes=POINTS, formula="y ~ ."
    ),
    Fault("unnamed_timing", "pass origin='origin'", lambda: panel(lead=3), {}),
    Fault(
        "numbers_as_text",
        "'d' as text",
        lambda: panel().assign(d=lambda data: data["b"].round(3).astype(str) + " MW"),
        classes=POINTS,
        formula="y ~ .",
    ),
    Fault("doubtful_forecasters", "on another scale", lambda: panel().eval("c = 100 * c"), classes=POINTS),
    Fault("similar_names", "'NORTH' and 'north'", lambda: panel(names=[*SERIES, "NORTH"]), classes=PANELS),
    Fault("empty_exclusion", "no row is for such a date", options={**ORIGIN, "exclude": "1999-01-01"}),
    Fault(
        "bounds_of_a_transform",
        "not to its levels",
        options={**ORIGIN, "bounds": (0, 9)},
        classes=POINTS,
        formula="log(y) ~ log(a) + log(b)",
    ),
    Fault("outcomes_outside_bounds", "outside the bounds", options={**ORIGIN, "bounds": (3, 9)}),
    Fault(
        "too_few_outcomes", "Too few observations", lambda: panel(MONTHS[:4]), classes=POINTS, family="ols"
    ),
    Fault(
        "new_rows_without_outcomes",
        "new forecasts get the starting weights",
        classes=POINTS & IN_MEMORY,
        then=predicting(lambda: panel(pd.date_range(MONTHS[-1], periods=4, freq="MS"), lead=3)),
    ),
    Fault(
        "pool_without_outcomes",
        "No outcome is known in the pool 'south'",
        lambda: changed("y", lambda own: np.nan, lambda data: data["id"] == "south").eval("kind = id"),
        {**ORIGIN, "pool": "complete", "pool_by": "kind"},
        POINTS & PANELS,
    ),
    Fault("family_cautions", "ragged data", taking_turns, classes=POINTS, family="ols"),
    Fault(
        "short_and_wide",
        "it has 20 series",
        lambda: panel(MONTHS[:8], names=[f"s{k}" for k in range(20)]),
        classes=POINTS & PANELS,
    ),
    Fault("family_notes", "not yet identified", classes=POINTS, family="ols"),
    Fault(
        "skipped_series",
        "1 series could not be used",
        lambda: pd.concat([panel(), series("south").head(1).assign(y=9.0)], ignore_index=True),
        {**ORIGIN, "errors": "skip"},
        PANELS,
    ),
    Fault(
        "solver_failures",
        "solver found no optimal pool",
        classes=DISTRIBUTIONS,
        distribution_family="optimal",
    ),
    Fault(
        "outlying_quantiles",
        "Outlying quantiles .* in . forecasts?",
        lambda: changed("b", lambda own: 1000 * own),
        classes=DISTRIBUTIONS,
        distribution_family="mean",
    ),
    Fault("outlying_forecasts", "'a' forecast 0.0.*unit", lambda: changed("a", lambda own: own / 100)),
    Fault(
        "outlying_forecasts",
        "An outlying forecast",
        lambda: changed("b", lambda own: 1000 * own),
        classes=POINTS,
        family="mean",
    ),
    Fault(
        "outlying_new_forecasts",
        "'a' forecast 0.0.*unit",
        history,
        classes=IN_MEMORY,
        then=predicting(lambda: changed("a", lambda own: own / 100).loc[latest]),
    ),
    Fault("absent_leader", "missing from the latest round: 'a'", lambda: changed("a", lambda own: np.nan)),
    Fault("errors_grow_with_level", "errors grow with the level", growing, classes=POINTS),
    Fault(
        "clipped_probability",
        "below the bound of 0",
        lambda: panel().assign(a=0.1, b=0.2, c=0.3, y=lambda data: (data["y"] - 3).clip(lower=0)),
        {**ORIGIN, "bounds": (0, None)},
        POINTS,
        then=lambda res, shaped: res.get_prediction(),
    ),
    Fault("zero_forecasts", "from 0 to 0", forecasts_of_zero, NONNEGATIVE, POINTS),
    Fault(
        "new_zero_forecasts",
        "from 0 to 0",
        history,
        NONNEGATIVE,
        POINTS & IN_MEMORY,
        then=predicting(lambda: forecasts_of_zero().loc[latest]),
    ),
    Fault(
        "changed_forecasts",
        "already issued",
        lambda: changed("y", lambda own: np.nan, lambda data: data["time"] == MONTHS[3]),
        classes=IN_MEMORY,
        then=lambda res, shaped: res.append(shaped(panel().loc[lambda data: data["time"] == MONTHS[3]])),
    ),
]


def shaped_for(kind, data):
    """Put a table into the form that a class takes."""
    if kind == "series":
        return data[data["id"] == "north"].drop(columns="id")
    if kind in POINTS:
        return data
    long = data.melt(data.columns.drop(NAMES), NAMES, "who", "mean").dropna(subset="mean")
    return long.assign(sd=long["who"].map({"a": 0.05, "b": 0.3, "c": 0.4}))


def fitted(fault, kind):
    data = fault.data()
    options = {"time": "time", **fault.options}
    if "actuals" in options:
        options["actuals"] = options["actuals"](shaped_for("series" if kind == "series" else "panel", data))
        data = data.drop(columns="y")
    data = shaped_for(kind, data)
    if kind.endswith("Dask"):
        data = pytest.importorskip("dask.dataframe").from_pandas(data.reset_index(drop=True), 2)
    if kind == "series":
        return Combination.from_formula(fault.formula, data, fault.family, **options).fit()
    if kind in POINTS:
        return PanelCombination.from_formula(fault.formula, data, fault.family, groups="id", **options).fit()
    options.pop("pool", None)
    roles = {"groups": "id", "forecaster": "who", "forecast": "mean", "sd": "sd", "actual": "y"}
    return DensityCombination.from_long(data, fault.distribution_family, **roles, **options).fit()


def outcome(fault, kind):
    """Return the last results, and the warnings that were given on the way."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        res = fitted(fault, kind)
        if fault.then is not None:
            caught.clear()
            res = fault.then(res, lambda rows: shaped_for(kind, rows))
    return res, [
        (one.category, str(one.message)) for one in caught if "afterstats" in one.category.__module__
    ]


@pytest.fixture(autouse=True)
def one_thread():
    """Small partitions are quicker without threads."""
    with pytest.importorskip("dask").config.set(scheduler="synchronous"):
        yield


def test_every_check_has_a_faulty_input():
    only_under_r = {"periods_as_day_counts"}  # tests/r has it
    tested = {fault.check for fault in FAULTS} | only_under_r
    assert {check.find.__name__ for check in checklist.CHECKS} == tested


@pytest.mark.parametrize("fault", FAULTS, ids=lambda fault: fault.check)
def test_every_class_reports_the_fault_alike(fault, monkeypatch):
    if fault.check == "solver_failures":
        monkeypatch.setattr("afterstats.families._distributions.log_score.best_pool", lambda *args: None)
    check = next(one for one in checklist.CHECKS if one.find.__name__ == fault.check)
    said = {}
    for kind in sorted(fault.classes):
        res, said[kind] = outcome(fault, kind)
        if check.category is None:
            assert re.search(fault.message, " ".join(str(res.summary()).split())), kind
            continue
        found = [(category, text) for category, text in said[kind] if re.search(fault.message, text)]
        assert [category for category, _ in found] == [check.category], (kind, said[kind])
        if check.is_of_data and not isinstance(res, pd.Series):
            assert sum(map(found[0][1].startswith, res.data_warnings)) == 1, kind
        if kind.endswith("Dask"):
            assert sorted(said[kind], key=str) == sorted(said[kind.removesuffix(" on Dask")], key=str)


def test_the_checks_are_silent_without_a_fault():
    for kind in ALL:
        assert outcome(Fault("", ""), kind)[1] == []


@pytest.mark.parametrize("kind", sorted(IN_MEMORY))
def test_nobody_leads_under_equal_weights_or_long_after_leaving(kind):
    absent = Fault(
        "", "", lambda: changed("a", lambda own: np.nan), family="mean", distribution_family="mean"
    )
    left = Fault("", "", lambda: changed("a", lambda own: np.nan, lambda data: data["time"] > MONTHS[15]))
    assert outcome(absent, kind)[1] == outcome(left, kind)[1] == []


def test_an_exclusion_that_matches_one_partition_is_enough():
    data = pd.concat([series("north"), series("gdp", MONTHS[:12])], ignore_index=True)
    fault = Fault("", "", lambda: data, {**ORIGIN, "exclude": "2016-06-01"})
    assert outcome(fault, "panel on Dask")[1] == []


@pytest.mark.parametrize("kind", sorted(PANELS))
@pytest.mark.parametrize(("column", "message"), [("origin", "up to 3 months"), ("h", "horizons of up to 3")])
def test_an_unnamed_origin_or_horizon_is_found_on_any_row(kind, column, message):
    """One series in the middle of 7,200 rows looks further ahead, and another has a gap in the column."""
    months = pd.date_range("1990-01-01", periods=301, freq="MS")
    leads = [3 if k == 12 else 1 for k in range(24)]
    data = pd.concat([series(f"s{k}", months, h).assign(h=h) for k, h in enumerate(leads)], ignore_index=True)
    data[column] = data[column].mask(data.index == 5)
    data = data[["id", "time", "y", *NAMES, column]]
    res, _ = outcome(Fault("", "", lambda: data, {}, family="mean", distribution_family="mean"), kind)
    assert sum(message in text for text in res.data_warnings) == 1


@pytest.mark.parametrize("kind", sorted(PANELS))
def test_a_column_that_disagrees_with_the_outcomes_is_found_in_any_series(kind):
    data = panel(names=[f"s{k:02}" for k in range(50)]).assign(unit="MW")

    def outcomes(table):
        return table[["id", "time", "y"]].assign(unit=np.where(table["id"] == "s49", "GW", "MW"))

    fault = Fault("", "", lambda: data, {**ORIGIN, "actuals": outcomes}, distribution_family="mean")
    res, _ = outcome(fault, kind)
    assert sum("'MW' for the forecasts and 'GW'" in text for text in res.data_warnings) == 1


def test_a_column_of_spans_is_not_read_as_a_count_of_steps():
    assert outcome(Fault("", "", lambda: plain(panel()).assign(step=DAY), {}), "panel")[1] == []


def test_a_readers_notes_add_up_on_dask():
    dd = pytest.importorskip("dask.dataframe")
    long = shaped_for("distributions", panel())
    long.loc[long["time"] == MONTHS[2], "sd"] = np.nan
    roles = {"groups": "id", "forecaster": "who", "forecast": "mean", "sd": "sd", "actual": "y", **ORIGIN}
    with pytest.warns(DataWarning, match="Left out: 12 distributions"):
        DensityCombination.from_long(dd.from_pandas(long, 3), "mean", time="time", **roles).fit()


@pytest.mark.filterwarnings("ignore::afterstats.errors.DataWarning")
@pytest.mark.parametrize("kind", sorted(IN_MEMORY))
def test_append_after_loading_replaces_a_count_and_keeps_the_rest(kind, tmp_path):
    data = panel().assign(origin=lambda data: data["origin"] + 9 * DAY, vintage=MONTHS[-1])
    whole = Fault("", "", lambda: data)
    fitted(replace(whole, data=lambda: data[~latest(data)]), kind).save(tmp_path / "fit")
    res = afterstats.load(tmp_path / "fit").append(shaped_for(kind, data[latest(data)]))
    assert len(res.data_warnings) == 2
    assert res.data_warnings == fitted(whole, kind).data_warnings
