"""The default: a guarded linear pool, with weights that are learnt across the whole panel."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..._types import Floats, Ints
from ..entries import Entries
from ..pool import Pool
from ..scores import mean_pinball
from ..shapes import Quantiles, runs, tabulate
from .base import Combined, DensityFamily, Task, normalised

REACH = 1.5  # how far a quantile may lie from the median's, in widths of the median's widest interval
DISCOUNT = 0.95  # for each origin that has passed since an outcome came out
PRIOR_ROWS = 5  # every record starts as so many rows of an average forecaster's
POWER = 4


def guarded(entries: Entries) -> Floats:
    """Clip the entries' quantiles to within reach of the forecasters' median quantiles."""
    lowest, highest = entries.outermost(entries.median)
    reach = REACH * (highest - lowest)[:, None]
    floor = (entries.median - reach)[entries.rows]
    ceiling = (entries.median + reach)[entries.rows]
    return np.clip(entries.table, floor, ceiling, out=floor)


def _relative_losses(entries: Entries, table: Floats, rows: Ints, y: Floats) -> tuple[Ints, Ints, Floats]:
    """Divide each forecaster's pinball loss by the mean of those on its row.

    Returns the place in ``rows``, the forecaster and the ratio, wherever a row tells forecasters apart.
    """
    own, starts = runs(entries.starts, rows)
    sizes = np.diff(starts)
    places = np.repeat(np.arange(len(rows)), sizes)
    losses = np.empty(len(own))
    for low in range(0, len(own), 2**14):
        part = slice(low, low + 2**14)
        used = entries.used[rows[places[part]]]
        losses[part] = mean_pinball(table[own[part]], y[places[part]], entries.levels, used)
    means = np.bincount(places, losses, len(rows))[places] / sizes[places]
    telling = (sizes[places] > 1) & (means > 0)
    return places[telling], entries.columns[own[telling]], losses[telling] / means[telling]


@dataclass(frozen=True)
class Record:
    """The forecasters' relative losses in some series, summed by when they became known.

    The records of the parts of a panel join into that of the whole, which is all that the parts share.
    """

    origins: Floats  # the distinct moments at which forecasts were issued
    first: Floats  # batches: when its outcomes first came out
    usable: Floats  # batches: when these values of them did. A revision adds its change to the loss
    losses: Floats  # batches x forecasters
    counts: Floats  # batches x forecasters

    @classmethod
    def of(cls, task: Task, table: Floats) -> Record:
        entries = task.entries
        issued, rows, outcomes, usable = task.releases
        width = entries.present.shape[1]
        is_first = np.diff(rows, prepend=-1) != 0
        first = usable[is_first][np.cumsum(is_first) - 1]
        pairs, batches = np.unique(np.column_stack([first, usable]), axis=0, return_inverse=True)
        batches = batches.ravel()
        losses = np.zeros((len(pairs), width))
        counts = np.zeros((len(pairs), width))
        revisions = np.flatnonzero(~is_first)
        for releases, y, sign in (
            (np.arange(len(rows)), outcomes, 1),
            (revisions, outcomes[revisions - 1], -1),
        ):
            places, columns, ratios = _relative_losses(entries, table, rows[releases], y)
            np.add.at(losses, (batches[releases[places]], columns), sign * ratios)
            np.add.at(counts, (batches[releases[places]], columns), sign)
        return cls(np.unique(issued[entries.present.any(axis=1)]), pairs[:, 0], pairs[:, 1], losses, counts)

    @classmethod
    def joined(cls, parts: Sequence[Record]) -> Record:
        names = ("first", "usable", "losses", "counts")
        origins = np.unique(np.concatenate([part.origins for part in parts]))
        return cls(origins, *(np.concatenate([getattr(part, name) for part in parts]) for name in names))

    def standing(self) -> Standing:
        """Run through the origins, taking in each batch at the first that may use it."""
        arrival = np.searchsorted(self.origins, self.usable)
        age = arrival - np.searchsorted(self.origins, self.first)
        shape = (len(self.origins) + 1, self.losses.shape[1])
        losses = np.zeros(shape)
        counts = np.zeros(shape)
        np.add.at(losses, arrival, DISCOUNT ** age[:, None] * self.losses)
        np.add.at(counts, arrival, DISCOUNT ** age[:, None] * self.counts)
        for t in range(1, len(losses)):
            losses[t] += DISCOUNT * losses[t - 1]
            counts[t] += DISCOUNT * counts[t - 1]
        return Standing(self.origins, (losses + PRIOR_ROWS) / (counts + PRIOR_ROWS))


@dataclass(frozen=True)
class Standing:
    """Each forecaster's mean relative loss, as it stood at each origin and after the last."""

    origins: Floats
    ratios: Floats  # (origins + 1) x forecasters


class Auto(DensityFamily):
    """Clip wild quantiles, and pool with weights from each forecaster's record in the whole panel.

    Forecaster j's loss on a row is its mean pinball loss over the mean of the row's forecasters'. With L_j
    the discounted sum of those over every series and horizon, and N_j their discounted count, its weight is
    in proportion to ((L_j + 5) / (N_j + 5))^-4.
    """

    name = "auto"
    _title = "Guarded pool"
    _rule = (
        "Wild quantiles are clipped. The distributions are then pooled, with weights from each forecaster's "
        "recent pinball loss in all series and at all horizons."
    )
    _shares_across_cells = True
    _guarded = True

    def _combine(self, task: Task, standing: Standing | None = None) -> Combined:
        entries = task.entries
        table = guarded(entries)
        if standing is None:
            standing = Record.of(task, table).standing()
        merit = standing.ratios**-POWER
        turn = np.searchsorted(standing.origins, task.releases.issued)
        weights = entries.shares(merit[turn[entries.rows], entries.columns])
        members = Quantiles.from_table(table, entries.levels, entries.used[entries.rows])
        pool = Pool.of(members, entries.starts, weights)
        quantiles = tabulate(pool, np.arange(len(entries.present)), entries.levels)
        return Combined(entries.completed(quantiles), weights, normalised(task.seen() * merit[-1]))
