"""What a check finds. The findings of a panel's partitions add up to those of the whole panel."""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Protocol, Self

from .._messages import count


class Additive(Protocol):
    """Whatever a check returns. A check across series returns a summary of each, and judges their sum."""

    def __add__(self, other: Self) -> Self: ...

    def messages(self) -> list[str]: ...


def _only_the_example(number: int, example: str) -> str:
    return example


def _opening_with_count(noun: str, number: int, example: str) -> str:
    return f"{count(number, noun)} {example}"


@dataclass(frozen=True)
class Finding:
    """How many cases there are, and one example. ``wording`` makes the message of those two."""

    example: str = ""
    number: int = 1
    wording: Callable[[int, str], str] = _only_the_example
    rank: Any = 0  # of two examples, the one of lower rank is shown; usually it is the series' label
    explains: tuple[Callable[..., Any], ...] = ()  # later checks, which would only report its consequences

    @classmethod
    def counted(cls, number: int, noun: str, rest: str, rank: Any = 0) -> Finding:
        """Make a finding whose message opens with the count, as in "3 outcomes may be used too early"."""
        return cls(rest, number, functools.partial(_opening_with_count, noun), rank)

    def precedes(self, other: Finding) -> bool:
        """Tell whether this example is shown, and not the other's."""
        if not self.number or not other.number:
            return not other.number
        try:
            return not other.rank < self.rank
        except TypeError:  # labels of mixed types have no order
            return True

    def __add__(self, other: Finding) -> Finding:
        shown = self if self.precedes(other) else other
        return replace(shown, number=self.number + other.number, explains=self.explains or other.explains)

    def messages(self) -> list[str]:
        return [self.wording(self.number, self.example)] if self.number else []


NOTHING = Finding(number=0)


@dataclass(frozen=True)
class Statements:
    """Messages that count nothing, such as those about a table's columns."""

    texts: list[str]

    def __add__(self, other: Statements) -> Statements:
        return Statements(self.texts + other.texts)

    def messages(self) -> list[str]:
        return list(dict.fromkeys(self.texts))
