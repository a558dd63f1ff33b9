"""The predictive density of a panel's rows, whose mixtures are built when and where they are needed."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._kernels import tracking
from .._kernels.after import LAPLACE, NORMAL, Settings, after_pairs
from .._kernels.arrays import Panel
from .._kernels.mixtures import normalise
from .._kernels.schedule import DONE, STOP
from .._kernels.threads import Job, cut, map_cells, run_jobs, thread_count
from .._types import Bools, Floats, Ints
from .base import Distributions
from .components import component_name
from .crps import crps
from .mixture import Method, Mixture

_OF_A_COMBINATION = Settings(shapes=(NORMAL, LAPLACE, 1.0, 3.0), masses=(1.0, 1.0, 1.0, 1.0))
_HELD_CELLS = 2_000_000  # a larger mixture is built again, a piece at a time, for each use
_BATCH = 2000


class PointDensity(Distributions):
    """The predictive density of a combination of point forecasts, with its scores."""

    @property
    @abstractmethod
    def actuals(self) -> Floats:
        """The outcomes as they are scored, or NaN."""

    @property
    @abstractmethod
    def component_names(self) -> list[str]:
        """The names of the columns of `component_weights`."""

    @abstractmethod
    def component_weights(self) -> Floats:
        """How much of each row's weight each kind of component holds."""

    @abstractmethod
    def crps(self, rows: Ints) -> Floats:
        """The continuous ranked probability scores of some rows."""

    def log_scores(self, rows: Ints) -> Floats:
        """The log of some rows' densities at their outcomes."""
        return self.logpdf(self.actuals[rows], rows)


