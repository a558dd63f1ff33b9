"""The README's figures are computed here, and must be the ones that it prints."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import fit
from sets import mean_ratios, real_sets

ROOT = Path(__file__).parents[1]
TEXT = (ROOT / "README.md").read_text("utf-8")
README = " ".join(TEXT.split())


def error_over_the_averages(real_set, family):
    rows, cells = real_set.scored
    y = real_set.panel.y[rows]
    combined = real_set.model(family).fit(progress=False)._fit.fitted[rows]
    average = np.nanmean(real_set.panel.x[rows], axis=1)
    return mean_ratios((y - combined) ** 2, (y - average) ** 2, cells).mean()


@pytest.mark.filterwarnings("ignore::afterstats.errors.AfterstatsWarning")
def test_the_eight_real_sets(m3_folder, real_files, real_time):
    sets = real_sets()
    auto = pd.Series({name: error_over_the_averages(one, "auto") for name, one in sets.items()})
    g = pd.Series({name: error_over_the_averages(one, "g") for name, one in sets.items()})
    assert len(auto) == 8
    assert (auto < 1).all()
    assert f"error is {np.exp(np.log(auto).mean()):.3f} times the simple average's" in README
    assert f"g-AFTER's is {np.exp(np.log(g).mean()):.3f}" in README
    assert f"g-AFTER scores {g['M3']:.3f}" in README
    assert f"`auto` scores {auto['M3']:.3f}" in README


def test_the_bundled_data(macro, paths):
    auto, average = (fit(paths, family, time="time", origin="origin").mse for family in ("auto", "mean"))
    assert f"{auto[1] / average[1]:.2f} times the average's one quarter ahead" in README
    assert f"{auto[4] / average[4]:.2f} times four quarters ahead" in README
    assert fit(macro, "g").mse > fit(macro, "mean").mse


def test_the_example_prints_the_lines_that_are_shown(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec("".join(re.findall(r"```python\n(.*?)```", TEXT, re.DOTALL)), {})
    printed = [line.rstrip() for line in capsys.readouterr().out.splitlines()]
    shown = "".join(re.findall(r"```text\n(.*?)```", TEXT, re.DOTALL)).splitlines()
    assert len(shown) > 5
    assert [line for line in shown if line not in printed] == []


def evidence(section, row):
    """The first number in each cell of a row, in the first table of that section that has it."""
    text = (ROOT / "docs/methods/evidence.md").read_text("utf-8").partition(f"# {section}\n")[2]
    cells = re.search(rf"(?m)^\| {re.escape(row)} \|(.*)", text)[1].split("|")
    return [float(match[0]) for cell in cells if (match := re.search(r"[\d.]+", cell))]


def test_figures_that_take_long_to_compute_are_those_of_the_evidence():
    hospital, carparts = (evidence("Pooling", name)[2] for name in ("`hospital`", "`carparts`"))
    assert f"error is {hospital:.3f} and {carparts:.3f} times" in README
    _, _, unpooled, _, partial = evidence("Pooling", "Geometric mean")
    assert f"error from {unpooled:.3f} to {partial:.3f}" in README
    sets = ("flusight", "respicast", "power", "us_spf_intervals")
    pinball = [evidence("Distributions", f"`{name}`")[1] for name in sets]
    assert f"has {np.exp(np.log(pinball).mean()):.3f} of the median ensemble" in README
    assert f"that we ran {evidence('Point forecasts', 'sktime NNLS')[0]:.3f}" in README
    first, later = evidence("The first call", "`g` on M3")
    assert f"first run takes about {first:.0f} s, and a later process {later:.0f} s" in README
