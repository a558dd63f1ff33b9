"""The default: a guarded linear pool, with weights that are learnt across the whole panel."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._data.distributions.forecasts import DistributionForecasts
from ..._data.pools import cell_pools
from ..._data.recipe import Recipe
from ..._data.sample import Sample
from ..._distributions.linear_pool import Pool
from ..._distributions.scores import mean_pinball
from ..._distributions.shapes import Quantiles, runs, tabulate
from ..._types import Bools, Floats, Ints
from .. import _references as cite
from .base import DistributionFamily, Task, normalised
from .fit import DistributionFit

REACH = 1.5  # how far a quantile may lie from the median's, in widths of the median's widest interval
DISCOUNT = 0.95  # for each origin that has passed since an outcome came out
PRIOR_ROWS = 5  # every record starts as so many rows of an average forecaster's
POWER = 4


def guarded(entries: DistributionForecasts) -> Floats:
    """Clip the entries' quantiles to within reach of the forecasters' median quantiles."""
    lowest, highest = entries.outermost(entries.median)
    reach = REACH * (highest - lowest)[:, None]
    floor = (entries.median - reach)[entries.rows]
    ceiling = (entries.median + reach)[entries.rows]
    return np.clip(entries.table, floor, ceiling, out=floor)


class _ScaledLosses(NamedTuple):
    """One value for each forecast on a row that can tell forecasters apart."""

    places: Ints  # among the rows that were scored
    columns: Ints
    own: Floats
    peers: Floats  # the mean of ``own`` over the row's forecasters


def _scaled_losses(entries: DistributionForecasts, table: Floats, rows: Ints, y: Floats) -> _ScaledLosses:
    """Divide the pinball losses of the clipped quantiles by the width of the median's widest interval.

    The divisor must not depend on the outcome, or the best forecast would not have the least expected loss.
    An outcome beyond the reach of every clipped quantile is moved to that limit. This takes the same amount
    off each forecaster's loss, so an outlier cannot swamp the record, and no difference in loss changes.
    """
    lowest, highest = (ends[rows] for ends in entries.outermost(entries.median))
    widths = highest - lowest
    y = np.clip(y, lowest - REACH * widths, highest + REACH * widths)
    own, starts = runs(entries.starts, rows)
    sizes = np.diff(starts)
    places = np.repeat(np.arange(len(rows)), sizes)
    losses = np.empty(len(own))
    for low in range(0, len(own), 2**14):
        part = slice(low, low + 2**14)
        used = entries.used[rows[places[part]]]
        losses[part] = mean_pinball(table[own[part]], y[places[part]], entries.levels, used)
    telling = ((sizes > 1) & (widths > 0) & ~np.isnan(y))[places]
    places = places[telling]
    scaled = losses[telling] / widths[places]
    peers = np.bincount(places, scaled, len(rows))[places] / sizes[places]
    return _ScaledLosses(places, entries.columns[own[telling]], scaled, peers)


@dataclass(frozen=True)
class ScaledLosses:
    """The forecasters' scaled losses in some series, summed by when they became known.

    The records of the parts of a panel join into that of the whole, which is all that the parts share.
    """

    origins: Floats  # the distinct timestamps at which forecasts were issued
    first: Floats  # batches: when its outcomes first came out
    usable: Floats  # batches: when these values of them did. A revision adds its change to the loss
    losses: Floats  # batches x forecasters
    peers: Floats  # batches x forecasters: the mean loss of all forecasters, on the same rows
    counts: Floats  # batches x forecasters

    @classmethod
    def of(cls, task: Task, table: Floats, wanted: Bools) -> ScaledLosses:
        """Score the clipped quantiles in ``table``, on the ``wanted`` rows."""
        entries = task.entries
        issued = task.releases.issued
        own = wanted[task.releases.rows]
        rows = task.releases.rows[own]
        outcomes = task.releases.outcomes[own]
        usable = task.releases.usable[own]
        width = entries.present.shape[1]
        is_first = np.diff(rows, prepend=-1) != 0
        first = usable[is_first][np.cumsum(is_first) - 1]
        pairs, batches = np.unique(np.column_stack([first, usable]), axis=0, return_inverse=True)
        batches = batches.ravel()
        losses = np.zeros((len(pairs), width))
        peers = np.zeros((len(pairs), width))
        counts = np.zeros((len(pairs), width))
        revisions = np.flatnonzero(~is_first)
        for releases, y, sign in (
            (np.arange(len(rows)), outcomes, 1),
            (revisions, outcomes[revisions - 1], -1),
        ):
            scaled = _scaled_losses(entries, table, rows[releases], y)
            where = (batches[releases[scaled.places]], scaled.columns)
            np.add.at(losses, where, sign * scaled.own)
            np.add.at(peers, where, sign * scaled.peers)
            np.add.at(counts, where, sign)
        origins = np.unique(issued[wanted & entries.present.any(axis=1)])
        return cls(origins, pairs[:, 0], pairs[:, 1], losses, peers, counts)

    @classmethod
    def joined(cls, parts: Sequence[ScaledLosses]) -> ScaledLosses:
        names = ("first", "usable", "losses", "peers", "counts")
        origins = np.unique(np.concatenate([part.origins for part in parts]))
        return cls(origins, *(np.concatenate([getattr(part, name) for part in parts]) for name in names))

    def _discounted_sums(self, values: Floats) -> Floats:
        """Run through the origins, taking in each batch at the first that may use it."""
        arrival = np.searchsorted(self.origins, self.usable)
        age = arrival - np.searchsorted(self.origins, self.first)
        sums = np.zeros((len(self.origins) + 1, values.shape[1]))
        np.add.at(sums, arrival, DISCOUNT ** age[:, None] * values)
        for t in range(1, len(sums)):
            sums[t] += DISCOUNT * sums[t - 1]
        return sums

    def standing(self) -> Standing:
        """Divide each forecaster's loss by its peers', and shrink the ratio towards 1."""
        losses = self._discounted_sums(self.losses)
        peers = self._discounted_sums(self.peers)
        counts = self._discounted_sums(self.counts)
        ratios = np.divide(losses, peers, out=np.ones(losses.shape), where=peers > 0)
        return Standing(self.origins, (counts * ratios + PRIOR_ROWS) / (counts + PRIOR_ROWS))


@dataclass(frozen=True)
class Standing:
    """Each forecaster's relative loss, as it stood at each origin and after the last."""

    origins: Floats
    ratios: Floats  # (origins + 1) x forecasters


