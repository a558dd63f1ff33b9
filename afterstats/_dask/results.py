"""The results of a panel whose rows stay on Dask."""

from __future__ import annotations

import functools
import operator
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._kernels.arrays import Fit
from .._messages import collected_warnings
from .._models.fitting import Remarks
from .._models.labels import find_series
from .._models.panel_results import PanelResults
from .._models.results import CombinationResults
from .._options import checked_keywords, checked_top
from .._presentation.fit_summary import summarise_panel
from .._sample.recipe import Recipe
from .._sample.sample import Rows
from ..families import Family
from . import cluster

if TYPE_CHECKING:
    from statsmodels.iolib.summary import Summary

_LABEL = "_afterstats_label"


@dataclass(frozen=True)
class Part:
    """The results of the whole series in one partition, and where their rows came from."""

    results: PanelResults
    rows: np.ndarray
    warnings: list[str]


@dataclass(frozen=True)
class Digest:
    """What the client keeps of a part."""

    params: pd.DataFrame
    next_intercept: pd.Series
    skipped: pd.Series
    nobs: int
    remarks: Remarks
    warnings: list[str]

    @classmethod
    def of(cls, part: Part | None) -> Digest | None:
        if part is None:
            return None
        res = part.results
        remarks = Remarks.of(res.family, res._sample, res._fit)
        return cls(res.params, res.next_intercept, res.skipped, res.nobs, remarks, part.warnings)


def _flatten(part: Part, attribute: str) -> pd.DataFrame:
    frame = pd.DataFrame(getattr(part.results, attribute).to_numpy()).rename(columns=str)
    return frame.assign(**{_LABEL: part.results._sample.index, cluster.ROW: part.rows})


def _relabel(frame: pd.DataFrame, meta: Any) -> Any:
    values, index = frame.drop(columns=_LABEL).to_numpy(), pd.Index(frame[_LABEL]).rename(meta.index.name)
    return (
        pd.Series(values[:, 0], index, name=meta.name)
        if meta.ndim == 1
        else pd.DataFrame(values, index, meta.columns)
    )


def _join(parts: Sequence[Part], recipe: Recipe, family: Family) -> PanelResults:
    """Make the results that one fit of all the rows gives."""
    samples = [part.results._sample for part in parts]
    pieces, order = (
        [sample.rows() for sample in samples],
        np.argsort(np.concatenate([part.rows for part in parts])),
    )

    def numbers(arrays: Any) -> np.ndarray:
        return np.concatenate(list(arrays))[order]

    def labels(indexes: Any) -> pd.Index:
        first, *others = indexes
        return first.append(others).take(order)

    rows = Rows(
        numbers(piece.y for piece in pieces),
        [numbers(columns) for columns in zip(*(piece.columns for piece in pieces), strict=True)],
        pieces[0].names,
        labels(piece.index for piece in pieces),
        None if pieces[0].times is None else labels(piece.times for piece in pieces),
        [labels(values) for values in zip(*(piece.groups for piece in pieces), strict=True)],
        numbers(piece.horizon for piece in pieces),
    )
    with collected_warnings():  # the fit gave them already
        sample = replace(recipe, missing="skip").arrange(rows)
    assert sample.keys is not None
    places = [sample.keys.get_indexer(one.keys) for one in samples]
    skipped = {
        int(at[k]): reason
        for one, at in zip(samples, places, strict=True)
        for k, reason in one.skipped.items()
    }
    fits, arrays = [part.results._fit.arrays() for part in parts], {}
    for name in fits[0]:
        if name.startswith("next_"):
            arrays[name] = np.concatenate([fit[name] for fit in fits])[np.argsort(np.concatenate(places))]
        else:
            values = numbers(one.restore(fit[name]) for one, fit in zip(samples, fits, strict=True))
            arrays[name] = values if sample.order is None else values[sample.order]
    return PanelResults(recipe, replace(sample, skipped=dict(sorted(skipped.items()))), family, Fit(**arrays))


