"""What the rest of the package may ask of a family."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, fields
from typing import Any, ClassVar, Self

from .._data.recipe import Recipe
from .._data.sample import Sample
from .._distributions.base import Distributions
from .._kernels.arrays import TOO_FEW_ROWS, Fit
from .._messages import count
from .._options import refuse_unknown


@dataclass(frozen=True)
class Resources:
    """How a fit runs. No number depends on it."""

    n_jobs: int = 1
    progress: bool | None = None
    keep_weights: bool = True  # if not, weight paths that can be computed again are dropped


@dataclass(frozen=True)
class Family:
    """Base class of the families, for type hints and ``isinstance``.

    Attributes
    ----------
    name : str
        The short name that can stand for the family with its default options.
    """

    name: ClassVar[str]
    _title: ClassVar[str]
    _method: ClassVar[str] = ""  # what it does, in a paragraph for the reader of a report
    _references: ClassVar[tuple[str, ...]] = ()
    _next_caveat: ClassVar[str] = ""  # why the next weights depend on the next forecasts, if they do

    _needs: ClassVar[str] = "more earlier observations than forecasters"  # before it leaves equal weights

    def __new__(cls, *args: Any, **kwargs: Any) -> Self:
        refuse_unknown(cls.__name__, kwargs, [one.name for one in fields(cls)])
        return super().__new__(cls)

    def _set(self, **checked: Any) -> None:
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    def _options(self) -> dict[str, Any]:
        return {
            one.name: getattr(self, one.name)
            for one in sorted(fields(self), key=lambda one: one.kw_only is True)
        }

    def _label(self) -> str:
        """The name, with the options that differ from their defaults."""
        changed = [f.name for f in fields(self) if getattr(self, f.name) != f.default]
        listed = ", ".join(f"{name}={getattr(self, name)}" for name in changed)
        return f"{self.name}({listed})" if changed else self.name

    def _bind(self, names: Sequence[Hashable]) -> Self:
        """Return the family with options that refer to forecasters put in the order of ``names``."""
        return self

    def _check(self, recipe: Recipe, names: Sequence[Hashable]) -> None:
        """Refuse options that do not go with a model's, or with its forecasters."""

    def _can_pool(self) -> bool:
        """Tell whether the family takes ``pool=``."""
        return False

    def _shares(self, recipe: Recipe) -> bool:
        """Tell whether the series and horizons learn from each other."""
        return False

    def _share(self, recipe: Recipe, sample: Sample, n_jobs: int) -> Any:
        """Sum what the other series can learn from those of a sample."""
        raise NotImplementedError

    def _add_up(self, sums: Sequence[Any]) -> Any:
        """Join what `_share` gave for the parts of a panel."""
        raise NotImplementedError

    def _estimate(self, recipe: Recipe, sample: Sample, shared: Any, resources: Resources) -> Fit:
        """Fit a sample. ``shared`` has the sums of the whole panel, or is None if nothing is shared."""
        raise NotImplementedError

    def _complete(self, recipe: Recipe, sample: Sample, fit: Fit, n_jobs: int) -> Fit:
        """Add to a fit what its density takes from other series or horizons, so that a part may be taken."""
        return fit

    def _distributions(self, recipe: Recipe, sample: Sample, fit: Fit, n_jobs: int) -> Distributions:
        """Return the predictive distribution of each of a fit's rows, before any bounds."""
        raise NotImplementedError

    def _rows_to_learn(self, width: int) -> int:
        """How many rows with an actual it takes to move the weights."""
        return 0

    def _notes(self, statuses: Counter[int]) -> list[str]:
        """What the summary must say, given how many rows have each of the fit's status codes."""
        if not (early := statuses[TOO_FEW_ROWS]):
            return self._cautions(statuses)
        return [
            f"{self._title} used equal weights for {count(early, 'forecast')}, where it was not yet "
            f"identified: it needs {self._needs}.",
            *self._cautions(statuses),
        ]

    def _cautions(self, statuses: Counter[int]) -> list[str]:
        """What is also worth a warning."""
        return []
