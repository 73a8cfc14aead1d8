"""Streams the cells of a worksheet.

openpyxl's own stream shows neither merged cells nor hidden rows, cannot tell a formula without a
result from a blank, and builds a whole row before anything can count it.
"""

import re
from collections.abc import Callable, Sequence
from datetime import datetime, timedelta
from functools import cache
from xml.parsers import expat

from openpyxl.styles.numbers import is_date_format
from openpyxl.utils.cell import column_index_from_string, range_boundaries
from openpyxl.utils.datetime import from_excel

from drdss.solver.formats.sheets.numbers import FAR_TOO_LARGE
from drdss.solver.formats.sheets.sheet import Cell, CellBudget, Row, Shown, Unreadable
from drdss.solver.formats.sheets.units import UNITS, key, scaled
from drdss.solver.model.errors import InputError
from drdss.solver.model.wording import quoted

NO_RESULT = Unreadable(
    "is a formula with no stored result; open the workbook in a spreadsheet program and save it"
)
LONGEST_TIME_DAYS = 366
"""A cell formatted as a date or time is a span of time if it is below this."""
_LITERAL = re.compile(r'"[^"]*+"|\\.')
_LAST_FIGURE = re.compile(r"(?:[0#?]|General)(,*+)(?!.*[0#?])")
_PADDING = re.compile(r'[_*].|["\\]')

Attributes = dict[str, str]
Formatter = Callable[[float], Cell]


def parse_xml(
    content: bytes,
    start: Callable[[str, Attributes], None],
    end: Callable[[str], None] | None = None,
    text: Callable[[str], None] | None = None,
) -> None:
    def refuse(*_: object) -> None:
        raise InputError("the workbook declares a document type, which no workbook needs")

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = refuse  # so there can be no entities
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = text
    parser.Parse(content, True)


def formatter(code: str, epoch: datetime) -> Formatter | None:
    """What a number format makes of a number, where that changes its meaning."""
    if is_date_format(code):
        return lambda days: _time(days, epoch)
    if "%" in _LITERAL.sub("", code):
        return lambda share: Shown(share, f"{share * 100:.15g}%")
    if re.fullmatch("00+", code):
        return lambda n: Shown(n, f"{n:0{len(code)}.0f}") if n.is_integer() and n < 1e15 else n
    return _with_unit(code)


def _with_unit(code: str) -> Formatter | None:
    """A format may put a unit after the number, and each comma at its end divides by 1000."""
    blanked = _LITERAL.sub(lambda text: "x" * len(text[0]), code).partition(";")[0]
    if not (figures := _LAST_FIGURE.search(blanked)):
        return None
    unit = _PADDING.sub("", code[figures.end() : len(blanked)]).strip()
    unit, size = unit if key(unit) in UNITS else "", 1000.0 ** -min(len(figures[1]), 4)
    if not unit and size == 1:
        return None
    return lambda number: Shown(scaled(number, size), f"{number:.15g}", unit)


def _time(days: float, epoch: datetime) -> Cell:
    try:
        if days < LONGEST_TIME_DAYS:
            return timedelta(seconds=round(days * 86_400, 3))
        when: datetime = from_excel(days, epoch)
    except (OverflowError, ValueError):
        return Unreadable("is formatted as a date, but is none")
    return (when + timedelta(milliseconds=500)).replace(microsecond=0) if when.year < 9999 else when


def _local(tag: str) -> str:
    return tag.rpartition(":")[2]


class _Text:
    """Gathers a value, or the runs of a text without its phonetic guide."""

    def __init__(self) -> None:
        self.parts: list[str] = []
        self.wanted = self.phonetic = False

    def add(self, text: str) -> None:
        if self.wanted and not self.phonetic:
            self.parts.append(text)


def shared_strings(content: bytes) -> list[str | None]:
    strings: list[str | None] = []
    text = _Text()

    def start(tag: str, _: Attributes) -> None:
        text.wanted = _local(tag) == "t"
        text.phonetic |= _local(tag) == "rPh"

    def end(tag: str) -> None:
        text.wanted, name = False, _local(tag)
        if name == "rPh":
            text.phonetic = False
        elif name == "si":
            strings.append("".join(text.parts).strip() or None)
            text.parts.clear()

    parse_xml(content, start, end, text.add)
    return strings


