"""What forecasts are judged by: a loss, and a benchmark."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._data.recipe import Recipe
from ..._data.sample import Sample
from ..._messages import quote, suggest, warn
from ..._options import choice
from ..._types import Floats
from ...errors import InputError
from ...families import Family, _distributions, _registry
from ...families._points import PointFamily
from ...families._registry import is_name


@dataclass(frozen=True)
class Loss:
    """What an error costs."""

    name: str
    function: Callable[..., Any]
    both: bool = False  # it takes the actual and the forecast, not the error

    @classmethod
    def checked(cls, loss: Any) -> Loss:
        if not callable(loss):
            name = choice("loss", loss, ("squared", "absolute"))
            return cls(f"{name} error", np.square if name == "squared" else np.abs)
        try:
            needed = sum(
                p.default is p.empty and p.kind <= p.POSITIONAL_OR_KEYWORD
                for p in inspect.signature(loss).parameters.values()
            )
        except ValueError:
            needed = 1
        return cls("loss", loss, getattr(loss, "nin", needed) == 2)

    @property
    def squared(self) -> bool:
        return self.name == "squared error"

    def __call__(self, y: Floats, errors: Floats) -> Floats:
        """The loss of each error, and NaN where that is."""
        known, out = ~np.isnan(errors), np.full(len(errors), np.nan)
        values = np.asarray(
            self.function(y[known], y[known] - errors[known]) if self.both else self.function(errors[known])
        )
        if values.shape != (known.sum(),) or values.dtype.kind not in "fiub" or not np.isfinite(values).all():
            raise InputError(
                "loss must take an array of errors, or arrays of actuals and forecasts, and return a finite "
                "number for each."
            )
        out[known] = values
        return out


def _forecasters_named(sample: Sample, name: Hashable) -> list[int]:
    """Find the columns with a name or else, as on the command line, with its text."""
    same = [k for k, own in enumerate(sample.names) if own == name]
    return same or [k for k, own in enumerate(sample.names) if str(own) == str(name)]


def find_benchmark(sample: Sample, benchmark: Any) -> Family | int:
    """Return the family that is named, of the sample's kind, or else the forecaster's column."""
    points = sample.distributions is None
    registry = _registry if points else _distributions
    if isinstance(benchmark, Family | type) or not isinstance(benchmark, Hashable):
        return registry.resolve(benchmark)
    own = _forecasters_named(sample, benchmark)
    if isinstance(benchmark, str) and (is_name(benchmark) if points else benchmark in registry.BY_NAME):
        if own and benchmark != ("mean" if points else "median"):  # the defaults need no warning
            warn(
                f"The benchmark {quote(benchmark)} is both a family and a forecaster, and was taken as the "
                "family. For the forecaster, rename its column."
            )
        return registry.resolve(benchmark)
    own = own or [k for k, name in enumerate(sample.names) if str(name).endswith(f"({benchmark})")]  # log(a)
    if len(own) != 1:
        raise InputError(
            f"There is no family or forecaster {quote(benchmark)} for benchmark. "
            f"{suggest(benchmark, [*registry.BY_NAME, *sample.names])}"
        )
    return own[0]


def benchmark_forecasts(recipe: Recipe, sample: Sample, benchmark: Any, n_jobs: int) -> tuple[str, Floats]:
    """Return a benchmark's label and its forecasts."""
    base = find_benchmark(sample, benchmark)
    if isinstance(base, int):
        return str(sample.names[base]), sample.panel.x[:, base]
    assert isinstance(base, PointFamily)
    fit = base._bind(list(sample.names))._fit_as_rival(recipe, sample, n_jobs)
    return benchmark if isinstance(benchmark, str) else base._label(), fit.fitted
