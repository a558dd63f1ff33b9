"""The kernels' cache, threads and interrupts."""

import os
import shutil
import signal
import subprocess
import sys
import threading
from pathlib import Path

import pytest
from helpers import assert_same, make, make_panel

import afterstats
from afterstats import Combination, PanelCombination, families
from afterstats._kernels import threads

SCRIPT = """
import afterstats
from afterstats._kernels import jit
jit.mode = "compiled"
print(afterstats.Combination([1.0, 2, 4], [[1.5, 0], [2.5, 3], [3, 5]], "bg").fit().params.iloc[0])
"""


def test_a_changed_helper_is_not_served_from_the_cache(tmp_path):
    ignore = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(afterstats.__file__).parent, tmp_path / "afterstats", ignore=ignore)

    def run():
        done = subprocess.run([sys.executable, "-c", SCRIPT], cwd=tmp_path, capture_output=True, check=True)
        return float(done.stdout)

    assert run() == pytest.approx(2 / 3)
    helper = tmp_path / "afterstats" / "_kernels" / "schedule.py"
    helper.write_text(helper.read_text().replace("afresh = t == offsets[s] or", "afresh = True or"))
    helper.write_text(helper.read_text().replace("first[step] if afresh else", "stop[step] if afresh else"))
    assert run() == 0.5


@pytest.mark.parametrize("family", ["g", "auto", "pelasso"])
def test_threads_do_not_change_the_numbers(family, monkeypatch):
    monkeypatch.setattr(threads, "_PIECE_VALUES", 11_000)  # so that one thread and four cut it differently
    model = PanelCombination.from_formula("y ~ . - when", make_panel([60] * 400), family, groups="series")
    one, four = model.fit(n_jobs=1), model.fit(n_jobs=4)
    assert_same(one, four)
    assert one.get_prediction().conf_int().equals(four.get_prediction().conf_int())


@pytest.fixture
def interruptible():
    """A shell starts a background job with SIGINT ignored, and Python then installs no handler."""
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, inherited)


@pytest.mark.skipif(os.name != "posix", reason="it sends itself SIGINT")
def test_an_interrupt_stops_a_kernel_that_would_run_for_hours(interruptible):
    family = families.GAfter(t_scale="mle")
    Combination.from_formula("y ~ .", make(), family).fit()
    model = Combination.from_formula("y ~ .", make(rows=400_000), family)
    threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        model.fit()
