"""Running medians of the forecasters' absolute errors.

Short series keep every forecaster's errors sorted, with no branches. Long ones keep a small sorted window
around each median and put the rest in two heaps, which costs O(log T) a row at worst.
"""

from __future__ import annotations

import numpy as np

from .._types import Bools, Floats, Ints
from .jit import inner, lean_kernel

SHORT = 80  # the longest series for which sorting wins
WINDOW = 32


@lean_kernel
def sorted_medians(errors: Floats, fresh: Bools, store: Floats, sizes: Ints, out: Floats) -> None:
    """Write into ``out[b + 1]`` the medians after ``errors[b]``. A ``fresh`` row starts a series.

    ``store[j]`` holds forecaster j's ``sizes[j, 0]`` values, in order.
    """
    for b in range(len(errors)):
        for j in range(errors.shape[1]):
            values, carried, n = store[j], abs(errors[b, j]), 0 if fresh[b] else sizes[j, 0]
            if carried == carried:
                for i in range(n):
                    held = values[i]
                    values[i] = held if held < carried else carried
                    carried = held if held > carried else carried
                values[n] = carried
                n += 1
            out[b + 1, j] = 0.5 * (values[np.uint64(n - 1) >> 1] + values[np.uint64(n) >> 1]) if n else np.nan
            sizes[j, 0] = n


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


@lean_kernel
def heap_medians(
    errors: Floats, fresh: Bools, heaps: Floats, windows: Floats, sizes: Ints, out: Floats
) -> None:
    """Write into ``out[b + 1]`` the medians after ``errors[b]``. A ``fresh`` row starts a series.

    For forecaster j, ``heaps[j]`` holds the values under the window (negated) and over it, and
    ``sizes[j]`` counts those under, in and over the window.
    """
    for j in range(errors.shape[1]):
        low, window, high = heaps[j, 0], windows[j], heaps[j, 1]
        under, held, over = sizes[j, 0], sizes[j, 1], sizes[j, 2]
        for b in range(len(errors)):
            if fresh[b]:
                under, held, over = 0, 0, 0
            value = abs(errors[b, j])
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
            out[b + 1, j] = 0.5 * (window[((n - 1) >> 1) - under] + window[(n >> 1) - under]) if n else np.nan
        sizes[j, 0], sizes[j, 1], sizes[j, 2] = under, held, over
