"""Values by section, of which a few can be changed and copied without touching the rest."""

from collections.abc import Iterable
from typing import Protocol, TypeVar

Value = TypeVar("Value")


class Column(Protocol[Value]):
    """A list by section, or an overlay on one."""

    def __getitem__(self, section: int, /) -> Value: ...
    def __setitem__(self, section: int, value: Value, /) -> None: ...
    def copy(self) -> "Column[Value]": ...


class Overlay(dict[int, Value]):
    """Its own values for some sections. For the others it reads a column that no longer changes."""

    __slots__ = ("_beneath",)
    _beneath: Column[Value]

    @classmethod
    def of(cls, beneath: Column[Value], sections: Iterable[int]) -> "Overlay[Value]":
        overlay = cls({section: beneath[section] for section in sections})
        overlay._beneath = beneath
        return overlay

    def __missing__(self, section: int) -> Value:
        return self._beneath[section]

    def copy(self) -> "Overlay[Value]":
        twin = Overlay(self)
        twin._beneath = self._beneath
        return twin
