"""The first run after installing, against the same run again: python benchmarks/first_call.py.

A first run finds no compiled kernel and none of Matplotlib's caches. Python's own bytecode is there, as pip
leaves it. The time is the processor's, for the whole process.
"""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from common import print_machine, print_table, seconds
from files import cpu_time

PATHS = Path(__file__).resolve().parents[1] / "data" / "macro_paths.csv"
ROUNDS = 2


def script(data: str, options: str, model: str = "Combination") -> list[str]:
    """The arguments that make Python fit a model and print its summary."""
    fit = f"{model}.from_formula('y ~ .', datasets.{data}, {options}).fit()"
    return ["-c", f"from afterstats import {model}, datasets; print({fit}.summary())"]


WORK = {
    "`g` on `load_macro()`": script("load_macro()", "family='g'"),
    "`auto` on `load_macro()`": script("load_macro()", "family='auto'"),
    "`auto` on `load_macro_paths()`": script(
        "load_macro_paths()", "family='auto', time='time', origin='origin'"
    ),
    "The README's report": [
        *("-m", "afterstats", "report", str(PATHS), "y ~ ."),
        *[
            "--time",
            "time",
            "--origin",
            "origin",
            "--family",
            "auto",
            "-o",
            "report.html",
            "--engine",
            "builtin",
        ],
    ],
    "`g` on M3": script("load_m3().forecasts", "groups='series', time='step'", "PanelCombination"),
}


def run(arguments: list[str], caches: str, bytecode: str) -> float:
    """Time a process that keeps its caches, and its output, in a folder."""
    variables = os.environ | {
        "NUMBA_CACHE_DIR": caches,
        "MPLCONFIGDIR": caches,
        "PYTHONPYCACHEPREFIX": bytecode,
        "PYTHONDONTWRITEBYTECODE": "",
    }
    start = cpu_time()
    subprocess.run([sys.executable, *arguments], check=True, capture_output=True, cwd=caches, env=variables)
    return cpu_time() - start


def first_and_again(arguments: list[str], bytecode: str) -> tuple[float, float]:
    """The least time of a first run, and of a second. The very first also writes bytecode, so is slower."""
    firsts = []
    repeats = []
    for _ in range(ROUNDS):
        with tempfile.TemporaryDirectory() as caches:
            firsts.append(run(arguments, caches, bytecode))
            repeats.append(run(arguments, caches, bytecode))
    return min(firsts), min(repeats)


if __name__ == "__main__":
    print_machine()
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for work, words in WORK.items():
            first, again = first_and_again(words, folder)
            rows.append([work, seconds(first), seconds(again), f"{first / again:.2f}"])
    print_table(["Work", "First", "Again", "Ratio"], rows)
