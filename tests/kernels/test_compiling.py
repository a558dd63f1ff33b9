"""Kernels give the same bits compiled and uncompiled, and small data is not kept waiting for the compiler."""

import os
import subprocess
import sys
import time

import numpy as np
import pytest
from helpers import FAMILIES, fit, frames, make
from hypothesis import given, settings
from hypothesis import strategies as st

from afterstats import families
from afterstats._kernels import compiler, jit
from afterstats._kernels.student import fit_degrees_of_freedom


def both_ways(work):
    results = []
    for mode in ("compiled", "uncompiled"):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(jit, "mode", mode)
            results.append(work())
    return results


def awkward():
    """Duplicates, a constant, exact hits, an empty row, a missing actual and a wild forecast."""
    data = make(4, rows=16, width=5, gaps=0.1, rounded=True)
    data["f2"] = data["f1"]
    data["f4"] = 7.0
    data.loc[:7, "f3"] = data["y"]
    data.loc[9, "f1":] = np.nan
    data.loc[11, "y"] = np.nan
    data.loc[13, "f5"] = 1e12
    return data


@pytest.mark.filterwarnings("ignore::afterstats.errors.DataWarning")
@pytest.mark.parametrize("family", [*FAMILIES, families.Fixed({"f1": 1})], ids=lambda family: family._label())
@pytest.mark.parametrize(
    ("data", "horizon"), [(make(rows=14, width=7), 1), (awkward(), 2)], ids=["", "awkward"]
)
def test_every_family_gives_the_same_bits(family, data, horizon):
    def numbers():
        res = fit(data, family, horizon=horizon)
        return np.concatenate([res.weights.to_numpy().ravel(), res.fittedvalues, res.params])

    np.testing.assert_array_equal(*both_ways(numbers))


@settings(max_examples=5)
@given(data=frames(), family=st.sampled_from(["g", "auto", families.TAfter(df=(2, 7))]))
def test_densities_give_the_same_bits(data, family):
    def numbers():
        res = fit(data, family)
        mixture = res._density.mixture(np.arange(len(data)))
        ends = res._density.apply(
            type(mixture).interval, np.full(len(data), 0.05), np.arange(len(data)), (2,)
        )
        return np.append(ends, mixture.cdf_at(data["y"].to_numpy(), np.arange(len(data))))

    np.testing.assert_array_equal(*both_ways(numbers))


def test_the_degrees_of_freedom_agree():
    z = np.random.default_rng(0).standard_t(3, 60)
    compiled, uncompiled = both_ways(lambda: fit_degrees_of_freedom(z))
    assert compiled == uncompiled


def run(script, **variables):
    command = [sys.executable, "-W", "ignore", "-c", script]
    return subprocess.run(command, env=os.environ | variables, capture_output=True, text=True, check=True)


def test_a_debugger_can_step_into_the_kernels_with_numba_off():
    script = """
import sys, threading
from afterstats import Combination, _kernels, datasets
_kernels.jit.mode = "compiled"
seen = set()
threading.settrace(lambda frame, event, arg: seen.add(frame.f_code.co_name))
Combination.from_formula("y ~ .", datasets.load_macro().head(20), "auto").fit().get_prediction().conf_int()
print({"log_densities", "active_set", "_lower_quantile"} <= seen)
"""
    assert run(script, NUMBA_DISABLE_JIT="1").stdout == "True\n"


@pytest.fixture
def slow_to_compile(monkeypatch):
    """Makes kernels that claim a given time uncompiled, in a process that has not waited yet."""

    class Compiled:
        on_disk = False

        def __init__(self, *args):
            self.run = lambda: "compiled"

        def prepare(self, args):
            time.sleep(0.2)

    monkeypatch.setattr(compiler, "Compiled", Compiled)
    monkeypatch.setattr(jit, "mode", "as needed")
    monkeypatch.setattr(jit, "_QUIET_SECONDS", 0.05)
    for name, value in [("started", False), ("compiling", 0.0), ("announced", False)]:
        monkeypatch.setattr(jit._Waits, name, value)
    return lambda seconds: jit._Kernel(
        jit.costs(lambda: 1e6 * seconds, patience=1.0)(lambda: "uncompiled"), False
    )


def test_only_long_work_is_compiled_and_that_is_said_once(slow_to_compile, capsys):
    assert slow_to_compile(0.6)() == "uncompiled"
    assert capsys.readouterr().err == ""
    assert [slow_to_compile(60)(), slow_to_compile(60)()] == ["compiled", "compiled"]
    assert capsys.readouterr().err.count("compiling") == 1


def test_short_work_is_compiled_once_it_has_added_up(slow_to_compile):
    kernel = slow_to_compile(0.6)
    kernel.spent = 60.0
    assert kernel() == "compiled"


def test_what_was_compiled_before_is_used_sooner(slow_to_compile, capsys):
    compiler.Compiled.on_disk = True
    assert slow_to_compile(0.6)() == "compiled"
    assert capsys.readouterr().err == ""
