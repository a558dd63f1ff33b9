"""The manual's equations for pooling, written slowly and literally. It shares no code with the package.

A row is a `Row`, and times are whole numbers of periods.
"""

from dataclasses import dataclass

import numpy as np
from literal import distribution, simplex_weights
from scipy import optimize, stats
from scipy.special import logsumexp


@dataclass
class Row:
    series: object
    pool: object
    origin: int
    time: int
    x: np.ndarray
    releases: list  # (moment, value), oldest first
    steps: int | None = None  # from the origin to the time, where those are dates

    @property
    def horizon(self):
        return self.time - self.origin if self.steps is None else self.steps

    @property
    def teaches(self):
        return bool(self.releases) and not np.isnan(self.x).all()

    @property
    def published(self):
        return self.releases[0][0]

    def value(self, moment):
        return [value for date, value in self.releases if date <= moment][-1]


def known(rows, moment, **same):
    return [
        row
        for row in rows
        if row.teaches and row.published <= moment and all(getattr(row, k) == v for k, v in same.items())
    ]


def vote(rows, row):
    return 1 / len(known(rows, np.inf, series=row.series, time=row.time))


def scaled_errors(rows, row, moment):
    """z, with the outcome as it stood at a moment. None if the row has no scale."""
    record = known(rows, row.published, series=row.series)
    record = [one for one in record if one.published < row.published] or record
    typical = [np.nanmedian((one.releases[0][1] - one.x) ** 2) for one in record]
    usual = np.average(typical, weights=[vote(rows, one) for one in record])
    if usual == 0 or all(one.releases[0][1] == 0 for one in record):
        return None
    median = np.nanmedian(row.x)
    scale = np.sqrt(usual + min(np.nanmean((row.x - median) ** 2), 9 * usual))
    x = np.clip(row.x, median - 30 * scale, median + 30 * scale)
    y = np.clip(row.value(moment), median - 30 * scale, median + 30 * scale)
    return (y - x) / scale


def periods(lessons, moment):
    """How long the step at a moment lasts."""
    outcomes = {(row.series, row.time) for row in lessons if row.published == moment}
    return len(outcomes) / len({row.series for row in lessons if row.published <= moment})


def weighted_lessons(rows, row, discount, window):
    lessons = known(rows, row.origin, pool=row.pool)
    lengths = {moment: periods(lessons, moment) for moment in {one.published for one in lessons}}
    found = []
    for one in lessons:
        age = sum(length for moment, length in lengths.items() if moment > one.published)
        z = scaled_errors(rows, one, row.origin)
        if z is not None and (window is None or age < window - 1e-9):
            found.append((vote(rows, one) * discount**age, z))
    return found


def least_squares(rows, row, discount=1.0, window=None):
    present = ~np.isnan(row.x)
    stacked = [
        np.sqrt(v) * np.where(np.isnan(z), np.nanmean(z), z)[present]
        for v, z in weighted_lessons(rows, row, discount, window)
    ]
    weights = np.zeros(len(present))
    weights[present] = simplex_weights(np.vstack([*stacked, np.sqrt(10) * np.eye(present.sum())]))
    return weights


def inverse_loss(rows, row, discount=1.0, window=None):
    lessons = weighted_lessons(rows, row, discount, window)
    loss = sum(v * np.where(np.isnan(z), np.nanmean(z**2), z**2) for v, z in lessons) if lessons else 1.0
    inverse = ~np.isnan(row.x) / loss
    return inverse / inverse.sum()


