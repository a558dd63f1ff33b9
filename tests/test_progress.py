"""Every public call that can show a bar takes ``progress=``, and bars stay out of logs and documents."""

import inspect
import sys

import dask.dataframe as dd
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import tqdm

import afterstats
from afterstats import Combination, DensityCombination, PanelCombination
from afterstats._kernels import threads
from afterstats._messages import progress_bar, showing_progress
from afterstats.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore")
DATES = {"time": "time", "origin": "origin"}


def table():
    rng = np.random.default_rng(0)
    months = pd.period_range("2020-01", periods=27, freq="M")
    truth = rng.normal(size=27)
    rows = [
        (series, months[t], months[t + h], truth[t + h], *(truth[t + h] + rng.normal(size=2)))
        for series in "pq"
        for t in range(25)
        for h in (1, 2)
    ]
    data = pd.DataFrame(rows, columns=["series", "origin", "time", "y", "a", "b"])
    return data.assign(
        **{f"{name}-{end}-80": data[name] + k for name in "ab" for end, k in (("lo", -1), ("hi", 1))}
    )


MODELS = {
    "series": lambda data: Combination.from_formula("y ~ a + b", data[data.series == "p"], **DATES),
    "panel": lambda data: PanelCombination.from_formula("y ~ a + b", data, groups="series", **DATES),
    "pooled": lambda data: PanelCombination.from_formula(
        "y ~ a + b", data, "bg", groups="series", pool="partial", **DATES
    ),
    "distributions": lambda data: DensityCombination.from_formula(
        "y ~ a + b", data, groups="series", **DATES
    ),
    "dask": lambda data: MODELS["panel"](dd.from_pandas(data, 1)),
}


@pytest.fixture
def bars(monkeypatch):
    """Record each bar that would appear if the work were long and somebody were watching."""
    made = []
    make_bar = tqdm.tqdm.__init__
    make_lazy_bar = threads._Progress.__init__

    def bar(self, **options):
        made.extend([] if options["disable"] else [options["unit"]])
        make_bar(self, **options | {"disable": True})

    def lazy_bar(self, total, show):
        if show is not False:
            progress_bar(total, "rows")
        make_lazy_bar(self, total, False)

    monkeypatch.setattr(tqdm.tqdm, "__init__", bar)
    monkeypatch.setattr(threads._Progress, "__init__", lazy_bar)
    monkeypatch.setattr("afterstats._messages._is_watched", lambda: True)
    monkeypatch.setattr(type(sys.stderr), "isatty", lambda self: True)
    return made


def calls(make, data):
    """Yield each public method of fresh objects, so that no earlier call has done its work for it."""
    needs = {"predict": [data.tail(1)], "append": [data.tail(1)], "at_horizon": [1], "ppf": [0.5], "sf": [0]}
    needs |= {"aggregate": ["Q"], "compare": [["mean"]], "cdf": [0], "pdf": [0], "logpdf": [0]}
    for name, _ in inspect.getmembers(type(make()), inspect.isfunction):
        if not name.startswith("_") and name not in ("save", "report"):
            yield name, needs.get(name, [])


@pytest.mark.parametrize("kind", MODELS)
def test_every_method_that_shows_a_bar_takes_progress(kind, bars):
    data = table()
    model = MODELS[kind](data)
    lacking = []
    for make in (model.fit, lambda: model.fit().get_forecast()):
        for name, arguments in calls(make, data[data.series == "p"]):
            method = getattr(make(), name)
            takes = "progress" in inspect.signature(method).parameters
            bars.clear()
            try:
                method(*arguments, **({"progress": False} if takes else {}))
            except (InputError, TypeError):  # it does not apply to this fit, or needs more arguments
                assert not takes or name.startswith(("plot", "test", "screen", "total")), name
            plt.close("all")
            if bars:
                lacking.append(method.__qualname__)
    assert not lacking, " ".join(lacking)


def test_the_functions_that_show_a_bar_obey_progress(bars):
    data = table()
    for function, arguments, options in [
        (afterstats.compare, ["y ~ a + b", data, ["mean"]], {"groups": "series", **DATES}),
        (afterstats.screen, [data[["a", "b"]]], {}),
    ]:
        function(*arguments, **options, progress=False)
        assert not bars
        function(*arguments, **options)
        assert bars
        bars.clear()


def test_a_log_gets_a_bar_only_when_asked(capsys):
    assert progress_bar(1, "rows", True).disable
    results = MODELS["panel"](table()).fit()
    assert not capsys.readouterr().err
    results.compare(["mean"], progress=True)
    assert "families" in capsys.readouterr().err


def test_a_rendered_document_gets_a_bar_only_when_asked(monkeypatch):
    monkeypatch.setattr(type(sys.stderr), "isatty", lambda self: True)
    assert not progress_bar(1, "rows").disable
    monkeypatch.setenv("QUARTO_DOCUMENT_PATH", ".")
    assert progress_bar(1, "rows").disable
    with showing_progress(True):
        assert not progress_bar(1, "rows").disable
