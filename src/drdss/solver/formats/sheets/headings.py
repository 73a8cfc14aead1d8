"""From the words at the top of a column to its field and its unit."""

import re
from collections.abc import Container, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cache

from drdss.solver.formats.sheets.columns import NUMERIC, Column, case_tables
from drdss.solver.formats.sheets.units import UNITS, Unit, key, some_units, unit_of, words
from drdss.solver.formats.sheets.vocabulary import aliases
from drdss.solver.model.wording import printable, quoted

LONGEST_UNIT_WORDS = 4
DEGREES = Unit("degrees")
_GEOGRAPHIC = {"lon": "x", "lng": "x", "longitude": "x", "lat": "y", "latitude": "y"}
_BRACKETED = re.compile(r"([^(\[]*+)[(\[](.*)[)\]]\W*+", re.DOTALL)
_MOMENT_REMARKS = re.compile(r"[dmy]{6,8}|date|time|local|utc")


@dataclass(frozen=True, slots=True)
class Heading:
    text: str
    column: Column
    unit: Unit | None = None
    """None if the heading states none."""
    is_exact: bool = False
    """The case format's own name, which wins over another name for the same column."""
    inverted: bool = False
    answers: tuple[str, str] | None = None
    """The choices that no and yes stand for, under a heading such as "remote"."""
    objection: str | None = None
    """Why its unit cannot be used."""


class Layout:
    """The columns that a table may have, by every name that they go by."""

    def __init__(self, table: str, columns: Iterable[Column]) -> None:
        self.table = table
        self.columns = {column.name: column for column in columns}
        self._exact = {key(name): column for name, column in self.columns.items()}
        self._named: dict[str, list[tuple[Column, bool]]] = {}
        for column in self.columns.values():
            for name in (column.name, column.stem, *aliases(table, column.name)):
                # A bare unit, such as kW, names only a column that is itself a bare unit.
                self._named.setdefault(key(name), []).append((column, name.startswith("!")))

    def also(self, name: str, column: str) -> None:
        self._named.setdefault(name, []).append((self.columns[column], False))

    def heading(self, text: str, taken: Container[str] = ()) -> Heading | None:
        """A word that fits two columns, as "load" does, means the first that is not `taken`."""
        shown, whole = printable(text, 60), key(text)
        if not whole:
            return None
        if column := self._exact.get(whole):
            own = whole.removeprefix(key(column.stem))
            return Heading(shown, column, unit_of(own, column.quantity), is_exact=True)
        if whole in _GEOGRAPHIC and "x" in self.columns:
            return Heading(shown, self.columns[_GEOGRAPHIC[whole]], DEGREES)
        if whole in self._named:
            column, inverted = min(self._named[whole], key=lambda named: named[0].name in taken)
            return Heading(shown, column, inverted=inverted)
        found = list(self._with_unit(text, shown))
        return min(found, key=lambda heading: heading.objection is not None, default=None)

    def _with_unit(self, text: str, shown: str) -> Iterator[Heading]:
        parts = words(text)
        for count in range(min(len(parts), LONGEST_UNIT_WORDS), 0, -1):
            stem, spelling = parts[:-count], "".join(parts[-count:])
            if spelling in UNITS:
                name = "".join(stem[:-1] if stem[-1:] == ("in",) else stem)
                for column, _ in self._named.get(name, ()):
                    if column.kind in NUMERIC:
                        heading = _measured(Heading(shown, column), spelling)
                        if name or not heading.objection:
                            yield heading
        if bracketed := _BRACKETED.fullmatch(text[:300]):
            name, remark = key(bracketed[1]), key(bracketed[2])
            for column, inverted in self._named.get(name, ()) if name else ():
                if column.kind in NUMERIC or remark not in UNITS:
                    heading = Heading(shown, column, inverted=inverted)
                    yield _measured(heading, remark) if column.quantity and remark else heading
        whole = "".join(parts)
        for start in range(max(1, len(whole) - 4), len(whole) - 1):  # as in LoadkW
            for column, _ in self._named.get(whole[:start], ()):
                if unit := unit_of(whole[start:], column.quantity):
                    yield Heading(shown, column, unit)


def _measured(heading: Heading, spelling: str) -> Heading:
    quantity = heading.column.quantity
    if quantity == "any" and spelling in UNITS:
        return replace(heading, unit=UNITS[spelling][0])
    if unit := unit_of(spelling, quantity):
        return replace(heading, unit=unit)
    if heading.column.is_moment and _MOMENT_REMARKS.match(spelling):
        return heading
    wanted = f"give it in one of {some_units(quantity)}" if some_units(quantity) else "it has none"
    cause = f"{quoted(spelling)} is not a unit of {heading.column.name}; {wanted}"
    return replace(heading, objection=cause)


@cache
def case_layouts() -> dict[str, Layout]:
    return {table: Layout(table, columns) for table, columns in case_tables().items()}