def _pools(sample: Sample) -> Iterator[tuple[Hashable, Bools]]:
    """Yield each pool's label, and mark its cells. Without ``pool_by`` there is one pool."""
    numbers, labels = pd.factorize(cell_pools(sample))
    for number, label in enumerate(labels):
        yield label, numbers == number


class Auto(DistributionFamily):
    """Clip outlying quantiles, and pool with weights from each forecaster's past losses in the whole panel.

    A loss is a mean pinball loss over the width of the median's widest interval on that row. Over forecaster
    j's rows in every series and horizon, let L_j be the discounted sum of its losses, M_j that of the rows'
    mean losses, and N_j their discounted count. Its weight is in proportion to
    ((N_j L_j / M_j + 5) / (N_j + 5))^-4. With ``pool_by``, the sums run over the series of one pool.
    """

    name = "auto"
    _title = "Guarded pool"
    _method = (
        "Outlying quantiles are first pulled in towards those of the other forecasters. The distributions "
        "are then mixed, with more weight for the forecasters whose recent pinball losses were lower, over "
        "all series and horizons. The rule is this software’s own, and the reference describes weighted "
        "mixtures of distributions."
    )
    _references = (cite.HALL_MITCHELL,)
    _rule = (
        "Outlying quantiles are clipped. The distributions are then pooled, with weights from each "
        "forecaster's recent pinball loss in all series and at all horizons."
    )
    _guarded = True

    def _shares(self, recipe: Recipe) -> bool:
        return True

    def _share(self, recipe: Recipe, sample: Sample, n_jobs: int) -> dict[Hashable, ScaledLosses]:
        task = Task(sample)
        table = guarded(task.entries)
        cells = sample.panel.owners()
        return {label: ScaledLosses.of(task, table, in_pool[cells]) for label, in_pool in _pools(sample)}

    def _add_up(self, sums: Sequence[dict[Hashable, ScaledLosses]]) -> dict[Hashable, ScaledLosses]:
        labels = {label for part in sums for label in part}
        return {
            label: ScaledLosses.joined([part[label] for part in sums if label in part]) for label in labels
        }

    def _combine(self, task: Task, shared: dict[Hashable, ScaledLosses]) -> DistributionFit:
        entries = task.entries
        table = guarded(entries)
        cells = task.panel.owners()[entries.rows]
        merits = np.empty(len(entries.rows))
        next_merits = np.empty((task.panel.n_cells, entries.present.shape[1]))
        for label, in_pool in _pools(task.sample):
            standing = shared[label].standing()
            merit = standing.ratios**-POWER
            own = in_pool[cells]
            turns = np.searchsorted(standing.origins, task.releases.issued[entries.rows[own]])
            merits[own] = merit[turns, entries.columns[own]]
            next_merits[in_pool] = merit[-1]
        weights = entries.shares(merits)
        members = Quantiles.from_table(table, entries.levels, entries.used[entries.rows])
        pool = Pool.of(members, entries.starts, weights)
        quantiles = tabulate(pool, np.arange(len(entries.present)), entries.levels)
        return DistributionFit.of(
            entries, entries.completed(quantiles), weights, normalised(task.seen() * next_merits)
        )
