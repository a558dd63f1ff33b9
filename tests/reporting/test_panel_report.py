"""What the report of a panel leads with, for points and for distributions."""

import html
import json
import re

import density_helpers
import numpy as np
import pandas as pd
import pytest
from helpers import HOSTILE, fit, make

from afterstats import PanelCombination
from afterstats._cli import main
from afterstats._output import canvas
from afterstats.errors import InputError
from afterstats.reporting import fit_report

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
MONTHS = pd.period_range("2020-01", periods=15, freq="M")
ROLES = {"groups": ["region", "shop"], "time": "time", "origin": "origin"}


def shops(names=tuple(f"s{k:02}" for k in range(24)), ended=None):
    """Twelve rounds of three steps. Later shops are larger, and one may have ended after five rounds."""
    rng = np.random.default_rng(0)
    shop, origin, step = np.indices((len(names), 12, 3)).reshape(3, -1)
    time = origin + step + 1
    y = 100 * (shop + 1) + 3 * rng.normal(size=(len(names), 15))[shop, time]
    data = pd.DataFrame(y[:, None] + 4 * rng.normal(size=(len(y), 2)), columns=["a", "b"]).assign(
        y=np.where(time <= 11, y, np.nan),
        shop=np.array(names)[shop],
        region=np.where(shop % 2, "north", "south"),
        origin=MONTHS[origin],
        time=MONTHS[time],
    )
    return data[(data["shop"] != ended) | (origin < 5)]


def fitted(data, formula="y ~ a + b"):
    return PanelCombination.from_formula(formula, data, "bg", **ROLES).fit()


@pytest.fixture(scope="module")
def res():
    return fitted(shops())


def said(report, name):
    return html.unescape(str(report[name]))


def table(report, name):
    header, _, *rows = (
        [cell.strip() for cell in line.split("|")[1:-1]] for line in str(report[name]).splitlines()
    )
    return pd.DataFrame(rows, columns=header).map(html.unescape).rename(columns=html.unescape)


def numbers(cells):
    return cells.str.replace(",", "").astype(float).to_numpy()


def drawn(report, name):
    with canvas.collected() as figures:
        report[name]
    return [ax.get_title("left") for ax in figures[0].axes]


def embedded(page, form=0):
    """Read the searchable table's data as its script does."""
    columns = json.loads(re.search(r'(?s)<script type="application/json">(.*?)</script>', str(page))[1])
    return pd.DataFrame(
        {
            header[form]: [texts[int(cell)][form] if texts else cell for cell in cells.split(";")]
            for header, texts, cells in columns
        }
    )


def test_the_largest_series_are_tabulated_and_drawn(res):
    report = fit_report(res)
    largest = res.forecast().groupby(["region", "shop"]).mean().nlargest(6).index.map(", ".join)
    assert list(table(report, "path_table")["Series"].unique()) == list(largest)
    assert drawn(report, "forecast_figure") == list(largest)
    assert f"The largest series is “{largest[0]}”" in said(report, "opening")


def test_the_largest_revisions_are_tabulated_and_drawn(res):
    report = fit_report(res)
    changes = (res.forecast() - res.forecast(MONTHS[10])).dropna()
    largest = changes.abs().groupby(["region", "shop"]).max().nlargest(6)
    shown = table(report, "revision_table")
    assert list(shown["Series"]) == drawn(report, "revision_figure") == list(largest.index.map(", ".join))
    assert np.abs(numbers(shown["Change"])) == pytest.approx(largest.to_numpy(), abs=0.11)
    assert numbers(shown["Now"]) - numbers(shown["Previous"]) == pytest.approx(numbers(shown["Change"]))
    assert f"{(changes > 0).sum()} rose and {(changes < 0).sum()} fell" in said(report, "opening")


@pytest.mark.parametrize("total", [True, "region", ["region"], "mapping"])
def test_the_totals_are_those_of_the_forecast(res, total):
    if total == "mapping":
        total = {label: "big" if label[1] > "s19" else "small" for label in res}
    expected = res.get_forecast().total(None if total is True else total)
    report = fit_report(res, total=total)
    shown = table(report, "total_table")
    shown = shown if total is True else shown.sort_values(["Total", "Period"])
    assert numbers(shown["Forecast"]) == pytest.approx(expected.predicted_mean.to_numpy(), abs=0.51)
    lower = numbers(shown["80% interval"].str.split(" to ").str[0])
    assert lower == pytest.approx(expected.conf_int(0.2)["lower"].to_numpy(), abs=0.51)
    assert len(drawn(report, "total_figure")) == (1 if total is True else 2)


