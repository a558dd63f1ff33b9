"""Running a family on a sample, and saying what it could not learn."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable
from dataclasses import dataclass, replace

import numpy as np

from .._kernels.arrays import Fit, Panel
from .._kernels.threads import Arrays, map_series
from .._messages import count, quote, warn
from .._sample.sample import Sample
from .._types import Ints
from ..errors import EstimationWarning, InputError
from ..families import Family

KEPT_CELLS = 20_000_000  # in a larger panel, weight paths wait until they are asked for


def run(family: Family, panel: Panel, n_jobs: int, progress: bool | None = None, *, keep: bool = True) -> Fit:
    """Fit a bound family. ``keep`` says whether the weight paths are wanted."""

    def work(piece: Panel) -> Arrays:
        fit = family._fit(piece)
        return (fit if keep else replace(fit, weights=None)).arrays()

    return Fit(**map_series(work, panel, n_jobs, progress))


def fit_sample(family: Family, sample: Sample, n_jobs: int, progress: bool | None) -> Fit:
    """Fit a family, and refuse data that holds nothing to combine."""
    panel = sample.panel
    keep = panel.x.size <= KEPT_CELLS or panel.n_series == 1
    fit = run(family._bind(list(sample.names)), panel, n_jobs, progress, keep=keep)
    if np.isnan(fit.next_weights[:, 0]).all():
        refuse_empty(list(sample.skipped.values()))
    return fit


def refuse_empty(reasons: list[str]) -> None:
    """Say why nothing is left to fit."""
    if reasons:
        raise InputError(f"No series is left to fit. The first was skipped because: {reasons[0]}")
    raise InputError("Every forecast is missing. Check the columns and the missing-value codes.")


def tally(status: Ints | None) -> Counter[int]:
    """Count the rows that have each of a family's status codes."""
    return Counter({} if status is None else dict(enumerate(np.bincount(status).tolist())))


@dataclass(frozen=True)
class Remarks:
    """What must be said about a fit. Those of a panel's partitions add up."""

    short: list[Hashable | None]  # the series with too few rows for their weights to move
    statuses: Counter[int]
    skipped: int

    @classmethod
    def of(cls, family: Family, sample: Sample, fit: Fit) -> Remarks:
        panel = sample.panel
        scored = np.append(0, np.cumsum(~(np.isnan(panel.y) | np.isnan(fit.fitted))))
        usable = np.maximum(panel.offsets[1:] - panel.horizons + 1, panel.offsets[:-1])
        short = scored[usable] - scored[panel.offsets[:-1]] < family._rows_to_learn(panel.x.shape[1])
        short[list(sample.skipped)] = False
        labels = (
            [None] * int(short.sum()) if sample.keys is None or not short.any() else list(sample.keys[short])
        )
        return cls(labels, tally(fit.status) + tally(fit.next_status), len(sample.skipped))

    def __add__(self, other: Remarks) -> Remarks:
        return Remarks(self.short + other.short, self.statuses + other.statuses, self.skipped + other.skipped)

    def cautions(self, family: Family, width: int) -> list[str]:
        """What the family could not learn."""
        if not self.short:
            return family._cautions(self.statuses)
        which = (
            ""
            if self.short[0] is None
            else f" in {count(len(self.short), 'series')}, such as {quote(self.short[0])}"
        )
        burn_in = family._options().get("burn_in")
        why = "" if burn_in is None else f" (one more than the burn-in, burn_in={burn_in})"
        shortage = (
            f"Too few rows{which}: {family._title} needs "
            f"{count(family._rows_to_learn(width), 'row')} with an "
            f"actual{why}, a full horizon earlier, so the weights have not moved from where they started."
        )
        return [shortage, *family._cautions(self.statuses)]

    def _skipping(self) -> list[str]:
        text = f"{count(self.skipped, 'series')} could not be used. The results' .skipped lists the reasons."
        return [text] if self.skipped else []

    def warn(self, family: Family, width: int) -> None:
        for caution in self.cautions(family, width):
            warn(caution, EstimationWarning)
        for text in self._skipping():
            warn(text)

    def notes(self, family: Family, width: int) -> list[str]:
        """Everything that a summary must say."""
        notes = [
            *self._skipping(),
            *self.cautions(family, width),
            *family._notes(self.statuses),
            family._next_caveat,
        ]
        return list(filter(None, dict.fromkeys(notes)))
