"""Other inputs of the same kinds as the files, made from clean.csv."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import fit

from afterstats import load, read_table
from afterstats._cli import main
from afterstats.errors import DataWarning

CLEAN = pd.read_csv(Path(__file__).parent / "files" / "clean.csv", parse_dates=["date"])
NUMBERS, DATES = CLEAN.drop(columns="date"), CLEAN["date"].dt


@pytest.fixture
def run(tmp_path):
    def command(table, *flags):
        table.to_csv(tmp_path / "t.csv", index=False)
        assert main(["fit", str(tmp_path / "t.csv"), *flags, "--save", str(tmp_path / "fit")]) == 0
        res = load(tmp_path / "fit")
        return round(res.rmse, 3), " ".join(res.data_warnings)

    return command


@pytest.mark.parametrize(
    "labels",
    [
        {"mdate": 720 + np.arange(36)},
        {"ano": DATES.year, "mes": DATES.month},
        {"Zeitraum": (DATES.year + DATES.month / 100).round(2)},
        {"Zeitraum": DATES.as_unit("s").astype("int64")},
        {"Monat": DATES.strftime("%b")},
        {"label": "P" + DATES.month.astype(str)},
    ],
    ids=lambda labels: "+".join(labels),
)
def test_a_newest_first_file_with_unread_labels_gets_a_warning(run, labels):
    backwards = NUMBERS.assign(**labels)[::-1]
    assert "--in-order" in run(backwards, "y ~ a + b + c")[1]
    assert run(backwards[::-1], "y ~ a + b + c", "--in-order") == (2.201, "")


def test_an_index_of_falling_years_gets_a_warning_and_falling_row_numbers_none():
    with pytest.warns(DataWarning, match="from 2022 back to 1987"):
        fit(NUMBERS.set_axis(range(1987, 2023))[::-1])
    assert not fit(NUMBERS[::-1]).data_warnings


@pytest.mark.parametrize(
    ("labels", "flags"),
    [
        ({"date": (DATES.month.astype(str) + DATES.year.astype(str)).astype(int)}, ["--time", "date"]),
        ({"date": (DATES.year.astype(str) + DATES.month.astype(str)).astype(int)}, ["--time", "date"]),
        ({"year": DATES.year, "month": (DATES.month + 2) % 12 + 1}, []),
    ],
)
def test_dates_that_sort_a_good_file_wrongly_get_a_warning(run, labels, flags):
    assert "--in-order" in run(NUMBERS.assign(**labels), "y ~ a + b + c", *flags)[1]


def test_months_after_a_point_keep_january_and_october_apart(run):
    dotted = NUMBERS.assign(date=DATES.year.astype(str) + "." + DATES.month.astype(str))
    assert run(dotted[::-1], "y ~ .")[0] == 2.201


@pytest.mark.parametrize("form", ["{} MW", '="{}"', "[{}]", "np.float64({})", "{}D+00"])
def test_a_forecaster_that_is_text_is_not_passed_over_in_silence(run, form):
    assert "left out 'b' as text" in run(CLEAN.assign(b=CLEAN["b"].map(form.format)), "y ~ .")[1]


def test_a_copy_of_the_outcome_and_percentiles(run):
    assert "'y_true' as forecasts, but that equals 'y'" in run(CLEAN.assign(y_true=CLEAN["y"]), "y ~ .")[1]
    assert run(CLEAN.assign(**{"10%": CLEAN["a"] - 5, "90%": CLEAN["a"] + 5}), "y ~ .")[0] == 2.201


def test_a_total_after_the_dates_is_no_row(run):
    across = NUMBERS.set_axis(DATES.strftime("%Y-%m")).T
    rmse, notes = run(across.assign(Total=across.sum(axis=1)).reset_index(names="name"), "y ~ .")
    assert (rmse, "'Total'" in notes) == (2.201, True)


@pytest.mark.parametrize("last", [[np.nan, -5000, np.nan], [-5000, -5000, 100], [1e5, 1e5, 1e5]])
def test_a_wild_forecast_needs_no_sane_majority(run, last):
    table = CLEAN.copy()
    table.loc[35, ["a", "b", "c"]] = last
    assert "An outlying forecast: 'b'" in run(table, "y ~ .")[1]


def test_a_point_beside_whole_hundreds_may_mark_thousands(run):
    table = (NUMBERS * 10).round().map(lambda value: f"{value:,.0f}".replace(",", "."), na_action="ignore")
    assert "thousands separator" in run(table, "y ~ .")[1]
    assert run(table, "y ~ .", "--decimal", ",")[0] == pytest.approx(22, abs=0.2)


def test_json_keys_that_were_sorted_as_text(tmp_path):
    (tmp_path / "t.json").write_text(json.dumps(json.loads(NUMBERS.to_json()), sort_keys=True))
    pd.testing.assert_frame_equal(read_table(tmp_path / "t.json"), NUMBERS, check_like=True)


def test_a_labelled_code_among_statas_numbers(tmp_path):
    table = pd.DataFrame({"y": [1, 2, 3], "a": [2, -9, 4]})
    table.to_stata(tmp_path / "t.dta", write_index=False, value_labels={"a": {-9: "Refused"}})
    with pytest.warns(DataWarning, match="-9, labelled 'Refused'"):
        read_table(tmp_path / "t.dta")
    assert read_table(tmp_path / "t.dta", na=-9)["a"].isna().tolist() == [False, True, False]


def test_an_array_formula_that_was_never_calculated(tmp_path):
    with pd.ExcelWriter(tmp_path / "t.xlsx", engine="xlsxwriter") as book:
        NUMBERS.assign(b=np.nan).to_excel(book, index=False)
        book.sheets["Sheet1"].write_array_formula("C2:C37", "{=B2:B37+1}")
    with pytest.warns(DataWarning, match="never calculated"):
        assert read_table(tmp_path / "t.xlsx")["b"].isna().all()


def test_the_command_line_gives_levels(run, tmp_path, capsys):
    run(CLEAN, "log(y) ~ .", "-o", str(tmp_path / "o.csv"))
    written = pd.read_csv(tmp_path / "o.csv")
    np.testing.assert_allclose(
        written[["level", "level_lower", "level_upper"]],
        np.exp(written[["combined", "obs_ci_lower", "obs_ci_upper"]]),
    )
    assert f"; y is {written['level'].iloc[-1]:.1f} (" in capsys.readouterr().out
