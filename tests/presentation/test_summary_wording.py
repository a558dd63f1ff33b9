"""Stars, verdicts, steps and tables, as a reader meets them."""

import html
import re

import numpy as np
import pandas as pd
import pytest
from helpers import fit, make_panel

from afterstats import Combination, PanelCombination, reporting
from afterstats._output.tables import Starred, Table, make_summary
from afterstats.errors import InputError, OptionError

pytestmark = pytest.mark.filterwarnings("ignore::afterstats.errors.AfterstatsWarning")


def said(results):
    return " ".join(str(results.summary()).split())


@pytest.mark.parametrize(("pvalue", "stars"), [(0.2, ""), (0.07, "*"), (0.03, "**"), (0.001, "***")])
def test_a_cell_has_the_same_stars_in_every_format(pvalue, stars):
    summary = make_summary([Table([["g", Starred("1.142", pvalue)]], ["Family", "Ratio"])])
    for text in (summary.as_text(), summary.as_html(), html.unescape(summary._repr_markdown_())):
        assert re.search(r"1\.142(\**)", text)[1] == stars
        assert ("p < 0.10" in html.unescape(text)) == bool(stars)
    for text in (summary.as_latex(), summary.to_latex()):
        assert re.search(r"1\.142.*", text)[0].count("*") == len(stars)
    assert "*" not in summary.as_csv()


def test_the_confidence_set_is_in_brackets(macro):
    comparison = fit(macro, "g").compare(["median"])
    members = comparison.table.query("in_mcs == True")["mcs_pvalue"]
    assert re.findall(r"\[(\d\.\d+)\]", str(comparison)) == [f"{pvalue:.3f}" for pvalue in members]
    assert len(members)


def test_a_fit_within_its_burn_in_is_the_simple_average(macro):
    panel = PanelCombination.from_formula("y ~ .", make_panel([4] * 3), groups="series", time="when").fit()
    assert "is the simple average in all 3 series" in said(panel)
    assert 'Try family="auto", pool="partial".' in said(panel)
    assert "lost to" not in said(panel)
    assert "is the simple average" in said(fit(macro.iloc[:4], "g"))
    assert "is the simple average" not in said(fit(macro, "g"))


def test_a_small_number_is_steps_where_the_origins_are_dates(paths):
    res = fit(paths, "bg", time="time", origin="origin")
    pd.testing.assert_series_equal(res.forecast(2), res.forecast().iloc[:2])
    pd.testing.assert_series_equal(res.forecast("2005Q1", steps=3), res.forecast("2005Q1").iloc[:3])
    pd.testing.assert_frame_equal(res.get_forecast(2).conf_int(), res.get_forecast().conf_int().iloc[:2])
    with pytest.raises(InputError, match="has 4 steps.*steps=4"):
        res.forecast(5)
    with pytest.raises(InputError, match=r"Name an origin.*forecast\(steps=2\)"):
        res.explain(2)
    with pytest.raises(InputError, match="at least 1"):
        res.forecast(0)


def test_without_pending_forecasts_the_error_names_predict(macro):
    with pytest.raises(InputError, match=r"next 4 steps to predict\(new_data\)"):
        fit(macro, "bg").forecast(4)


def numbered_paths():
    rng = np.random.default_rng(0)
    index = pd.MultiIndex.from_product([["a", "b"], range(1, 13), [1, 2, 3]], names=["id", "origin", "h"])
    data = index.to_frame(index=False)
    data["time"] = data["origin"] + data.pop("h")
    data["y"] = np.sin(data["time"])
    return data.assign(f=data["y"] + rng.normal(size=72), g=data["y"] + rng.normal(size=72))


@pytest.mark.parametrize("on_dask", [False, True])
def test_origins_that_are_numbers_keep_their_meaning(on_dask):
    data = numbered_paths()
    if on_dask:
        data = pytest.importorskip("dask.dataframe").from_pandas(data, npartitions=2)
    model = PanelCombination.from_formula("y ~ f + g", data, "bg", groups="id", time="time", origin="origin")
    res = model.fit()
    assert res.forecast(2).index.tolist() == [(name, time) for name in "ab" for time in (3, 4, 5)]
    assert res.forecast(steps=2).index.tolist() == [(name, time) for name in "ab" for time in (13, 14)]


def test_errors_name_no_private_class(macro):
    res = Combination.from_formula("y ~ .", macro, "bg").fit()
    with pytest.raises(OptionError, match=r"^forecast has no option 'step'"):
        res.forecast(step=1)
    with pytest.raises(TypeError, match=r"^forecast\(\) takes"):
        res.forecast(1, 2)


def test_seven_columns_make_one_table_with_one_number_of_decimals():
    columns = ["mean", "se", "median", "min", "q1", "q3", "max"]
    frame = pd.DataFrame([[1.05, 0.0368, 0.979, 0.362, 0.857, 1.07, 2.33]], ["median"], columns)
    text = html.unescape(str(reporting.table(frame.rename_axis("family"))))
    assert "\n\n" not in text
    assert len({len(digits) for digits in re.findall(r"\.(\d+)", text)}) == 1
    assert "0.00001234" in html.unescape(str(reporting.table(frame.assign(se=1.234e-5))))