def test_page_one_states_the_latest_total_and_its_change(res):
    opening = said(fit_report(res, total=True, decimals=0), "opening")
    latest = shops().query("time == @MONTHS[11]").groupby("shop")["y"].first().sum()
    before, now = (res.forecast(MONTHS[k]).xs(MONTHS[12], level="time").sum() for k in (10, 11))
    assert f"The total was {latest:,.0f} in 2020-12. **Its forecast for 2021-01 is {now:,.0f}," in opening
    assert f"from {before:,.0f} to {now:,.0f}" in opening


def test_a_total_of_logarithms_is_in_levels():
    res = fitted(shops(("p", "q")), "log(y) ~ log(a) + log(b)")
    shown = table(fit_report(res, total=True, decimals=3), "total_table")
    expected = res.get_forecast().total(levels=True).predicted_mean.to_numpy()
    assert numbers(shown["Forecast"]) == pytest.approx(expected, abs=0.06)


def test_a_discontinued_series_goes_last_and_is_in_no_total():
    res = fitted(shops(("p", "q", "r"), ended="r"))
    report = fit_report(res, total=True)
    assert list(table(report, "path_table")["Series"].unique()) == ["north, q", "south, p", "south, r"]
    assert list(embedded(report["all_forecasts"])["Status"]) == ["current"] * 6 + ["discontinued"] * 3
    assert list(table(report, "total_table")["Period"]) == ["2021-01", "2021-02", "2021-03"]
    assert "One series seems to be discontinued (“south, r”)" in said(report, "cautions")


def test_a_total_that_lacks_a_series_says_so():
    data = shops(("p", "q"))
    report = fit_report(fitted(data[(data["shop"] == "p") | (data["time"] < MONTHS[14])]), total=True)
    assert list(table(report, "total_table")["Series forecast"]) == ["2 of 2", "2 of 2", "1 of 2"]
    assert "no forecast for one of the totals" in said(report, "cautions")
    assert "The forecast for 2021-02" in said(report, "opening")


def test_a_total_with_a_published_outcome_is_not_compared_with_fewer_series():
    data = shops(("p", "q"))
    data = data[(data["shop"] == "q") | (data["origin"] < MONTHS[11])]
    first = table(fit_report(fitted(data), total=True), "total_table").iloc[0]
    assert (first["Period"], first["Series forecast"], first["Change"]) == ("2020-12", "1 of 2", "new")
    assert float(first["Forecast"]) == pytest.approx(300, abs=20)


def test_distributions_lead_with_the_series_of_this_round():
    frame = density_helpers.moments(series=3)
    frame.loc[frame["series"] == "a", ["mean", "y"]] += 100
    frame = frame[(frame["series"] != "a") | (frame["origin"] < frame["origin"].max())]
    report = fit_report(density_helpers.fit(frame, "mean"))
    assert drawn(report, "forecast_figure")[-1] == table(report, "path_table")["Series"].iloc[-1] == "a"
    assert "cover 2 of the 3 series" in said(report, "opening")


def test_the_searchable_table_has_every_live_forecast(res):
    shown = embedded(fit_report(res, decimals=4)["all_forecasts"]).sort_values(["region", "shop", "Period"])
    expected = res.get_forecast().summary_frame().sort_index()
    assert list(shown["shop"]) == list(expected.index.get_level_values("shop"))
    for ours, theirs in (("Forecast", "mean"), ("95% upper", "obs_ci_upper")):
        assert numbers(shown[ours]) == pytest.approx(expected[theirs].to_numpy(), abs=1e-4)


def test_names_stay_text_in_the_script_and_the_csv(tmp_path):
    names = (*HOSTILE, "</script><!--", "```", "=1+1")
    fitted(shops(names)).save(tmp_path / "fit.afs")
    parents = shops(names)[["region", "shop"]].drop_duplicates().assign(owner="Kim")
    parents.to_csv(tmp_path / "parents.csv", index=False)
    flags = ["--by", "owner", "--parents", str(tmp_path / "parents.csv"), "--engine", "builtin"]
    assert main(["report", str(tmp_path / "fit.afs"), *flags, "-o", str(tmp_path / "r.html")]) == 0
    page = (tmp_path / "r.html").read_text("utf-8")
    assert set(embedded(page)["shop"]) == set(names)
    assert {"'=1+1", "'@fig-1"} <= set(embedded(page, form=1)["shop"])
    assert "<b>x</b>" not in page and not re.search(r"(?:src|href)=\"(?:https?:)?//", page)
    assert "The largest total is that of “Kim”" in " ".join(page.split())


def test_a_total_that_cannot_be_made_is_refused(res, tmp_path):
    with pytest.raises(InputError, match=r"total= .* not 'regoin'"):
        res.report(tmp_path / "r.html", total="regoin")
    with pytest.raises(InputError, match="this fit has one"):
        fit(make(), "bg").report(tmp_path / "r.html", total=True)