class DaskPanelResults:
    """The combinations of a Dask DataFrame's series, from `PanelCombination.fit`.

    What has a row for each series is in memory. What has a row for each row stays on Dask, in the data's
    partitions. ``res[label]`` fetches one series' `CombinationResults`.

    Attributes
    ----------
    family, params, next_intercept, skipped, nobs
        As in `PanelResults`.
    """

    def __init__(
        self,
        recipe: Recipe,
        family: Family,
        data: Any,
        found: Sequence[tuple[Any, Digest]],
        client: Any,
        threads: int,
    ) -> None:
        self._recipe, self._data, self._client, self._threads = recipe, data, client, threads
        self._parts, self._digests = [part for part, _ in found], [digest for _, digest in found]
        self.family, self.nobs = family, sum(digest.nobs for digest in self._digests)
        self.params, self.next_intercept, self.skipped = (
            pd.concat([getattr(digest, name) for digest in self._digests]).sort_index()
            for name in ("params", "next_intercept", "skipped")
        )

    def __repr__(self) -> str:
        return (
            f"<DaskPanelResults: {self.family._label()}, {len(self):,} series in "
            f"{len(self._parts):,} partitions>"
        )

    def __getattr__(self, name: str) -> Any:
        hint = " Call .compute() first." if not name.startswith("_") and hasattr(PanelResults, name) else ""
        raise AttributeError(f"DaskPanelResults has no attribute {name!r}.{hint}")

    def __len__(self) -> int:
        return len(self.params)

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self.params.index)

    def _on_parts(self, work: Callable[[Part], Any], parts: Sequence[Any]) -> list[Any]:
        from dask import delayed

        return cluster.gather(
            [delayed(work)(part) for part in parts], self._client, self._threads, None, "partitions"
        )

    def __getitem__(self, key: Hashable) -> CombinationResults:
        if key in self.skipped.index:
            raise KeyError(f"Series {key!r} was skipped: {self.skipped[key]}")
        label = self.params.index[find_series(self.params.index, key)]
        parts = [
            part
            for part, digest in zip(self._parts, self._digests, strict=True)
            if label in digest.params.index
        ]
        result: CombinationResults = self._on_parts(lambda part: part.results[label], parts)[0]
        return result

    def _by_row(self, attribute: str, name: str | None) -> Any:
        """Send each part's rows back to the partitions that they came from."""
        from dask import delayed

        dd, index, names = cluster.import_dask(), self._data._meta.index, self.params.columns
        meta = (
            pd.DataFrame(index=index, columns=names, dtype=float)
            if name is None
            else pd.Series([], index, float, name)
        )
        flat = pd.DataFrame(np.empty((0, 1 if name else len(names)))).rename(columns=str)
        flat = flat.assign(**{_LABEL: index, cluster.ROW: np.zeros(0, np.int64)})
        rows = dd.from_delayed(
            [delayed(_flatten)(part, attribute) for part in self._parts], flat, verify_meta=False
        )
        borders = [number * cluster.PARTITION for number in range(self._data.npartitions + 1)]
        placed = rows.set_index(cluster.ROW, divisions=borders, shuffle_method="tasks")
        relabel = delayed(functools.partial(_relabel, meta=meta))
        divisions = self._data.divisions if self._data.known_divisions else None
        return dd.from_delayed(
            [relabel(part) for part in placed.to_delayed()], meta, divisions, verify_meta=False
        )

    @property
    def fittedvalues(self) -> Any:
        """The combined forecasts, as a Dask Series."""
        return self._by_row("fittedvalues", "combined")

    @property
    def resid(self) -> Any:
        """The actuals less the combined forecasts, as a Dask Series."""
        return self._by_row("resid", "resid")

    @property
    def weights(self) -> Any:
        """The weights that were used on each row, as a Dask DataFrame."""
        return self._by_row("weights", None)

    @checked_keywords
    def summary(self, top: int | None = 30) -> Summary:
        """Summarise the settings, the forecasters and the accuracy over all series.

        Parameters
        ----------
        top : int or None
            As in `CombinationResults.summary`.

        Returns
        -------
        statsmodels.iolib.summary.Summary
        """

        most = checked_top(top)
        card = functools.reduce(
            operator.add, self._on_parts(lambda part: part.results._scorecard(), self._parts)
        )
        remarks = functools.reduce(operator.add, (digest.remarks for digest in self._digests))
        return summarise_panel(
            self._recipe, self.family, card, remarks.notes(self.family, len(card.names)), most
        )

    def compute(self) -> PanelResults:
        """Bring everything into this process, for predictions, densities, saving and reports.

        Returns
        -------
        PanelResults
        """
        return _join(self._on_parts(lambda part: part, self._parts), self._recipe, self.family)
