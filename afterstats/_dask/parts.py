"""The results of the whole series in one partition, and of all partitions joined."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._checks.attendance import departed
from .._checks.checklist import Findings
from .._checks.findings import NOTHING, Finding
from .._data.inputs.long_form import row_labels
from .._data.numbering import number_series
from .._data.outcomes import Outcomes
from .._data.recipe import Recipe
from .._data.sample import Rows, Sample
from .._kernels.arrays import Fit
from .._messages import collected_warnings
from .._pipeline.model import Model
from .._pipeline.pipeline import Part, fit_sample
from .._time.calendars import Calendars
from .._types import Floats, Ints
from ..families import Family
from ..families._base import Resources
from .series import Source


@dataclass(frozen=True, kw_only=True)
class Partition(Part):
    """A part, with where its rows came from and what was said as they were read."""

    source: Source
    warnings: list[str]  # the readers' notes
    of_data: Findings

    def results(self, model: type[Model], family: Family) -> Any:
        """Make them anew each time, so that what they cache does not stay on a worker."""
        assert self.fit is not None
        return model._make(self.recipe, self.sample, family)._results(self.fit, 1)

    def __sizeof__(self) -> int:  # Dask spills to disk by this
        arrays = [self.sample.panel.x, *([] if self.fit is None else self.fit.arrays().values())]
        if self.sample.distributions is not None:
            arrays += self.sample.distributions.shape.arrays().values()
        return int(6 * self.sample.panel.y.nbytes + sum(array.nbytes for array in arrays))


@dataclass(frozen=True)
class Digest:
    """What the client keeps of a part."""

    params: pd.DataFrame
    next_intercept: pd.Series
    labels: pd.Index
    skipped: pd.Series
    nobs: int
    of_data: Findings
    of_fit: Findings
    departed: Finding
    levels: Floats  # of the distributions' quantiles, if there are any
    empty: pd.Index  # an index like that of its rows
    marks: dict[int, int]
    warnings: list[str]

    @classmethod
    def of(cls, part: Partition, model: type[Model], family: Family) -> Digest:
        res = part.results(model, family)
        fit = res._fit
        params = res._params(fit.next_weights)
        distributions = part.sample.distributions
        return cls(
            params=params,
            next_intercept=pd.Series(
                0.0 if fit.next_intercept is None else fit.next_intercept[res._used],
                params.index,
                name="intercept",
            ),
            labels=res._kept,
            skipped=res.skipped,
            nobs=res.nobs,
            of_data=part.of_data,
            of_fit=res._findings,
            departed=departed(part.sample, fit) if distributions is None else NOTHING,
            levels=distributions.levels if distributions and len(distributions.shape) else np.zeros(0),
            empty=part.sample.index[:0],
            marks=part.source.marks,
            warnings=part.warnings,
        )


class Notices(NamedTuple):
    """The warnings about the whole panel's data, as a `Sample` holds them."""

    texts: tuple[str, ...]
    rechecked: tuple[str, ...]


def _joined_index(pieces: Sequence[pd.Index | None]) -> Any:
    first, *others = pieces
    return None if first is None else first.append(others)


def _joined_rows(pieces: Sequence[Rows]) -> Rows:
    """Put the rows of some parts one after the other."""
    outcomes = [piece.outcomes for piece in pieces if piece.outcomes is not None]
    calendars = Calendars.joined([piece.calendars or Calendars.none(len(piece.y)) for piece in pieces])
    groups = zip(*(piece.groups for piece in pieces), strict=True)
    return Rows(
        y=np.concatenate([piece.y for piece in pieces]),
        forecasts=pieces[0].forecasts.stack([piece.forecasts for piece in pieces[1:]]),
        names=pieces[0].names,
        index=_joined_index([piece.index for piece in pieces]),
        times=_joined_index([piece.times for piece in pieces]),
        groups=[_joined_index(labels) for labels in groups],
        horizon=np.concatenate([np.asarray(piece.horizon) for piece in pieces]),
        origins=_joined_index([piece.origins for piece in pieces]),
        outcomes=Outcomes.joined(outcomes) if outcomes else None,
        rounds=_joined_index([piece.rounds for piece in pieces]),
        calendars=calendars,
        notation=calendars.notation,
    )


def _joined_fit(parts: Sequence[Partition], rows: Ints, cells: Ints) -> Fit:
    """Join the fits of points. ``rows`` and ``cells`` pick the whole's from the parts', end to end."""
    fits = [part.fit for part in parts if part.fit is not None]
    arrays = {}
    for name in fits[0].arrays():
        pieces = [getattr(fit, name) for fit in fits]
        if name.startswith("next_"):
            arrays[name] = np.concatenate(pieces)[cells]
        else:
            restored = [part.sample.restore(piece) for part, piece in zip(parts, pieces, strict=True)]
            arrays[name] = np.concatenate(restored)[rows]
    return replace(fits[0], **arrays)


def join(parts: Sequence[Partition], family: Family, notices: Notices) -> tuple[Recipe, Sample, Fit]:
    """Make what one fit of all the rows gives."""
    recipe = parts[0].recipe
    samples = [part.sample for part in parts]
    rows = _joined_rows([sample.rows() for sample in samples])
    if recipe.long is None:
        order = np.argsort(np.concatenate([part.source.rows for part in parts]))
    else:
        order = np.argsort(number_series(row_labels(rows), rows.index)[0])
    with collected_warnings():  # the fit gave them already
        sample = replace(recipe, missing="skip").arrange(rows.take(order)).sample

    assert sample.keys is not None
    places = [sample.keys.get_indexer(one.keys) for one in samples]
    cells = np.argsort(np.concatenate(places))
    skipped = {
        int(place[cell]): reason
        for one, place in zip(samples, places, strict=True)
        for cell, reason in one.skipped.items()
    }
    pools = _joined_index([one.pools for one in samples])
    sample = replace(
        sample,
        skipped=dict(sorted(skipped.items())),
        notices=notices.texts,
        rechecked=notices.rechecked,
        pools=None if pools is None else pools.take(cells),
    )
    recipe = replace(recipe, finest=(), latest_origin=-np.inf, part=False)
    if recipe.distributions is not None:  # the parts' quantiles may be at different levels
        return recipe, sample, fit_sample(recipe, sample, family, Resources())
    return recipe, sample, _joined_fit(parts, order if sample.order is None else order[sample.order], cells)
