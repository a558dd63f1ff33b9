"""The figures that the manual gives for ``auto``, and its recipe for the ECB's file."""

import re
import shutil
from pathlib import Path

import pytest
from distributions import HISTOGRAM_SETS, QUANTILE_SETS, figures
from numpy.testing import assert_allclose

DOCS = Path(__file__).parents[2] / "docs"
EVIDENCE = (DOCS / "methods" / "evidence.md").read_text("utf-8")
REFERENCE = (DOCS / "reference" / "distributions.md").read_text("utf-8")


@pytest.mark.parametrize("name", [*QUANTILE_SETS, *HISTOGRAM_SETS])
def test_auto_is_as_accurate_as_the_page_says(distributions, name):
    found = figures(distributions, name, ("auto",))
    cells = " | ".join(f"{ratio:.3f}; {held:.0%}" for ratio, held in found.values())
    assert f"| `{name}` | {cells} |" in EVIDENCE
    assert found["auto"][0] <= 1


@pytest.mark.filterwarnings("ignore::afterstats.errors.DataWarning")
def test_the_recipe_takes_the_ecbs_round_to_a_fit(distributions, tmp_path, monkeypatch):
    shutil.copy(distributions / "raw" / "ecb_spf_2024Q4.csv", tmp_path / "2024Q4.csv")
    monkeypatch.chdir(tmp_path)
    page = {}
    exec(re.search(r"## The ECB's survey.*?```python\n(.*?)```", REFERENCE, re.DOTALL)[1], page)
    res, bins = page["res"], page["bins"]
    assert len(res.quantiles) == 4
    assert_allclose(sorted(set(bins["upper"]))[:4], [-0.75, -0.25, 0.25, 0.75])
    own = bins[bins["TARGET_PERIOD"] == 2025].dropna(subset="probability")
    totals = own.groupby("FCT_SOURCE")["probability"].sum()
    below = (
        own[own["upper"] < 1.8].groupby("FCT_SOURCE")["probability"].sum().reindex(totals.index, fill_value=0)
    )
    assert res.get_forecast().cdf(1.75).iloc[1] == pytest.approx((below / totals).mean())
