"""The page "From R", and its two conversions, run in R itself."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
BLOCKS = re.findall(r"```r\n(.*?)```", (ROOT / "docs" / "guides" / "from-r.md").read_text("utf-8"), re.DOTALL)


def run_r(code, folder, packages):
    rscript = shutil.which("Rscript")
    if rscript is None:
        pytest.skip("this needs Rscript on the path")
    probe = "; ".join(f"if (!nzchar(system.file(package = '{name}'))) cat('{name} ')" for name in packages)
    lacking = subprocess.run([rscript, "-e", probe], capture_output=True, text=True, check=True).stdout
    if lacking:
        pytest.skip(f"this needs R packages that are not installed: {lacking}")
    (folder / "script.R").write_text(code, "utf-8")
    environment = os.environ | {"RETICULATE_PYTHON": sys.executable, "PYTHONPATH": str(ROOT)}
    done = subprocess.run([rscript, "script.R"], cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "Warning:" not in done.stderr
    return done.stdout


def test_the_page_runs_and_prints_what_it_shows(tmp_path):
    code = "\n".join(BLOCKS)
    checks = """
    stopifnot(
      setequal(next_weights$State, trips$State),
      is_yearquarter(past_weights$origin),
      identical(calendar$horizons, c("1, 2", "1, 2")),
      all.equal(sqrt(mean(errors$error^2)), sqrt(mean(from_pandas(res$resid)[[4]]^2, na.rm = TRUE))),
      nrow(dense_intervals) == 4
    )
    """
    printed = run_r(code + checks, tmp_path, ["reticulate", "dplyr", "tidyr", "tsibble", "fable", "forecast"])
    assert "\n".join(re.findall(r"(?m)^#> (.*)", code)) in printed
    assert "Holiday trips" in (tmp_path / "trips.html").read_text("utf-8")


def test_every_kind_of_column_comes_back(tmp_path):
    code = """
    library(tsibble)
    days <- as.Date(c("1969-12-31", "2020-04-01", NA))
    table <- data.frame(
      number = c(1.5, 2, NA), whole = c(1L, 2L, NA), text = c("NA", "b", NA), flag = c(TRUE, FALSE, NA),
      date = days, time = as.POSIXct(format(days), tz = "Europe/Paris"),
      span = as.difftime(c(1, 2.5, NA), units = "days"),
      quarter = yearquarter(days), fiscal = yearquarter(days, fiscal_start = 4), month = yearmonth(days),
      week = yearweek(days), sunday = yearweek(days, week_start = 7)
    )
    stopifnot(all.equal(from_pandas(as_pandas(table)), table))
    stopifnot(all.equal(from_pandas(as_pandas(table[1, ])), table[1, ]))
    paths <- from_pandas(afterstats$datasets$load_macro_paths())
    stopifnot(format(paths$origin[1]) == "1969 Q1", !anyNA(paths$time))

    fit <- function(data, ...) {
      model <- afterstats$Combination$from_formula(y ~ ., data, "bg", time = "time", origin = "origin", ...)
      from_pandas(model$fit()$params)
    }
    expected <- fit(afterstats$datasets$load_macro_paths(), exclude = tuple("2001Q1", "2001Q4"))
    range <- list(yearquarter(c("2001 Q1", "2001 Q4")))
    stopifnot(identical(fit(paths, exclude = range), expected))
    for (as_kind in list(as.Date, format, function(x) factor(format(x)))) {
      data <- transform(paths, time = as_kind(time), origin = as_kind(origin))
      stopifnot(identical(fit(as_pandas(data), exclude = range), expected))
    }
    """
    run_r(BLOCKS[0] + code, tmp_path, ["reticulate", "tsibble"])
