"""What the rest of the package may ask of a family."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, fields
from typing import Any, ClassVar, Self

import numpy as np

from .._kernels.after import LAPLACE, NORMAL, Settings
from .._kernels.arrays import Fit, Panel, exact_hits
from .._options import refuse_unknown
from .._types import Floats

DEFAULT_DENSITY = Settings(shapes=(NORMAL, LAPLACE, 1.0, 3.0), masses=(1.0, 1.0, 1.0, 1.0))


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
    _aliases: ClassVar[tuple[str, ...]] = ()
    _next_caveat: ClassVar[str] = ""  # why the next weights depend on the next forecasts, if they do
    _remedy: ClassVar[str] = ' On long series, try family="adaptive".'  # for losing to the simple average

    def __new__(cls, *args: Any, **kwargs: Any) -> Self:
        refuse_unknown(cls.__name__, kwargs, [field.name for field in fields(cls)])
        return super().__new__(cls)

    def _set(self, **checked: Any) -> None:
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    def _options(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def _label(self) -> str:
        """The name, with the options that differ from their defaults."""
        changed = [f.name for f in fields(self) if getattr(self, f.name) != f.default]
        listed = ", ".join(f"{name}={getattr(self, name)}" for name in changed)
        return f"{self.name}({listed})" if changed else self.name

    def _bind(self, names: Sequence[Hashable]) -> Self:
        """Return the family with options that refer to forecasters put in the order of ``names``."""
        return self

    def _fit(self, panel: Panel) -> Fit:
        raise NotImplementedError

    def _own_density(self) -> Settings | None:
        """The mixture behind the weights, if there is one."""
        return None

    def _density(self, panel: Panel, fitted: Floats) -> tuple[Panel, Settings]:
        """The AFTER problem whose mixture is the predictive density."""
        if (own := self._own_density()) is not None:
            return panel, own
        y = np.where(exact_hits(panel.y, fitted), fitted, panel.y)
        return Panel(y, fitted[:, None], panel.offsets, panel.horizons), DEFAULT_DENSITY

    def _rows_to_learn(self, width: int) -> int:
        """How many rows with an actual it takes to move the weights."""
        return 0

    def _notes(self, statuses: Counter[int]) -> list[str]:
        """What the summary must say, given how many rows have each of the fit's status codes."""
        return []

    def _cautions(self, statuses: Counter[int]) -> list[str]:
        """What is also worth a warning."""
        return []
