"""What a sheet lacks, and what it holds that is not read."""

import re
from collections.abc import Iterable, Iterator
from datetime import timedelta
from itertools import islice

from drdss.solver.formats.report import Notes
from drdss.solver.formats.sheets.columns import Column
from drdss.solver.formats.sheets.numbers import parse_figures, split_number
from drdss.solver.formats.sheets.sheet import Cell, CellError, Sheet, column_letter
from drdss.solver.formats.sheets.table import CONTINUED, TITLE_ROWS, Table, heading_text
from drdss.solver.formats.sheets.units import UNITS, key, some_units, unit_of, words
from drdss.solver.model.base import LARGEST
from drdss.solver.model.errors import InputFault
from drdss.solver.model.wording import nearest, printable, quoted, some_of

MISSPELT = 0.8
_CLOCK = re.compile(r"\d\d?:\d\d")
_STATED_UNIT = ("active power", "reactive power", "apparent power", "voltage", "impedance", "time")


def header_faults(table: Table, required: Iterable[str]) -> Iterator[InputFault]:
    """A second name for a column is an error only if neither is the case format's own."""
    sheet, objected = table.sheet, set()
    for index, rival in table.rivals.items():
        first = table.heading(rival.column.name)
        row = table.turned_rows[index] if table.turned_rows else table.header_row
        if not any(True for _ in table.cells(index)):
            continue
        if first is None:
            objected.add(rival.column.name)
            yield sheet.fault(rival.objection or "", row, rival.text)
        elif not rival.objection and (rival.is_exact or rival.unit or not first.is_exact):
            cause = f"gives {rival.column.name}, as {quoted(first.text)} does; keep one of them"
            yield sheet.fault(cause, row, rival.text)
    for name in required if table.body else ():
        if not table.has(name) and name not in objected:
            found = some_of([quoted(text) for text in table.texts if text], 12)
            yield sheet.fault(f"there is no column {name}, only {found}", table.header_row)


def report_leftovers(table: Table, notes: Notes) -> None:
    place = table.sheet.place
    for number, cells in table.titles:
        title = printable(heading_text(next(cell for cell in cells if cell is not None)), 40)
        notes.leave_out(f"{place}: row", f"{number} ({title})", "above the header")
    for index in range(len(table.texts)):
        _report_column(table, index, notes)
    width = len(table.texts)
    for row in (row for row, cells in table.body if len(cells) > width):
        notes.leave_out(f"{place}: cells in row", str(row), "to the right of the last heading")


def _report_column(table: Table, index: int, notes: Notes) -> None:
    text, place = table.texts[index], table.sheet.place
    if text.endswith(CONTINUED) or not any(True for _ in table.cells(index)):
        return
    if heading := table.headings.get(index):
        column = heading.column
        unstated = not (heading.unit or heading.is_exact) and column.quantity in _STATED_UNIT
        unstated = unstated and key(text) not in UNITS
        if unstated and any(_number(cell) is not None for cell in table.cells(index)):
            unit = _own_unit(column)
            notes.assume(f"In {place}, {quoted(text)} states no unit and is read as {unit}.")
        return
    name = quoted(text) if text else column_letter(index)
    kind = f"{place}: {'setting' if table.turned_rows else 'column'}"
    reason = "another gives its field" if index in table.rivals else "not a field of this table"
    notes.leave_out(kind, name, reason, _total_mw(text, table.cells(index)))
    if meant := _meant(text, table):
        notes.warn(f"In {place}, {name} was not read; did you mean {meant}?")
    elif _total_mw(text, table.cells(index)) is not None:
        notes.warn(f"In {place}, {name} holds power, but was not read.")
    elif any(map(_is_time, islice(table.cells(index), TITLE_ROWS))):
        notes.warn(f"In {place}, {name} holds times, but was not read.")


def _is_time(cell: Cell) -> bool:
    if isinstance(cell, str):
        return _CLOCK.match(cell) is not None
    return isinstance(cell, timedelta)


def _own_unit(column: Column) -> str:
    unit = some_units(column.quantity).partition(",")[0]
    spelt = {"mw": "MW", "mvar": "Mvar", "mva": "MVA", "kv": "kV", "ohm": "ohms", "min": "minutes"}
    return spelt[unit]


def _meant(text: str, table: Table) -> str | None:
    return nearest(text, [name for name in table.layout.columns if not table.has(name)], MISSPELT)


def report_sheet(sheet: Sheet, notes: Notes, reason: str) -> None:
    """With the total of its first column of kW or MW."""
    totals = (
        _total_mw(text, (row[index] for _, row in sheet.rows[start + 1 :] if index < len(row)))
        for start, (_, cells) in enumerate(sheet.rows[:TITLE_ROWS])
        for index, text in enumerate(cells[:100])
        if isinstance(text, str) and _number(text) is None
    )
    mw = next((total for total in totals if total is not None), None)
    notes.leave_out("table", f"{sheet.place} ({len(sheet.rows):,} rows)", reason, mw)


def _total_mw(heading: str, cells: Iterable[Cell]) -> float | None:
    unit = unit_of("".join(words(heading)[-1:]), "active power")
    numbers = [n for cell in cells if (n := _number(cell)) is not None] if unit else []
    return sum(numbers) * unit.size if unit and numbers else None


def _number(cell: Cell) -> float | None:
    if isinstance(cell, str) and (found := split_number(cell)) and not found[1]:
        try:
            cell = parse_figures(found[0], lambda figures: figures[-4])
        except CellError:
            return None
    return cell if isinstance(cell, float) and abs(cell) <= LARGEST else None