class CellStream:
    def __init__(
        self,
        strings: Sequence[str | None],
        formats: dict[str, Formatter],
        budget: CellBudget,
        *,
        uncalculated: bool,
    ) -> None:
        """In an `uncalculated` workbook, a program has stored 0 for each formula."""
        self._uncalculated = uncalculated
        self.rows: list[Row] = []
        self.hidden_rows: list[int] = []
        self.merged: list[str] = []
        self._strings, self._formats, self._budget = strings, formats, budget
        self._text, self._local = _Text(), cache(_local)
        self._cells: list[Cell] = []
        self._attributes: Attributes = {}
        self._row = self._column = 0
        self._is_formula = self._is_hidden = False

    def read(self, content: bytes) -> None:
        parse_xml(content, self._start, self._end, self._text.add)
        self._fill_merged()

    def _start(self, tag: str, attributes: Attributes) -> None:
        name = self._local(tag)
        if name == "c":
            self._attributes, self._is_formula = attributes, False
        elif name in ("v", "t"):
            self._text.wanted = True
        elif name == "row":
            self._row, self._column = int(attributes.get("r", self._row + 1)), 0
            self._cells, self._is_hidden = [], attributes.get("hidden") in ("1", "true")
        elif name == "f":
            self._is_formula = True
        elif name == "rPh":
            self._text.phonetic = True
        elif name == "mergeCell":
            self.merged.append(attributes["ref"])

    def _end(self, tag: str) -> None:
        self._text.wanted, name = False, self._local(tag)
        if name == "c":
            self._end_cell()
        elif name == "row" and self._cells:
            self._budget.spend(len(self._cells))
            self.rows.append((self._row, self._cells))
            if self._is_hidden:
                self.hidden_rows.append(self._row)
            self._cells = []
        elif name == "rPh":
            self._text.phonetic = False

    def _end_cell(self) -> None:
        cells, parts, address = self._cells, self._text.parts, self._attributes.get("r")
        letters = address and address.rstrip("0123456789")
        self._column = column_index_from_string(letters) if letters else self._column + 1
        value = self._value("".join(parts).strip())
        parts.clear()
        if value is not None:
            if (gap := self._column - len(cells)) == 1:
                cells.append(value)
            else:
                self._budget.spend(gap * (gap > 100))  # before it is made, not after
                cells.extend([None] * gap)
                cells[self._column - 1] = value

    def _value(self, text: str) -> Cell:
        kind = self._attributes.get("t", "n")
        if not text:
            return NO_RESULT if self._is_formula and kind != "str" else None
        if self._is_formula and self._uncalculated and text == "0":
            return NO_RESULT
        if kind == "n":
            if not abs(number := float(text)) <= FAR_TOO_LARGE:
                return Unreadable(f"{quoted(text)} is far too large, or no number")
            shown = self._formats.get(self._attributes.get("s", "0"))
            return shown(number) if shown else number
        if kind == "s":
            return self._strings[int(text)]
        if kind == "b":
            return text in ("1", "true")
        return Unreadable(f"holds the error {quoted(text)}") if kind == "e" else text

    def _fill_merged(self) -> None:
        """A value merged down a column belongs to each row. One merged across is a title."""
        position = {number: n for n, (number, _) in enumerate(self.rows)} if self.merged else {}
        filled = []
        for area in self.merged:
            left, top, _, bottom = range_boundaries(area)
            if top not in position or left > len(source := self.rows[position[top]][1]):
                continue
            below = position[top] + 1
            while below < len(self.rows) and self.rows[below][0] <= bottom:
                cells = self.rows[below][1]
                self._budget.spend(10 + max(0, left - len(cells)))
                if source[left - 1] is not None:
                    cells.extend([None] * (left - len(cells)))
                    cells[left - 1] = source[left - 1]
                below += 1
            if below > position[top] + 1:
                filled.append(area)
        self.merged = filled
