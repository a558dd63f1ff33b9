"""A report as a mapping of parts that are computed when they are asked for."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from typing import Any

from .._messages import quote, suggest
from .._output import canvas, floats
from .._output.markdown import Markdown, grid

_STAND_IN = "nothing to show"


class StandIn(Markdown):
    """A table that only says why it is empty."""


class Report(Mapping[str, Any]):
    """The parts of a report, by name. ``list(report)`` gives the names.

    Prose and tables display as Markdown. A figure is drawn with pyplot when it is asked for, and gives None.
    """

    @cached_property
    def _colours(self) -> dict[str, str]:
        """The colour of each forecaster that a figure has shown so far."""
        return {}

    def _parts(self) -> dict[str, Callable[[], Any]]:
        return {
            name.removeprefix("_part_"): getattr(self, name)
            for name in dir(type(self))
            if name.startswith("_part_")
        }

    def _captions(self) -> dict[str, str]:
        """The caption of each table and figure, as plain text."""
        return {}

    def captioned(self, name: str, caption: str | None = None) -> Markdown:
        """Show a table or a figure with a number and a caption, or nothing if it has nothing to show.

        Use it in a cell that has no ``tbl-`` or ``fig-`` label. The text can refer to ``weights_table`` as
        ``@tbl-weights``, and to ``weights_figure`` as ``@fig-weights``.

        Parameters
        ----------
        name : str
            The part's name.
        caption : str, optional
            Plain text, in place of the computed caption.

        Returns
        -------
        object
            It displays as Markdown.
        """
        with canvas.collected() as figures:
            part = self[name]
        figures = [figure for figure in figures if figure.get_gid() != _STAND_IN]
        if not figures and (part is None or isinstance(part, StandIn) or not str(part)):
            return Markdown("")
        key = name.removesuffix("_table").removesuffix("_figure").replace("_", "-")
        if caption is None:
            caption = self._captions().get(name, key.replace("-", " ").capitalize() + ".")
        return floats.figure(figures[0], key, caption) if figures else floats.table(part, key, caption)

    def __getitem__(self, name: str) -> Any:
        parts = self._parts()
        if name not in parts:
            raise KeyError(f"The report has no part {quote(name)}. {suggest(name, parts)}")
        with canvas.keeping_colours(self._colours):
            return parts[name]()

    def __iter__(self) -> Iterator[str]:
        return iter(self._parts())

    def __len__(self) -> int:
        return len(self._parts())


def no_figure(reason: str) -> None:
    """Draw why there is nothing to draw, for a template that gives the figure a number whatever it holds."""
    figure = canvas.new_figure(None, (8, 0.6))
    figure.set_gid(_STAND_IN)
    ax = figure.add_subplot(frame_on=False, xticks=[], yticks=[])
    ax.text(0.5, 0.5, reason, ha="center", va="center", color="#555555", parse_math=False)


def no_table(header: str, reason: str) -> Markdown:
    """Do for a table what `no_figure` does for a figure."""
    return StandIn(grid([[reason]], [header]).source)
