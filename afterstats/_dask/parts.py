"""The results of the whole series in one partition, and of all partitions joined."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .._calendar.calendars import Calendars
from .._fitting.fit_warnings import Finding, Remarks, departed
from .._kernels.arrays import Fit
from .._messages import collected_warnings
from .._models.panel import PanelCombination
from .._pooling.shared import PooledFit
from .._results.panel import PanelResults
from .._sample.inputs.long_form import row_labels
from .._sample.numbering import number_series
from .._sample.outcomes import Outcomes
from .._sample.sample import Rows
from .series import Source


@dataclass(frozen=True)
class Piece:
    """A partition that has been read, and is not yet fitted."""

    model: PanelCombination
    source: Source
    warnings: list[str]

    def __sizeof__(self) -> int:  # Dask spills to disk by this
        panel = self.model._sample.panel
        return int(panel.x.nbytes + 6 * panel.y.nbytes)


@dataclass(frozen=True)
class Part:
    """A partition's fit, and where its rows came from."""

    model: PanelCombination
    fit: Fit
    source: Source
    warnings: list[str]

    @property
    def results(self) -> PanelResults:
        """Made anew each time, so that what they cache does not stay on a worker."""
        return PanelResults(self.model, self.fit, 1)

    def __sizeof__(self) -> int:  # Dask spills to disk by this
        panel = self.model._sample.panel
        return int(
            panel.x.nbytes + 6 * panel.y.nbytes + sum(array.nbytes for array in self.fit.arrays().values())
        )


@dataclass(frozen=True)
class Digest:
    """What the client keeps of a part."""

    params: pd.DataFrame
    next_intercept: pd.Series
    labels: pd.Index
    skipped: pd.Series
    nobs: int
    remarks: Remarks
    departed: Finding
    marks: dict[int, int]
    warnings: list[str]

    @classmethod
    def of(cls, part: Part | None) -> Digest | None:
        if part is None:
            return None
        res = part.results
        said = (res._remarks, departed(res._sample, res._fit), part.source.marks, part.warnings)
        return cls(
            res._params(res._fit.next_weights), res.next_intercept, res._kept, res.skipped, res.nobs, *said
        )


def join(parts: Sequence[Part], notices: tuple[str, ...]) -> PanelResults:
    """Make the results that one fit of all the rows gives."""
    recipe, samples = parts[0].model._recipe, [part.model._sample for part in parts]
    pieces = [sample.rows() for sample in samples]

    def labels(name: str) -> Any:
        first, *others = (getattr(piece, name) for piece in pieces)
        return None if first is None else first.append(others)

    held = [piece.outcomes for piece in pieces if piece.outcomes is not None]
    calendars = Calendars.joined([piece.calendars or Calendars.none(len(piece.y)) for piece in pieces])
    rows = Rows(
        np.concatenate([piece.y for piece in pieces]),
        pieces[0].forecasts.stack([piece.forecasts for piece in pieces[1:]]),
        pieces[0].names,
        labels("index"),
        labels("times"),
        [first.append(others) for first, *others in zip(*(piece.groups for piece in pieces), strict=True)],
        np.concatenate([np.asarray(piece.horizon) for piece in pieces]),
        origins=labels("origins"),
        outcomes=Outcomes.joined(held) if held else None,
        rounds=labels("rounds"),
        calendars=calendars,
        notation=calendars.notation,
    )
    order = np.argsort(
        number_series(row_labels(rows), rows.index)[0]
        if recipe.long
        else np.concatenate([part.source.rows for part in parts])
    )
    with collected_warnings():  # the fit gave them already
        sample = replace(recipe, missing="skip").arrange(rows.take(order))
    assert sample.keys is not None
    places = [sample.keys.get_indexer(one.keys) for one in samples]
    skipped = {
        int(at[k]): reason
        for one, at in zip(samples, places, strict=True)
        for k, reason in one.skipped.items()
    }
    fits, arrays = [part.fit.arrays() for part in parts], {}
    for name in fits[0]:
        if name.startswith("next_"):
            arrays[name] = np.concatenate([fit[name] for fit in fits])[np.argsort(np.concatenate(places))]
        else:
            values = np.concatenate([one.restore(fit[name]) for one, fit in zip(samples, fits, strict=True)])[
                order
            ]
            arrays[name] = values if sample.order is None else values[sample.order]
    sample = replace(sample, skipped=dict(sorted(skipped.items())), notices=notices)
    if (pools := samples[0].pools) is not None:
        pools = pools.append([one.pools for one in samples[1:]])
        sample = replace(sample, pools=pools.take(np.argsort(np.concatenate(places))))
    fit = parts[0].fit
    fit = PooledFit(**arrays, shared=fit.shared) if isinstance(fit, PooledFit) else Fit(**arrays)
    recipe = replace(recipe, finest=(), latest_origin=-np.inf, part=False)
    return PanelResults(PanelCombination._make(recipe, sample, parts[0].model.family), fit)
