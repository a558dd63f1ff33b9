"""Running medians of the forecasters' absolute errors.

Short cells keep every forecaster's errors sorted, with no branches. Long ones keep a small sorted window
around each median and put the rest in two heaps, which costs O(log T) a row at worst.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from .._types import Floats, Ints
from .jit import inlined, inner
from .lanes import elementwise, least, most
from .rows import copy, sum_of

SHORT = 100  # the longest cell for which sorting wins
WINDOW = 32


class Heaps(NamedTuple):
    """Each forecaster's absolute errors, in three parts."""

    low: Floats  # forecasters x room: a heap of the negatives of those under the window
    window: Floats  # likewise: those around the median, sorted
    high: Floats  # likewise: a heap of those over the window
    n_low: Ints  # forecasters
    n_window: Ints
    n_high: Ints


class Medians(NamedTuple):
    """The medians, and the errors behind them: in ``ordered`` or, if that has no rows, in ``heaps``."""

    values: Floats  # forecasters
    ordered: Floats  # rows x forecasters, rising in each column from a first row of zeros; a gap is inf
    n_ordered: Ints  # its one element counts the rows in use, after the first
    heaps: Heaps


def new_medians(width: int, rows: int) -> Medians:
    """Allocate for cells of at most so many rows."""
    short = rows <= SHORT
    room = 0 if short else rows // 2 + WINDOW
    heaps = Heaps(
        np.empty((width, room)),
        np.empty((width, WINDOW + 2)),
        np.empty((width, room)),
        *np.zeros((3, width), np.int64),
    )
    return Medians(np.empty(width), np.zeros((rows + 1 if short else 0, width)), np.zeros(1, np.int64), heaps)


@inlined
def clear_medians(medians: Medians) -> None:
    """Forget every error."""
    medians.n_ordered[0] = 0
    for j in range(len(medians.values)):
        medians.values[j] = np.nan
        medians.heaps.n_low[j] = 0
        medians.heaps.n_window[j] = 0
        medians.heaps.n_high[j] = 0


@inlined
def add_to_medians(medians: Medians, errors: Floats, count: Floats) -> None:
    """Take in a row's errors, in which NaN is a gap. ``count`` includes them."""
    if len(medians.ordered):
        _add_to_ordered(medians, errors, count)
    else:
        _add_to_heaps(medians.heaps, errors, medians.values)


@elementwise
def _after_insertion(own: Any, below: Any, e: Any) -> Any:
    """What a place in a sorted list holds once |e| has joined it: its own value, |e|, or the value below."""
    return least(most(below, abs(e)), own)


@elementwise
def _midpoint(a: Any, b: Any) -> Any:
    return (a + b) / 2


@inlined
def _add_to_ordered(medians: Medians, errors: Floats, count: Floats) -> None:
    ordered = medians.ordered
    medians.n_ordered[0] += 1
    last = medians.n_ordered[0]
    copy(np.inf, out=ordered[last])
    for k in range(last, 0, -1):
        _after_insertion(ordered[k], ordered[k - 1], errors, out=ordered[k])
    if sum_of(count) == last * len(count):  # no gaps, so every median is in the same place
        _midpoint(ordered[(last + 1) // 2], ordered[last // 2 + 1], out=medians.values)
        return
    for j in range(len(errors)):
        n = int(count[j])
        if n > 0:
            medians.values[j] = (ordered[(n + 1) // 2, j] + ordered[n // 2 + 1, j]) / 2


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
    top = heap[0]
    value = heap[size - 1]
    hole = 0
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
def _add_to_heaps(heaps: Heaps, errors: Floats, medians: Floats) -> None:
    for j in range(len(errors)):
        value = abs(errors[j])
        if math.isnan(value):
            continue
        low = heaps.low[j]
        window = heaps.window[j]
        high = heaps.high[j]
        under = heaps.n_low[j]
        held = heaps.n_window[j]
        over = heaps.n_high[j]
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
        if (n - 1) // 2 < under:  # the median has left the window: fetch it back
            for i in range(held, 0, -1):
                window[i] = window[i - 1]
            window[0] = -_pop(low, under)
            under -= 1
            held += 1
        elif n // 2 >= under + held:
            window[held] = _pop(high, over)
            over -= 1
            held += 1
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
        medians[j] = (window[(n - 1) // 2 - under] + window[n // 2 - under]) / 2
        heaps.n_low[j] = under
        heaps.n_window[j] = held
        heaps.n_high[j] = over
