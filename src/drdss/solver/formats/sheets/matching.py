"""Finds the item of a case that a row is about."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import Any
from unicodedata import normalize

from drdss.solver.formats.report import Notes
from drdss.solver.formats.sheets.sheet import CellError
from drdss.solver.model.wording import SUGGESTION_BUDGET, quoted, some_of, suggestion

_NUMERIC = re.compile(r"0*(\d+?)(?:[.,]0+)?")


class NoMatchError(CellError):
    """As against a name that fits several items."""


class Finder:
    """By id; or by name; or by an id or name that differs only as spreadsheets alter them."""

    def __init__(self, noun: str, rows: Sequence[Mapping[str, Any]], notes: Notes) -> None:
        self._noun, self._rows, self._notes = noun, rows, notes
        self.position = {row["id"]: number for number, row in enumerate(rows)}
        self._others: dict[tuple[str, str], list[int]] | None = None
        self._budget = SUGGESTION_BUDGET

    def find(self, text: str, *, as_name: bool = False) -> int:
        if text in self.position and not (as_name and self._by("name", text)):
            return self.position[text]
        found = self._by("name", text)
        if not found and (found := self._by("loose", _loose(text))):
            self._notes.assume("Some ids match only without their letter case or leading zeros.")
        return self._one(found or self._by("ends", text), quoted(text), text)

    def knows(self, text: str) -> bool:
        return text in self.position or bool(self._by("name", text))

    def on_bus(self, bus: str) -> int:
        return self._one(self._by("bus", bus), f"at bus {quoted(bus)}")

    def between(self, one: str, other: str, *, past_switches: bool = False) -> int:
        found = self._by("ends", f"{one}\0{other}")
        if past_switches and not found:
            found = self.behind_switches(one, other)
        return self._one(found, f"between {quoted(one)} and {quoted(other)}")

    def behind_switches(self, one: str, other: str) -> list[int]:
        """Readers put a bus between a line and each of its switches, which people do not name."""
        near, far = self._with_switch_buses(one), self._with_switch_buses(other)
        lines = {n for bus in near for n in self._by("end", bus) if not self._is_switch(n)}
        return sorted(n for n in lines if any(self._far_end(n, bus) in far for bus in near))

    def _with_switch_buses(self, bus: str) -> set[str]:
        beyond = (self._far_end(n, bus) for n in self._by("end", bus) if self._is_switch(n))
        return {bus, *(end for end in beyond if end and len(self._by("end", end)) == 2)}

    def _is_switch(self, number: int) -> bool:
        return self._rows[number].get("kind") == "switch"

    def _far_end(self, number: int, bus: str) -> str | None:
        one, other = self._rows[number]["from_bus"], self._rows[number]["to_bus"]
        return {one: other, other: one}.get(bus)

    def _one(self, found: list[int], wanted: str, word: str | None = None) -> int:
        if len(found) == 1:
            return found[0]
        if found:
            ids = some_of([quoted(self._rows[number]["id"]) for number in found[:100]], 3)
            raise CellError(f"more than one {self._noun} is {wanted}; give an id, such as {ids}")
        raise NoMatchError(f"there is no {self._noun} {wanted}{self._hint(word)}")

    def _hint(self, word: str | None) -> str:
        affordable, self._budget = self._budget > 0, self._budget - len(self.position)
        if word is None or not affordable:
            return ""
        # A reader puts the name of its table before a file's own index.
        numbered = (i for i in self.position if i.endswith(word) and i[: -len(word)].isalpha())
        meant = " or ".join(map(quoted, islice(numbered, 3))) if word.isdecimal() else None
        return f"; did you mean {meant}?" if meant else suggestion(word, self.position)

    def _by(self, way: str, text: str) -> list[int]:
        if self._others is None:
            self._others = {}
            for number, row in enumerate(self._rows):
                for name in set(_names(row)):
                    self._others.setdefault(name, []).append(number)
        return self._others.get((way, text), [])


def _names(row: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    yield "loose", _loose(row["id"])
    if row.get("name"):
        yield "name", row["name"]
        yield "loose", _loose(row["name"])
    if row.get("bus"):
        yield "bus", row["bus"]
    if "from_bus" in row:
        ends = row["from_bus"], row["to_bus"]
        yield from (("end", bus) for bus in ends)
        for joint in "-\0":
            yield from (("ends", joint.join(ends)), ("ends", joint.join(ends[::-1])))


def _loose(text: str) -> str:
    number = _NUMERIC.fullmatch(text[:200])
    return number[1] if number else " ".join(normalize("NFKC", text).casefold().split())
