"""Running medians of the forecasters' absolute errors.

Short series keep every forecaster's errors sorted, with no branches. Long ones keep a small sorted window
around each median and put the rest in two heaps, which costs O(log T) a row at worst.
"""

from __future__ import annotations

import numpy as np

from .._types import Floats, Ints
from .jit import inlined, inner
from .lanes import LANES, least, load, most, size, smaller, store, total
from .scales import COUNT, ERROR, MEDIAN

SHORT = 400  # the longest series for which sorting wins
WINDOW = 32


@inlined
def sorted_medians(work: Floats, width: int, ordered: Floats, held: int) -> None:
    """Take in the row of errors. ``ordered`` holds ``held`` rows of sizes, rising in each column; a
    gap is inf.
    """
    room = work.shape[1]
    for j in range(0, room, LANES):
        carried = least(size(load(work, ERROR * room + j)), np.inf)
        for k in range(held):
            value = load(ordered, k * room + j)
            store(ordered, k * room + j, smaller(value, carried))
            carried = most(value, carried)
        store(ordered, held * room + j, carried)
        if total(load(work, COUNT * room + j)) == (held + 1) * min(LANES, width - j):  # no gaps
            middle = 0.5 * (load(ordered, held // 2 * room + j) + load(ordered, (held + 1) // 2 * room + j))
            store(work, MEDIAN * room + j, middle)
            continue
        for k in range(j, j + LANES):
            n = int(work[COUNT, k])
            work[MEDIAN, k] = 0.5 * (ordered[(n - 1) >> 1, k] + ordered[n >> 1, k]) if n else np.nan


@inner
def _push(heap: Floats, size: int, value: float) -> None:
    """Add to a heap of ``size`` values whose least is on top."""
    while size > 0 and heap[(size - 1) >> 1] > value:
        heap[size] = heap[(size - 1) >> 1]
        size = (size - 1) >> 1
    heap[size] = value


@inner
def _pop(heap: Floats, size: int) -> float:
    """Take the least of ``size`` values."""
    top, value, hole = heap[0], heap[size - 1], 0
    while 2 * hole + 2 < size:
        child = 2 * hole + 1
        child += heap[child + 1] < heap[child]
        if heap[child] >= value:
            break
        heap[hole] = heap[child]
        hole = child
    heap[hole] = value
    return top


@inner
def heap_medians(work: Floats, heaps: Floats, windows: Floats, sizes: Ints, afresh: bool) -> None:
    """Take in the row of errors.

    For forecaster j, ``heaps[j]`` holds the values under the window (negated) and over it, and
    ``sizes[j]`` counts those under, in and over the window.
    """
    for j in range(len(sizes)):
        low, window, high, value = heaps[j, 0], windows[j], heaps[j, 1], abs(work[ERROR, j])
        under, held, over = (0, 0, 0) if afresh else (sizes[j, 0], sizes[j, 1], sizes[j, 2])
        if value == value:
            if under > 0 and value <= window[0]:
                _push(low, under, -value)
                under += 1
            elif over > 0 and value >= window[held - 1]:
                _push(high, over, value)
                over += 1
            else:
                i = held
                while i > 0 and window[i - 1] > value:
                    window[i] = window[i - 1]
                    i -= 1
                window[i] = value
                held += 1
            n = under + held + over
            if (n - 1) >> 1 < under:  # the median has left the window: fetch it back
                for i in range(held, 0, -1):
                    window[i] = window[i - 1]
                window[0] = -_pop(low, under)
                under, held = under - 1, held + 1
            elif n >> 1 >= under + held:
                window[held] = _pop(high, over)
                over, held = over - 1, held + 1
            if held > WINDOW:  # shed the end that is further from the median
                held -= 1
                if under > over:
                    _push(high, over, window[held])
                    over += 1
                else:
                    _push(low, under, -window[0])
                    under += 1
                    for i in range(held):
                        window[i] = window[i + 1]
        n = under + held + over
        work[MEDIAN, j] = 0.5 * (window[((n - 1) >> 1) - under] + window[(n >> 1) - under]) if n else np.nan
        sizes[j, 0], sizes[j, 1], sizes[j, 2] = under, held, over
