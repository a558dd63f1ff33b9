"""This version beside an earlier one, which is installed in an environment of its own.

python benchmarks/release.py OTHER_PYTHON [numbers fits memory reports]
"""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np
from common import best_times, print_machine, print_table, seconds
from jobs import synthetic

HERE = Path(__file__).parent
PYTHONS = [sys.executable, *map(os.path.abspath, sys.argv[1:2])]
HEADERS = ["Work", "Time", "Against", "Its time", "Ratio"]
NUMBERS = """
import sys, warnings, numpy as np, jobs
warnings.simplefilter("ignore")
whole = jobs.synthetic(40, 60)
gappy = whole.mask((np.random.default_rng(0).random(whole.shape) < 0.1) & (whole.columns != "series"))
found = {}
for name in "g t l1 l2 mean median trimmed bg ols clr mlpol boa adaptive".split():
    m3 = jobs.datasets.load_m3().forecasts.head(18 * (30 if name == "clr" else 300)).drop(columns="step")
    for k, (data, horizon) in enumerate([(m3, 1), (gappy, 3)]):
        res = jobs.fit(data, name, groups="series", horizon=horizon)
        ends = res.get_prediction().summary_frame().to_numpy()[:, 1:]
        own = {"forecasts": res.fittedvalues, "weights": res.weights, "quantiles": ends}
        found |= {f"{name} {k} {kind}": values for kind, values in own.items()}
np.savez(sys.argv[1], **found)
"""


@contextmanager
def _worker(python: str) -> Iterator[subprocess.Popen[str]]:
    with subprocess.Popen(
        [python, "jobs.py"], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, cwd=HERE
    ) as process:
        yield process


def _ask(worker: subprocess.Popen[str], job: str) -> tuple[float, ...]:
    """Return a job's time, and the worker's peak memory."""
    assert worker.stdin and worker.stdout
    print(job, file=worker.stdin, flush=True)
    return tuple(map(float, worker.stdout.readline().split()))


def numbers() -> None:
    """The largest difference from the other version's results, in every family that both have."""
    with tempfile.TemporaryDirectory() as folder:
        for k, python in enumerate(PYTHONS):
            subprocess.run(
                [python, "-c", NUMBERS, f"{folder}/{k}.npz"], check=True, cwd=HERE, stderr=subprocess.DEVNULL
            )
        new, old = (dict(np.load(f"{folder}/{k}.npz")) for k in range(2))
    worst: dict[str, tuple[float, str]] = {}
    for key, values in old.items():
        kind = key.split()[-1]
        np.testing.assert_array_equal(np.isnan(new[key]), np.isnan(values), key)
        scale = np.diff(values) if kind == "quantiles" else np.maximum(np.abs(values), 1)
        worst[kind] = max(
            worst.get(kind, (0.0, "")), (float(np.nanmax(np.abs(new[key] - values) / scale)), key)
        )
    print_table(
        ["What", "Largest relative difference", "In"],
        [[kind, f"{size:.1e}", key.split()[0]] for kind, (size, key) in worst.items()],
    )


def fits() -> None:
    """Fitting, intervals and reading. The two versions take turns, and each one's least time counts."""
    with tempfile.TemporaryDirectory() as folder, _worker(PYTHONS[0]) as new, _worker(PYTHONS[1]) as old:
        synthetic(14_700, 60).round(6).to_csv(path := f"{folder}/table.csv", index=False)
        reading, rows = f"reading({path!r})", []
        for work, job, against, worker, other, rounds in [
            ("g-AFTER on M3, `fit()`, one thread", "m3_model(1)", "the release", old, "m3_model(1)", 300),
            ("g-AFTER on M3, `fit()`, two threads", "m3_model(2)", "one thread", new, "m3_model(1)", 300),
            ("The same from a DataFrame, one thread", "m3('g', 1)", "the release", old, "m3('g', 1)", 300),
            ("The same from a DataFrame, two threads", "m3('g', 2)", "one thread", new, "m3('g', 1)", 300),
            (
                "Intervals, 20,000 × 60 × 10",
                "intervals(20_000)",
                "the release's fit",
                old,
                "panel(20_000)",
                5,
            ),
            ("CLR by cvxpy, 500 rows", "clr(500)", "the release", old, "clr(500)", 5),
            ("CLR by cvxpy, M3", "m3('clr')", "the release", old, "m3('clr')", 1),
            (f"Reading {os.path.getsize(path) / 1e6:.0f} MB of CSV", reading, "the release", old, reading, 4),
        ]:
            own, theirs = np.min([[_ask(new, job)[0], _ask(worker, other)[0]] for _ in range(rounds)], axis=0)
            rows.append([work, seconds(own), against, seconds(theirs), f"{own / theirs:.3g}"])
    print_table(HEADERS, rows)


def memory() -> None:
    """The peak resident memory of a whole process, input and interpreter included, over the input's size."""
    rows = []
    for work, job, series in [
        ("g-AFTER", "panel(100_000)", 100_000),
        ("`adaptive`", "panel(100_000, 'adaptive')", 100_000),
        ("g-AFTER with intervals", "intervals(20_000)", 20_000),
    ]:
        size, cells = series * 60 * 12 * 8, []
        for python in PYTHONS:
            with _worker(python) as worker:
                cells.append(f"{_ask(worker, job)[1] / size:.2f}")
        rows.append([f"{work}, {series:,} × 60 × 10", f"{size / 1e6:.0f} MB", *cells])
    print_table(["Work", "Input", "Peak / input", "The release's"], rows)


def reports() -> None:
    """The report of the bundled one-step example, from the command line, with and without
    compiled kernels.
    """

    def report(python: str, cache: str | None) -> None:
        with tempfile.TemporaryDirectory() as folder:
            command = [python, "-m", "afterstats", "report", str(HERE.parent / "data" / "macro.csv"), "y ~ ."]
            subprocess.run(
                [*command, "-o", "out.html", "--engine", "builtin"],
                check=True,
                capture_output=True,
                cwd=folder,
                env=os.environ | {"NUMBA_CACHE_DIR": cache or folder},
            )

    rows = []
    with tempfile.TemporaryDirectory() as kept:
        for work, cache in [("A report, the first time", None), ("A report, after that", kept)]:
            own, theirs = best_times(*(partial(report, python, cache) for python in PYTHONS), rounds=2)
            rows.append([work, seconds(own), "the release", seconds(theirs), f"{own / theirs:.3g}"])
    print_table(HEADERS, rows)


if __name__ == "__main__":
    print_machine("cvxpy")
    sections = {section.__name__: section for section in (numbers, fits, memory, reports)}
    for chosen in sys.argv[2:] or sections:
        sections[chosen]()
