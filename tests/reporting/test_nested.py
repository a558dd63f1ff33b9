"""A cell of a Quarto document may write a separate report by the built-in renderer."""

import pytest
from helpers import fit

TEMPLATE = """---
title: Mine
---

```{python}
#| tags: [parameters]
results = None
```

```{python}
import afterstats
afterstats.reporting.fit_report(afterstats.load(results)).captioned("forecast_figure")
```
"""


@pytest.mark.parametrize("own_template", [False, True])
def test_the_figures_go_into_the_report(paths, tmp_path, monkeypatch, own_template):
    document = tmp_path / "document"
    document.mkdir()
    monkeypatch.setenv("QUARTO_DOCUMENT_PATH", str(document))
    template = tmp_path / "mine.qmd"
    template.write_text(TEMPLATE, "utf-8")
    options = {"template": template} if own_template else {"brief": True}
    res = fit(paths.tail(80), "mean", time="time", origin="origin")
    report = res.report(tmp_path / "note.html", engine="builtin", **options)
    assert "data:image/png" in report.read_text("utf-8")
    assert list(document.iterdir()) == []
