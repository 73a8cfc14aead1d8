"""From a cell to the value of its field."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import partial

from drdss.solver.formats.report import Notes
from drdss.solver.formats.sheets.escaping import unescaped
from drdss.solver.formats.sheets.headings import Heading
from drdss.solver.formats.sheets.locale import Locale
from drdss.solver.formats.sheets.numbers import PLAIN, parse_figures, split_number
from drdss.solver.formats.sheets.sheet import Cell, CellError, Shown, Unreadable, described
from drdss.solver.formats.sheets.table import Table
from drdss.solver.formats.sheets.times import Moment, moment_of, parse_clock, parse_moment
from drdss.solver.formats.sheets.units import Unit, key, scaled, unit_of
from drdss.solver.formats.sheets.vocabulary import CHOICES, NO, NOTHING, YES
from drdss.solver.formats.text import parse_json_text
from drdss.solver.model.errors import InputError
from drdss.solver.model.wording import quoted

LIST_SEPARATOR = re.compile(r"[;,|\n]")
EXACT_DIGITS = 15
"""As many as a spreadsheet keeps of a number."""
DATE_SERIALS = (36_526, 73_051)
"""What a spreadsheet counts for the years 2000 to 2099."""
BLANK = object()
"""What a dash or n/a gives where the field cannot be null."""


@dataclass(frozen=True, slots=True)
class CurveName:
    """Stands for steps that the table of curves holds."""

    name: str


@dataclass(slots=True)
class ColumnReader:
    table: Table
    heading: Heading
    locale: Locale
    notes: Notes

    def converter(self) -> Callable[[Cell], object]:
        """Each raises `CellError`."""
        match self.heading.column.kind:
            case "text":
                return text_of
            case "choice":
                return self._choice
            case "flag":
                return self._flag
            case "list":
                return _list
            case "json":
                return _json
        unit = self.heading.unit
        is_usual = unit is None or (unit.size == 1 and unit.quantity != "clock")
        return (
            self._usual_number if is_usual and not self.heading.column.is_moment else self._number
        )

    def _usual_number(self, cell: Cell) -> object:
        if type(cell) is float:
            return cell
        if type(cell) is str and PLAIN.fullmatch(cell):
            return float(cell)
        return self._number(cell)

    def _number(self, cell: Cell) -> object:
        column = self.heading.column
        match cell:
            case Shown() if cell.text.endswith("%"):
                return self._measured(cell.number * 100, "%")
            case Shown():
                return self._measured(cell.number, cell.unit)
            case float():
                return self._measured(cell)
            case datetime() | timedelta() if column.is_moment:
                return moment_of(cell)
            case timedelta() if column.quantity == "time":
                return self._duration(cell)
            case str():
                return self._written_number(cell)
        raise _unfit(cell, "a number")

    def _duration(self, span: timedelta) -> float:
        unit = self.heading.unit
        if unit and unit.quantity == "clock" and unit.size < 1 and span >= timedelta(hours=1):
            raise CellError(
                f"is {described(span)}, as a spreadsheet makes hours of what is typed as mm:ss; "
                "enter it as 0:mm:ss"
            )
        return span.total_seconds() / 60

    def _written_number(self, text: str) -> object:
        column = self.heading.column
        if text.casefold() in NOTHING:
            return self._nothing()
        if column.quantity == "time" and (time := self._time(text)) is not None:
            return time
        found = split_number(text.removeprefix("'"))
        is_curve = column.kind in ("curve", "steps")
        if found and (not is_curve or not found[1] or unit_of(key(found[1]), column.quantity)):
            settle = partial(self.locale.decimal_mark, self.table, whole=column.kind == "whole")
            return self._measured(parse_figures(found[0], settle), found[1])
        if is_curve and not text.startswith("="):
            return CurveName(unescaped(text))
        raise _unfit(text, "minutes, a clock time or a date" if column.is_moment else "a number")

    def _time(self, text: str) -> Moment | float | None:
        if self.heading.column.is_moment:
            return parse_moment(text, partial(self.locale.date_order, self.table))
        if (clock := parse_clock(text)) is None:
            return None
        unit = self.heading.unit
        if unit and unit.quantity == "clock":
            return clock.minute_of_day * (unit.size if text.count(":") == 1 else 1)
        if text.count(":") == 1:
            self.notes.assume("A duration such as 1:30 is hours and minutes.")
        return clock.minute_of_day

    def _measured(self, number: float, spelling: str = "") -> float:
        """A unit in the cell comes before that of the heading."""
        column, unit = self.heading.column, self.heading.unit
        if spelling:
            quantity = "ratio" if column.quantity == "any" and not unit else column.quantity
            unit = unit_of(key(spelling), unit.quantity if unit and quantity == "any" else quantity)
            if unit is None or unit.quantity == "place":
                raise CellError(f"{quoted(spelling)} is not a unit of {column.name}")
        if unit and unit.quantity == "clock":
            raise CellError(f"must be a time such as 14:30, as the heading says, not {number:g}")
        unstated = column.is_moment and not (unit or self.heading.is_exact)
        if unstated and DATE_SERIALS[0] <= number < DATE_SERIALS[1]:
            raise CellError(
                f"{number:g} looks like a date that has lost its format; "
                "format it as a date, or put (min) in the heading"
            )
        return scaled(number, _size(unit))

    def _nothing(self) -> object:
        return None if self.heading.column.nullable else BLANK

    def _flag(self, cell: Cell) -> object:
        column = self.heading.column
        if isinstance(cell, bool) or (isinstance(cell, float) and cell in (0, 1)):
            return bool(cell) != self.heading.inverted
        word = cell.casefold().removesuffix(".0") if isinstance(cell, str) else ""
        if word in YES or word in NO:
            return (word in YES) != self.heading.inverted
        if column.name.endswith("closed") and word in ("open", "opened", "closed"):
            return word == "closed"
        # A tick is safe only where the blank cells beside it mean no.
        if word in ("x", "✓") and (column.default is False or self.heading.inverted):
            return not self.heading.inverted
        if word in NOTHING:
            return self._nothing()
        raise _unfit(cell, "yes or no")

    def _choice(self, cell: Cell) -> object:
        choices = self.heading.column.choices
        if cell in choices:
            return cell
        if self.heading.answers:
            flag = self._flag(cell)
            return self.heading.answers[flag] if isinstance(flag, bool) else flag
        if isinstance(cell, str):
            if choice := choice_of(cell, choices):
                return choice
            if cell.casefold() in NOTHING:
                return self._nothing()
        raise _unfit(cell, " or ".join(choices))


def choice_of(text: str, choices: tuple[str, ...]) -> str | None:
    word = key(text)
    return next((c for c in choices if word in (key(c), *CHOICES.get(c, "").split())), None)


def _size(unit: Unit | None) -> float:
    # Positions are converted later, when the case's own kind of coordinates is known.
    return 1 if unit is None or unit.quantity == "place" else unit.size


def text_of(cell: Cell) -> str:
    match cell:
        case str():
            return unescaped(cell)
        case Shown():
            return cell.text
        case float() if abs(cell) < 10**EXACT_DIGITS:
            return f"{cell:.{EXACT_DIGITS}g}"
        case float():
            raise CellError(
                f"a spreadsheet keeps only {EXACT_DIGITS} digits of a number, and this has more; "
                "format the column as text and enter it again"
            )
        case datetime() | timedelta():
            raise CellError(
                f"is {described(cell)}, as a spreadsheet makes of text such as 1-2; "
                "format the column as text and enter it again"
            )
    raise _unfit(cell, "text")


def _list(cell: Cell) -> object:
    text = text_of(cell)
    if text.startswith('["'):
        return _json(cell)
    return [item for part in LIST_SEPARATOR.split(text) if (item := part.strip())]


def _json(cell: Cell) -> object:
    try:
        return parse_json_text(text_of(cell))
    except InputError as error:
        raise CellError(error.faults[0].cause) from None


def _unfit(cell: Cell, wanted: str) -> CellError:
    if isinstance(cell, Unreadable):
        return CellError(cell.cause)
    hint = "; a formula in a CSV file is not worked out" if str(cell).startswith("=") else ""
    return CellError(f"must be {wanted}, not {described(cell)}{hint}")
