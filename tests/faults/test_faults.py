"""Invented files that are saved as real ones are. Most hold the numbers of clean.csv."""

import shlex
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from afterstats import Combination, load, read_table
from afterstats._cli import main
from afterstats.errors import AfterstatsWarning

FILES = Path(__file__).parent / "files"
WEIGHTS = {"a": 0.0417, "b": 0.9583, "c": 0.0}
LONG = "--forecaster model --forecast value --actual"


@pytest.fixture
def run(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(FILES)

    def command(line):
        """Return the fit, or None if it was refused, and the messages."""
        name, *flags = shlex.split(line)
        formula = [] if "--forecaster" in flags or "~" in line else ["y ~ ."]
        code = main(["fit", name, *formula, *flags, "--save", str(tmp_path / "fit")])
        return None if code else load(tmp_path / "fit"), capsys.readouterr().err

    return command


def model(name, family="g", **options):
    return Combination.from_formula("y ~ .", read_table(FILES / name), family, time="date", **options)


def is_clean(res):
    return res.params.round(4).to_dict() == WEIGHTS and (res.nobs, round(res.rmse, 3)) == (35, 2.201)


@pytest.mark.parametrize(
    "line",
    [
        "clean.csv",
        *sorted(path.name for path in FILES.glob("newest_first_*")),
        *sorted(path.name for path in FILES.glob("bounds_*")),
        *sorted(path.name for path in FILES.glob("table.*")),
        *sorted(path.name for path in FILES.glob("r_*") if path.stem != "r_integer_ts_na"),
        *(
            f"{name}.csv"
            for name in ("fiscal_years", "stamps_yyyymmddhh", "excel_serial_dates", "constant_h")
        ),
        *(f"{name}.csv" for name in ("date_and_clock", "date_and_hour", "stacked_blocks", "dates_across")),
        *(f"{name}.csv" for name in ("backtest_fold", "backtest_ahead", "shuffled_inside")),
        "years_across.xlsx",
        "date_and_clock.csv --time date --time time",
        "date_and_hour.csv --time date --time hour",
        "integer_cutoff.csv --time ds",
        "duplicate_value_labels.dta 'y ~ a + b + c'",
        f"long_actuals_as_rows.csv {LONG} ACTUAL",
        "clocks_go_back.csv --timezone Europe/Berlin",
    ],
)
def test_a_file_gives_the_clean_result(run, line):
    res, messages = run(line)
    assert res is not None, messages
    assert is_clean(res), messages


@pytest.mark.parametrize(
    ("line", "first"),
    [
        ("fiscal_years.csv", "1987"),
        ("excel_serial_dates.csv --family mean", "2020-01-01"),
        ("r_xts.rds", "2020-01"),
        ("r_zoo.rds", "2020-01"),
        ("r_zoo_yearmon.rds", "2020-01"),
        ("r_posixct_tokyo.rds", "2020-01-01 00:00:00+09:00"),
        ("r_year_row_names.rds", "1987"),
        ("r_year_row_names_newest_first.rds", "1987"),
        ("r_year_text_row_names.rds", "1987"),
        ("r_mts_yearly.rds", "1987"),
    ],
)
def test_dates_are_kept(run, line, first):
    assert str(run(line)[0]._sample.timeline()[0]).startswith(first)


@pytest.mark.parametrize(
    "line",
    [
        "fiscal_years.csv",
        "stamps_yyyymmddhh.csv --time date --horizon 2",
        "r_na_real.rds",
        "clocks_go_forward.csv --horizon 2 --timezone Europe/Berlin",
    ],
)
def test_there_is_no_false_warning(run, line):
    assert "warning:" not in run(line)[1].lower()


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("formulas_never_calculated.xlsx", "calculated"),
        ("clocks_go_back.csv", "--timezone"),
        ("clocks_go_forward.csv --horizon 2", "--timezone"),
        ("backtest_windows.csv --time ds", "--origin"),
        ("backtest_overlapping.csv --time ds --horizon cutoff", "origin"),
        ("survey_steps.csv --forecaster ID --forecast UNEMP3 --actual UNEMP", "--actuals"),
    ],
)
def test_a_message_names_the_cause_or_the_cure(run, line, words):
    assert words in run(line)[1]


@pytest.mark.parametrize(
    ("line", "labels"),
    [
        ("codes_leading_zeros.csv --groups store", {"01", "1", "1.0", "001"}),
        ("codes_sku.csv --groups sku", {"1E3", "2E5", "12E1"}),
        ("codes_decimal.csv --groups item", {"1.1", "1.10", "1.2"}),
        ("codes_mixed_with_letters.csv --groups item", {"1", "10", "2", "A"}),
    ],
)
def test_codes_keep_their_text(run, line, labels):
    assert set(run(line)[0].params.index) == labels


