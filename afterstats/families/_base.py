"""What the rest of the package may ask of a family."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, ClassVar, Self

from .._kernels.after import Settings
from .._kernels.arrays import COLLINEAR, ESTIMATED, TOO_FEW_ROWS, Fit, Panel
from .._messages import count
from .._options import refuse_unknown, whole
from .._pooling.rules import Rule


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
    _remedy: ClassVar[str] = ' Try family="auto".'  # for losing to the simple average

    _needs: ClassVar[str] = "more earlier rows than forecasters"  # before it leaves equal weights
    _density_kind: ClassVar[str] = "family"  # the default where the forecasts have no origins
    _self_sufficient: ClassVar[bool] = True  # its default options are enough to fit it
    _passes: ClassVar[int] = 1  # how often its kernels go over the rows, for the progress bar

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

    def _fit(self, panel: Panel) -> Fit:
        raise NotImplementedError

    def _adds_intercept(self) -> bool:
        """Whether the forecast is the weighted sum plus a constant."""
        return False

    def _own_density(self) -> Settings | None:
        """The mixture behind the weights, if there is one."""
        return None

    def _shared_rule(self) -> Rule | None:
        """How a pool of series learns its weights, if the family can be pooled."""
        return None

    def _unshared_options(self) -> list[str]:
        """The options that were set, and that only a cell's own fit uses."""
        return []

    def _safeguard(self, panel: Panel, borrowed: Fit) -> Fit:
        """Adjust a pool's weights to each row, under partial pooling."""
        return borrowed

    def _rows_to_learn(self, width: int) -> int:
        """How many rows with an actual it takes to move the weights."""
        return 0

    def _notes(self, statuses: Counter[int]) -> list[str]:
        """What the summary must say, given how many rows have each of the fit's status codes."""
        if not (early := statuses[TOO_FEW_ROWS]):
            return self._cautions(statuses)
        return [
            f"{self._title} used equal weights on {count(early, 'row')}, where it was not yet identified: it "
            f"needs {self._needs}.",
            *self._cautions(statuses),
        ]

    def _cautions(self, statuses: Counter[int]) -> list[str]:
        """What is also worth a warning."""
        return []


@dataclass(frozen=True)
class Windowed(Family):
    """A family that can learn from only the latest outcomes. Its kernel need not know."""

    window: int | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        self._set(window=None if self.window is None else whole("window", self.window, 1))

    def __repr__(self) -> str:
        options = self._options()
        shown = [name for name in options if name != "window"] + ["window"] * (self.window is not None)
        return f"{type(self).__name__}({', '.join(f'{name}={options[name]!r}' for name in shown)})"

    def _fit(self, panel: Panel) -> Fit:
        return self._kernel(
            panel if self.window is None else replace(panel, schedule=panel.timetable().latest(self.window))
        )

    def _kernel(self, panel: Panel) -> Fit:
        raise NotImplementedError

    def _rows_to_learn(self, width: int) -> int:
        return 1

    def _cautions(self, statuses: Counter[int]) -> list[str]:
        if (
            self.window is None
            or statuses[ESTIMATED]
            or statuses[COLLINEAR]
            or statuses[TOO_FEW_ROWS] <= self.window
        ):
            return []
        return [
            f"window={self.window} is too short for {self._title}, which needs {self._needs}. All its "
            "weights are equal."
        ]
