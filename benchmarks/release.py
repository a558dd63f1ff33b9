"""This checkout beside another version of it, such as the last release.

python benchmarks/release.py GIT_REF [numbers fits clr memory]

Both run in this Python, on one thread, and take turns. The times are the processor's.
"""

from __future__ import annotations

import io
import os
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from common import print_machine, print_table, seconds

HERE = Path(__file__).resolve().parent
Versions = tuple[str, str]  # the folders that hold this version and the other


@contextmanager
def exported(ref: str) -> Iterator[str]:
    """Write out a commit of this repository."""
    command = ["git", "archive", "--format=zip", "--end-of-options", ref]
    archive = subprocess.run(command, check=True, stdout=subprocess.PIPE, cwd=HERE.parent).stdout
    with tempfile.TemporaryDirectory() as folder:
        zipfile.ZipFile(io.BytesIO(archive)).extractall(folder)
        yield folder


def _worker(version: str) -> subprocess.Popen[str]:
    return subprocess.Popen(
        [sys.executable, "jobs.py"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
        cwd=HERE,
        env=os.environ | {"PYTHONPATH": version},
    )


def _ask(worker: subprocess.Popen[str], job: str) -> tuple[float, ...]:
    """Return a job's time, and the worker's peak memory."""
    assert worker.stdin and worker.stdout
    print(job, file=worker.stdin, flush=True)
    return tuple(map(float, worker.stdout.readline().split()))


def numbers(versions: Versions) -> None:
    """The largest difference between the two versions' results, in every family that both have."""
    found = []
    with tempfile.TemporaryDirectory() as folder:
        for version in versions:
            with _worker(version) as worker:
                _ask(worker, f"partial(save_numbers, {folder + '/numbers.npz'!r})")
            found.append(dict(np.load(folder + "/numbers.npz")))
    new, old = found
    worst: dict[str, tuple[float, str]] = {}
    for key in old.keys() & new.keys():
        family, _, kind = key.split("|")
        np.testing.assert_array_equal(np.isnan(new[key]), np.isnan(old[key]), key)
        scale = np.diff(old[key]) if kind == "quantiles" else np.maximum(np.abs(old[key]), 1)
        difference = float(np.nanmax(np.abs(new[key] - old[key]) / scale, initial=0.0))
        worst[kind] = max(worst.get(kind, (0.0, "")), (difference, family))
    rows = [[kind, f"{size:.1e}", family] for kind, (size, family) in sorted(worst.items())]
    print_table(["What", "Largest relative difference", "In"], rows)


def _compare(versions: Versions, work: Sequence[tuple[str, str, int]], warm_up: str | None = None) -> None:
    """Time each job in so many rounds. The least time counts."""
    rows = []
    with _worker(versions[0]) as new, _worker(versions[1]) as old:
        if warm_up:
            _ask(new, warm_up)
            _ask(old, warm_up)
        for name, job, rounds in work:
            own, theirs = np.min([[_ask(new, job)[0], _ask(old, job)[0]] for _ in range(rounds)], axis=0)
            rows.append([name, seconds(own), seconds(theirs), f"{own / theirs:.3g}"])
    print_table(["Work", "Time", "The other's", "Ratio"], rows)


def fits(versions: Versions) -> None:
    """Fitting, and intervals."""
    work = [
        ("g-AFTER on M3, `fit()`", "m3_model(1)", 100),
        ("The same from a DataFrame", "m3('g', 1)", 100),
        ("`auto` on M3, from a DataFrame", "m3('auto', 1)", 20),
        ("g-AFTER, 2,000 × 60 × 10, from a DataFrame", "panel(2000)", 20),
        ("Its intervals", "intervals(2000)", 8),
        ("`auto`'s intervals", "intervals(2000, 'auto')", 8),
    ]
    _compare(versions, work)


def clr(versions: Versions) -> None:
    """CLR by cvxpy."""
    work = [("CLR by cvxpy, 500 rows", "clr(500)", 5), ("CLR by cvxpy, M3", "m3('clr', 1)", 1)]
    _compare(versions, work, warm_up="clr(50)")


def memory(versions: Versions) -> None:
    """The peak resident memory of a whole process, input and interpreter included, over the input's size."""
    rows = []
    for work, job, series in [
        ("g-AFTER", "panel(100_000)", 100_000),
        ("`adaptive`", "panel(100_000, 'adaptive')", 100_000),
        ("g-AFTER with intervals", "intervals(20_000)", 20_000),
    ]:
        size = series * 60 * 12 * 8
        cells = []
        for version in versions:
            with _worker(version) as worker:
                cells.append(f"{_ask(worker, job)[1] / size:.2f}")
        rows.append([f"{work}, {series:,} × 60 × 10", f"{size / 1e6:.0f} MB", *cells])
    print_table(["Work", "Input", "Peak / input", "The other's"], rows)


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    print_machine("cvxpy")
    sections = {section.__name__: section for section in (numbers, fits, clr, memory)}
    with exported(sys.argv[1]) as other:
        for chosen in sys.argv[2:] or sections:
            sections[chosen]((str(HERE.parent), other))
