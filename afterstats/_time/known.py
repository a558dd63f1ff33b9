"""The known-when rule: a forecast may use an outcome only if it was published at or before its origin."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._kernels.schedule import Schedule
from .._types import Bools, Floats, Ints


@dataclass(frozen=True)
class Knowledge:
    """When each row was forecast, and when its outcome took which values.

    An event is one series at one time, numbered in time order. It has a value for each of its releases that
    counts: one, or under ``release="latest"`` all of them. NaN is an outcome that was due but is missing.
    """

    issued: Floats  # rows
    events: Ints  # rows
    bounds: Ints  # event e has the releases bounds[e] to bounds[e + 1], oldest first
    dates: Floats  # releases
    values: Floats  # releases

    def _pick(self, values: Floats, last: bool, default: float) -> Floats:
        places = np.where(np.diff(self.bounds) > 0, self.bounds[1:] - 1 if last else self.bounds[:-1], -1)
        return np.append(values, default)[places][self.events]

    def published(self) -> Floats:
        """When each row's outcome became usable; inf if it never did."""
        return self._pick(self.dates, False, np.inf)

    def first_values(self) -> Floats:
        """Each row's outcome as it stood when it became usable; NaN if it never did."""
        return self._pick(self.values, False, np.nan)

    def actuals(self) -> Floats:
        """What each row is scored against."""
        return self._pick(self.values, True, np.nan)

    def published_by_origin(self) -> Bools:
        """Mark the rows whose own outcome was already usable when they were forecast."""
        return self.published() <= self.issued

    def take(self, rows: Ints) -> Knowledge:
        """Keep some rows, and their events."""
        kept, events = np.unique(self.events[rows], return_inverse=True)
        sizes = np.diff(self.bounds)[kept]
        bounds = np.append(0, np.cumsum(sizes))
        releases = np.repeat(self.bounds[kept] - bounds[:-1], sizes) + np.arange(bounds[-1])
        return Knowledge(self.issued[rows], events, bounds, self.dates[releases], self.values[releases])

    def schedule(self, offsets: Ints, included: Bools | None, due: bool) -> Schedule:
        """Take in each series' outcomes as they were published, ties in time order.

        Rows outside ``included`` are treated as missing outcomes, which count as rows only if they are
        ``due`` by a rule and not by a vintage. Rows whose outcome was out by their origin never count.
        """
        owners = np.repeat(np.arange(len(offsets) - 1), np.diff(offsets))
        published = np.where(self.published_by_origin(), np.inf, self.published())
        values = self.first_values()
        if included is not None:
            values = np.where(included, values, np.nan)
            published = published if due else np.where(included, published, np.inf)
        timestamps = np.unique(self.dates)
        size, rows = len(timestamps) + 1, np.flatnonzero(published < np.inf)
        ranks = self._pick(np.searchsorted(timestamps, self.dates).astype(float), False, 0.0).astype(np.int64)
        keys = (owners * size + ranks)[rows]
        if not ((np.diff(keys) > 0) | ((np.diff(keys) == 0) & (np.diff(self.events[rows]) >= 0))).all():
            order = np.lexsort([self.events[rows], keys])
            rows, keys = rows[order], keys[order]
        starts = np.searchsorted(keys, np.arange(len(offsets)) * size)
        usable = np.searchsorted(keys, owners * size + np.searchsorted(timestamps, self.issued, "right"))
        stop = np.insert(usable, offsets[1:], starts[1:])
        plain = Schedule(rows, values[rows], np.repeat(starts[:-1], np.diff(offsets) + 1), stop)
        return self._revised(plain, offsets) if np.diff(self.bounds).max() > 1 else plain

    def _revised(self, plain: Schedule, offsets: Ints) -> Schedule:
        """Learn again from the start whenever a value that was learnt has been revised."""
        timestamps = np.insert(self.issued, offsets[1:], np.inf)
        first, stop = np.empty_like(plain.first), np.empty_like(plain.stop)
        rows, outcomes, laid = [plain.rows[:0]], [plain.outcomes[:0]], 0
        for s in range(len(offsets) - 1):
            steps = range(offsets[s] + s, offsets[s + 1] + s + 1)
            updates = slice(plain.first[steps[0]], plain.stop[steps[-1]])
            own, current = plain.rows[updates], plain.outcomes[updates].copy()
            low, sizes = self.bounds[self.events[own]], np.diff(self.bounds)[self.events[own]]
            sizes = np.where(np.isnan(current), 0, sizes)
            place = np.repeat(np.arange(len(own)), sizes)
            releases = low[place] + np.arange(len(place)) - (np.cumsum(sizes) - sizes)[place]
            order = np.argsort(self.dates[releases], kind="stable")
            place, releases = place[order], releases[order]
            seen = np.searchsorted(self.dates[releases], timestamps[steps.start : steps.stop], "right")
            start, learnt, applied = laid, 0, 0
            for step, upto in zip(steps, seen, strict=True):
                before = current[:learnt].copy()
                current[place[applied:upto]] = self.values[releases[applied:upto]]
                if not np.array_equal(before, current[:learnt], equal_nan=True):
                    start, learnt = laid, 0
                usable = plain.stop[step] - updates.start
                rows.append(own[learnt:usable])
                outcomes.append(current[learnt:usable].copy())
                laid, learnt, applied = laid + usable - learnt, usable, upto
                first[step], stop[step] = start, laid
        return Schedule(np.concatenate(rows), np.concatenate(outcomes), first, stop)

    def awaited(self, rows: Ints) -> int:
        """The most outcomes, of some rows of one series, that were still awaited at a later one's origin."""
        usable = np.searchsorted(np.sort(self.published()[rows]), self.issued[rows], "right")
        return int((np.arange(len(rows)) - usable).max(initial=0))
