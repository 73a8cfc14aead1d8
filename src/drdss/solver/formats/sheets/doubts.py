"""Bare numbers in a column of moments that were more likely meant as times of day."""

import re
from collections.abc import Iterator

from drdss.solver.formats.sheets.sheet import Cell, Shown
from drdss.solver.formats.sheets.table import Table, heading_text
from drdss.solver.formats.sheets.units import key
from drdss.solver.model.errors import InputFault

EARLIEST_HHMM = 600
"""A column of minutes that begins below this is not doubted."""
# 0800; 14.30 and 14,30; and the share of a day that a time is once it has lost its format.
_CLOCK_LIKE = re.compile(r"0\d[0-5]\d|[012]?\d[.,]\d+")
_BARE = re.compile(r"\d{1,4}(?:[.,]\d+)?")


def doubtful_moments(table: Table) -> Iterator[InputFault]:
    """One fault for each such column. A heading that states its unit is believed."""
    for index, heading in table.headings.items():
        name = heading.column.name
        if not heading.column.is_moment or heading.unit or heading.is_exact or table.has("date"):
            continue
        cells = ((row, cells[index]) for row, cells in table.body if index < len(cells))
        bare = {row: text for row, cell in cells if (text := _figures(cell))}
        numbers = [float(text.replace(",", ".")) for text in bare.values()]
        if not numbers:
            continue
        doubted = [row for row, text in bare.items() if _is_clock_like(text)]
        all_hhmm = all(EARLIEST_HHMM <= n <= 2400 and n % 100 < 60 for n in numbers)
        if max(numbers) <= 24 if name == "until_min" else all_hhmm:
            doubted = list(bare)
        other = "a time of day"
        if key(heading.text) == "available" and 1 in numbers and max(numbers) == 1:
            doubted, other = list(bare), "a yes or no"
        if doubted:
            cause = (
                f"{bare[doubted[0]]} may be minutes or {other}; "
                "write a time as 14:30, or put (min) or (h) in the heading"
            )
            yield table.sheet.fault(cause, table.row_of(name, doubted[0]), heading.text)


def _figures(cell: Cell) -> str | None:
    text = "" if isinstance(cell, Shown) and cell.unit else heading_text(cell)
    return text if _BARE.fullmatch(text) else None


def _is_clock_like(figures: str) -> bool:
    """Programs write whole minutes as 15.0."""
    return _CLOCK_LIKE.fullmatch(figures) is not None and not figures.endswith((".0", ",0"))