@dataclass(frozen=True)
class Density(PointDensity):
    """AFTER's own mixture of a panel's forecasts or, with ``centres``, one around the combined forecasts."""

    panel: Panel
    settings: Settings | None  # None for the tracking density
    centres: Floats | None
    n_jobs: int

    @classmethod
    def of(cls, panel: Panel, centres: Floats, own: Settings | None, kind: str, n_jobs: int) -> Density:
        """``own`` is the mixture behind the family's weights, if there is one."""
        if kind == "tracking":
            return cls(panel, None, centres, n_jobs)
        return cls(panel, own or _OF_A_COMBINATION, None if own else centres, n_jobs)

    @cached_property
    def _source(self) -> Panel:
        return self.panel if self.centres is None else self.panel.of_combination(self.centres)

    @property
    def shapes(self) -> tuple[float, ...]:
        return tracking.SHAPES if self.settings is None else self.settings.shapes

    @property
    def actuals(self) -> Floats:
        """The outcomes, with those that the centre misses only by rounding made exact."""
        return self._source.y

    def _pairs(self, piece: Panel) -> tuple[Floats, Floats]:
        return tracking.tracking_pairs(piece) if self.settings is None else after_pairs(piece, self.settings)

    def _mixture(self, piece: Panel) -> Mixture:
        """A forecaster takes part once it has a scale of its own."""
        log_weights, scales = self._pairs(piece)
        normalise(log_weights.reshape(len(scales), -1), scales.reshape(len(scales), -1))
        centres = np.broadcast_to(np.nan_to_num(piece.x), log_weights[:, 0].shape)
        return Mixture(self.shapes, np.ascontiguousarray(centres), log_weights, scales)

    @property
    def _width(self) -> int:
        return tracking.WIDTH if self.settings is None else self._source.x.shape[1]

    @cached_property
    def _held(self) -> Mixture | None:
        source = self._source
        if source.n_cells > 1 and len(source.y) * self._width * len(self.shapes) > _HELD_CELLS:
            return None
        return Mixture(
            self.shapes, **map_cells(lambda piece: _arrays(self._mixture(piece)), source, self.n_jobs)
        )

    def _requests(self, rows: Ints) -> list[tuple[int, int, Ints | slice]]:
        """Divide the panel into pieces, each with the requests that fall in it."""
        source = self._source
        pieces = cut(source, thread_count(self.n_jobs), self._width * len(self.shapes))
        order = None if (rows[1:] >= rows[:-1]).all() else np.argsort(rows, kind="stable")
        ends = np.searchsorted(rows, source.offsets[np.array(pieces)], sorter=order)
        return [
            (first, stop, slice(low, high) if order is None else order[low:high])
            for (first, stop), (low, high) in zip(pieces, ends, strict=True)
            if high > low
        ]

    def mixture(self, rows: Ints) -> Mixture:
        """Return the mixtures of some rows."""
        if self._held is not None:
            return self._held.take(rows)
        shape = (len(rows), len(self.shapes), self._width)
        out = Mixture(self.shapes, np.empty(shape[::2]), np.empty(shape), np.empty(shape))
        for first, stop, own in self._requests(rows):
            part = self._mixture(self._source.part(first, stop)).take(rows[own] - self._source.offsets[first])
            for name, values in _arrays(part).items():
                getattr(out, name)[own] = values
        return out

    def apply(self, method: Method, values: Floats, rows: Ints, columns: tuple[int, ...] = ()) -> Floats:
        """Evaluate a method at ``values[i]`` on ``rows[i]``. NaN where a row has no density."""
        out, held, source = np.empty((len(values), *columns)), self._held, self._source

        def on_held(own: slice) -> Job:
            def run(pulse: Ints) -> None:
                assert held is not None
                out[own] = held.apply(method, values[own], rows[own], columns)

            return len(rows[own]), run

        def on_piece(first: int, stop: int, own: Ints | slice) -> Job:
            def run(pulse: Ints) -> None:
                mixture, places = self._mixture(source.part(first, stop)), np.r_[own]
                for start in range(0, len(places), _BATCH):
                    if pulse[STOP]:
                        return
                    at = places[start : start + _BATCH]
                    out[at] = mixture.apply(method, values[at], rows[at] - source.offsets[first], columns)
                    pulse[DONE] += len(at)

            return len(rows[own]), run

        if held is None:
            jobs = [on_piece(*request) for request in self._requests(rows)]
        else:
            step = max(20, 40 * _BATCH // (self._width * len(self.shapes)))
            jobs = [on_held(slice(start, start + step)) for start in range(0, len(rows), step)]
        run_jobs(jobs, thread_count(self.n_jobs), None)
        return out

    def cdf(self, x: Floats, rows: Ints) -> Floats:
        return self.apply(Mixture.cdf, x, rows)

    def sf(self, x: Floats, rows: Ints) -> Floats:
        return self.apply(Mixture.sf, x, rows)

    def ppf(self, q: Floats, rows: Ints) -> Floats:
        return self.apply(Mixture.ppf, q, rows)

    def logpdf(self, x: Floats, rows: Ints) -> Floats:
        return self.apply(Mixture.logpdf, x, rows)

    def mass(self, x: Floats, rows: Ints) -> Floats:
        return np.zeros(len(rows))

    def defined(self, rows: Ints) -> Bools:
        return ~np.isnan(self.apply(lambda _, zeros: zeros, np.zeros(len(rows)), rows))

    def interval(self, tail: Floats, rows: Ints) -> Floats:
        return self.apply(Mixture.interval, tail, rows, (2,))

    def draw(self, rng: np.random.Generator, size: int, rows: Ints) -> Floats:
        return self.mixture(rows).draw(rng, size)

    def crps(self, rows: Ints) -> Floats:
        return self.apply(crps, self.actuals[rows], rows)

    @property
    def component_names(self) -> list[str]:
        return [component_name(shape) for shape in self.shapes]

    def component_weights(self) -> Floats:
        """How much of each row's weight each error distribution holds."""

        def work(piece: Panel) -> dict[str, Floats]:
            mass = np.exp(self._pairs(piece)[0]).sum(axis=2)
            with np.errstate(invalid="ignore"):
                return {"weights": mass / mass.sum(axis=1, keepdims=True)}

        return map_cells(work, self._source, self.n_jobs)["weights"]


def _arrays(mixture: Mixture) -> dict[str, Floats]:
    return {"centres": mixture.centres, "log_weights": mixture.log_weights, "scales": mixture.scales}
