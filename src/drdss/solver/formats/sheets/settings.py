"""Settings run down their sheet, each name with its value beside it; or else across it."""

from drdss.solver.formats.sheets.headings import Layout
from drdss.solver.formats.sheets.sheet import Row, Sheet
from drdss.solver.formats.sheets.table import (
    MOST_COLUMNS,
    TITLE_ROWS,
    Table,
    find_table,
    heading_text,
)
from drdss.solver.formats.sheets.units import UNITS, key
from drdss.solver.model.errors import InputError

NAMES = ("setting", "settings", "parameter", "key", "field", "option", "name")


def find_settings(sheet: Sheet, layout: Layout) -> Table | None:
    """As a table of one row. None if the sheet gives no value for any."""
    for start, (_, cells) in enumerate(sheet.rows[:TITLE_ROWS]):
        keys = [key(heading_text(cell)) for cell in cells[:MOST_COLUMNS]]
        if "value" in keys and (names := [name for name in NAMES if name in keys]):
            unit = keys.index("unit") if "unit" in keys else None
            places = keys.index(names[0]), keys.index("value"), unit
            return _turned(sheet, layout, sheet.rows[:start], sheet.rows[start + 1 :], *places)
    across = find_table(sheet, layout)
    if across is None or len(across.headings) + len(across.rivals) > 1:
        return across
    name = min(across.headings | across.rivals)
    if all(len(cells) <= name + 1 for _, cells in sheet.rows):
        return across
    titles = [row for row in across.titles if len(row[1]) <= name + 1]
    return _turned(sheet, layout, titles, sheet.rows, name, name + 1, None)


def _turned(
    sheet: Sheet,
    layout: Layout,
    titles: list[Row],
    rows: list[Row],
    name: int,
    value: int,
    unit: int | None,
) -> Table | None:
    rows = [row for row in rows if len(row[1]) > max(name, value)]
    if len(rows) > MOST_COLUMNS:
        raise InputError([sheet.fault(f"has more than {MOST_COLUMNS:,} settings")])
    texts = []
    for number, cells in rows:
        after = cells[value + 1] if len(cells) > value + 1 else None
        if sheet.delimiter == "," and str(after).isdecimal():
            cause = "has two values; put quotes round a value that holds ','"
            raise InputError([sheet.fault(cause, number)])
        stated = heading_text(cells[unit] if unit is not None and unit < len(cells) else after)
        texts.append(heading_text(cells[name]) + (f" ({stated})" if key(stated) in UNITS else ""))
    if not rows:
        return None
    numbers = [number for number, _ in rows]
    body: list[Row] = [(numbers[0], [cells[value] for _, cells in rows])]
    return Table(sheet, layout, numbers[0], texts, body, titles, numbers)