def test_forecasters_codes_keep_their_text(run):
    params = run(f"codes_forecaster_ids.csv {LONG} y")[0].params
    assert params.round(4).to_dict() == dict(zip(["1.1", "1.10", "2"], WEIGHTS.values(), strict=True))


@pytest.mark.parametrize("name", ["accountants_negatives.csv", "currency_signs.csv"])
def test_numbers_as_typed(run, name):
    assert run(name)[0].params.round(4).to_dict() == WEIGHTS


def test_missing_values():
    assert read_table(FILES / "r_integer_ts_na.rds").iloc[:, -1].agg(["min", "count"]).tolist() == [9110, 34]
    with warnings.catch_warnings(action="ignore"):
        assert read_table(FILES / "error_spill_calc.csv")["c"].isna().sum() == 3


def test_old_dates_survive_excel(run, tmp_path):
    run(f"dates_before_1900.csv -o {shlex.quote(str(tmp_path / 'out.xlsx'))}")
    expected = pd.date_range("1898-07-01", "1901-06-01", freq="MS")
    assert list(pd.to_datetime(read_table(tmp_path / "out.xlsx")["date"])) == list(expected)


def test_fiscal_years_are_not_months():
    dates = read_table(FILES / "fiscal_years_as_months.csv")["date"]
    assert dates.nunique() == 11
    assert str(dates.dtype) != "period[M]"


def test_backtests(run):
    res = run("backtest_windows.csv --time ds --origin cutoff")[0]
    assert len(res.params) == 6
    res = run("backtest_overlapping.csv --time ds --origin cutoff")[0]
    assert [len(res.at_horizon(h).fittedvalues) for h in (1, 2, 3)] == [18, 18, 18]


def test_a_survey_with_its_steps_across_the_columns(run):
    res, messages = run(
        "survey_steps.csv --forecaster ID --forecast UNEMP --first-step -1 "
        "--origin YEAR --origin QUARTER --actual UNEMP --actuals survey_outcomes.csv --delay 2 --family bg"
    )
    assert res is not None, messages
    assert res.params.idxmax(axis=1).astype(int).to_dict() == dict.fromkeys(range(-1, 5), 1)


def test_long_files(run):
    res, messages = run(f"long_month_start_and_end.csv {LONG} y")
    assert "'b' never shares a date with 'a', 'c'" in messages
    np.testing.assert_allclose(res.weights["b"], [0, 1] * 20)
    res = run(f"long_actual_no_forecast.csv {LONG} y --horizon h")[0]
    assert (len(res.fittedvalues), res.nobs) == (20, 19)


@pytest.mark.parametrize(("name", "family"), [("wild_forecast.csv", "g"), ("wild_outside_interval.csv", "t")])
def test_a_wild_forecast_is_named_and_the_warning_is_kept(name, family, tmp_path):
    with pytest.warns(AfterstatsWarning, match="-5,?000"):
        model(name, family).fit().save(tmp_path / "fit")
    res = load(tmp_path / "fit")
    assert res.fittedvalues.iloc[-1] < -4000
    assert " ".join(res.data_warnings[-1].split()[:4]) in " ".join(str(res.summary()).split())
    with warnings.catch_warnings(action="ignore"):
        assert 90 < model(name, "auto").fit().fittedvalues.iloc[-1] < 115


def test_the_bundled_data_raises_no_warning(macro, paths):
    with warnings.catch_warnings(action="error", category=AfterstatsWarning):
        for family in ("g", "auto"):
            assert not Combination.from_formula("y ~ .", macro, family).fit().data_warnings
            Combination.from_formula("y ~ .", paths, family, time="time", origin="origin").fit()


def test_next_weights_on_someone_who_has_left():
    with pytest.warns(AfterstatsWarning, match="'a'"):
        _ = model("departed.csv").fit().params


def test_bounds_clip_the_forecast_and_its_quantiles():
    free = model("intermittent.csv").fit().get_prediction().summary_frame()
    clipped = model("intermittent.csv", bounds=(0, None)).fit().get_prediction().summary_frame()
    assert free["obs_ci_lower"].iloc[-1] < 0
    pd.testing.assert_frame_equal(clipped, free.clip(lower=0))


def test_shuffled_rows_are_not_fitted_in_silence():
    with pytest.warns(AfterstatsWarning, match="order"):
        Combination.from_formula("y ~ .", read_table(FILES / "shuffled_inside.csv")).fit()


def test_a_transform_reaches_the_dot_and_has_a_way_back():
    data = read_table(FILES / "clean.csv").set_index("date")
    res, logs = (
        Combination.from_formula(*given).fit() for given in [("log(y) ~ .", data), ("y ~ .", np.log(data))]
    )
    np.testing.assert_allclose(res.predict(levels=True), np.exp(logs.fittedvalues))
    with pytest.warns(AfterstatsWarning, match="scale"):
        Combination.from_formula("log(y) ~ a + b", data).fit()