def after(rows, row, masses, prior=None, discount=1.0, share=0.0):
    lessons = known(rows, row.origin, pool=row.pool)
    start = np.outer(list(masses.values()), np.ones(len(row.x)) if prior is None else prior)
    totals, seen, series = np.zeros(start.shape), np.zeros(len(row.x), bool), 1
    for moment in sorted({one.published for one in lessons}):
        length = periods(lessons, moment)
        series = len({one.series for one in lessons if one.published <= moment})
        totals *= discount**length
        for one in lessons:
            if one.published == moment and (z := scaled_errors(rows, one, row.origin)) is not None:
                seen |= ~np.isnan(z)
                z = np.where(np.isnan(z), np.sqrt(np.nanmedian(z**2)), z)
                for c, component in enumerate(masses):
                    k = {"normal": 1, "laplace": stats.halfnorm.mean()}.get(component)
                    k = k or stats.halfnorm.median() / stats.t.ppf(0.75, component)
                    totals[c] += vote(rows, one) * (distribution(component).logpdf(z / k) - np.log(k))
        if share and seen.any():
            weights = start * np.exp(totals / series)
            weights *= start[:, seen].sum() / weights[:, seen].sum()
            kept = (1 - share) ** length
            totals = series * np.log((kept * weights + (1 - kept) * start) / start)
    logs = np.where(np.isnan(row.x), -np.inf, np.log(start) + totals / series)
    return np.exp(logs - logsumexp(logs)).sum(axis=0)


def own_share(rows, row, own, borrowed):
    """``own`` and ``borrowed`` map each row's id to its forecast."""
    record = known(rows, row.origin, series=row.series, horizon=row.horizon)
    if all(one.releases[0][1] == 0 for one in record):
        return 0.0
    o, p = (sum((one.releases[0][1] - made[id(one)]) ** 2 for one in record) for made in (own, borrowed))
    return len(record) * p / (len(record) * p + 10 * o)


def yardsticks(rows, combined, row):
    """``combined`` maps each row's id to its forecast."""
    distances = np.abs(row.x - np.nanmedian(row.x))
    disagreement = np.nanmedian(distances) or np.nanmean(distances)
    record, usual = known(rows, row.origin, series=row.series), np.nan
    if record:
        moments = {one.published for one in record}
        weights = [vote(rows, one) * 0.9 ** sum(m > one.published for m in moments) for one in record]
        sizes = [abs(one.releases[0][1] - combined[id(one)]) / np.sqrt(1 + one.horizon) for one in record]
        usual = np.average(sizes, weights=weights)
    return disagreement + np.sqrt(1 + row.horizon) * usual, disagreement, abs(combined[id(row)])


def half_width(rows, combined, row, level):
    """Half the width of a row's central interval, or NaN."""
    lessons = known(rows, row.origin, pool=row.pool)
    measures = [yardsticks(rows, combined, one) for one in lessons]
    for k, unit in enumerate(yardsticks(rows, combined, row)):
        ratios = [
            (one.horizon, abs(one.releases[0][1] - combined[id(one)]) / own[k])
            for one, own in zip(lessons, measures, strict=True)
            if own[k] > 0
        ]
        if unit > 0 and len(ratios) >= 5:
            break
    else:
        return np.nan
    grid = np.arange(-8, 12.1, 0.5)
    own, near = np.zeros(len(grid)), np.zeros(len(grid))
    for horizon, ratio in ratios:
        count = np.maximum(1 - 2 * np.abs(grid - np.log2(np.clip(ratio, 2.0**-8, 2.0**12))), 0)
        own += count * (horizon == row.horizon)
        near += count * 0.5 ** abs(horizon - row.horizon)
    counts = own + 20 * near / near.sum()
    scales = 2.0 ** np.arange(-5, 7)
    chances = stats.t.pdf(2 ** grid[:, None], 4, scale=scales) * 2 ** grid[:, None]
    chances /= chances.sum(axis=0)
    weights = np.full(len(scales), 1 / len(scales))
    for _ in range(30):
        joint = chances * weights
        weights = np.average(joint / joint.sum(axis=1, keepdims=True), axis=0, weights=counts)
    return unit * optimize.brentq(lambda r: weights @ stats.t.cdf(r / scales, 4) - (1 + level) / 2, 0, 1e6)
