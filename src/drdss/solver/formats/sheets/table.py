"""Finds a table in a sheet: its header, below any title, and which column is which."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from drdss.solver.formats.sheets.headings import Heading, Layout
from drdss.solver.formats.sheets.sheet import Cell, Row, Sheet, Shown
from drdss.solver.formats.sheets.units import UNITS, key

TITLE_ROWS = 30
"""The header is looked for among so many rows that are not blank."""
TELLING_COLUMNS = 40
"""And by so many of their cells."""
MOST_COLUMNS = 1000
CONTINUED = " (continued)"
"""Ends the heading of a column that takes the rest of a text too long for one cell."""


@dataclass(slots=True)
class Table:
    sheet: Sheet
    layout: Layout
    header_row: int
    texts: list[str]
    """Every heading, known or not."""
    body: list[Row]
    titles: Sequence[Row] = ()
    turned_rows: Sequence[int] = ()
    """For a table that runs down the sheet, as settings do: the row of each heading."""
    headings: dict[int, Heading] = field(default_factory=dict)
    """Those that are read, by position."""
    rivals: dict[int, Heading] = field(default_factory=dict)
    """Those that name a column which another names too, or whose unit does not fit."""

    def __post_init__(self) -> None:
        found = {n: h for n, text in enumerate(self.texts) if (h := self.layout.heading(text))}
        taken: set[str] = set()
        for index in sorted(found, key=lambda n: not found[n].is_exact):
            heading = self.layout.heading(self.texts[index], taken) or found[index]
            if self.texts[index].endswith(CONTINUED):
                continue
            if heading.objection or heading.column.name in taken:
                self.rivals[index] = heading
            else:
                self.headings[index] = heading
                taken.add(heading.column.name)

    def index(self, column: str) -> int | None:
        return next((n for n, h in self.headings.items() if h.column.name == column), None)

    def has(self, *columns: str) -> bool:
        """Whether it has any of them."""
        return any(self.index(column) is not None for column in columns)

    def heading(self, column: str) -> Heading | None:
        index = self.index(column)
        return None if index is None else self.headings[index]

    def row_of(self, column: str | None, row: int) -> int:
        index = self.index(column or "")
        return self.turned_rows[index] if self.turned_rows and index is not None else row

    def cells(self, index: int) -> Iterator[Cell]:
        """The filled cells of a column."""
        return (row[index] for _, row in self.body if index < len(row) and row[index] is not None)

    def rename(self, column: str, other: str) -> None:
        """For a heading that only the cells below it can explain."""
        if (index := self.index(column)) is not None and not self.has(other):
            self.headings[index] = replace(self.headings[index], column=self.layout.columns[other])
            waiting = (n for n, h in self.rivals.items() if h.column.name == column)
            if (rival := next(waiting, None)) is not None and not self.rivals[rival].objection:
                self.headings[rival] = self.rivals.pop(rival)

    def unread(self) -> Iterator[int]:
        """The filled columns whose headings name no field."""
        known = self.headings.keys() | self.rivals.keys()
        columns = (index for index in range(len(self.texts)) if index not in known)
        return (index for index in columns if any(True for _ in self.cells(index)))


def find_table(sheet: Sheet, layout: Layout) -> Table | None:
    """The header is the row that names the most columns."""
    scores = [
        len(
            {
                h.column.name
                for text in _texts(cells[:TELLING_COLUMNS])
                if (h := layout.heading(text))
            }
        )
        for _, cells in sheet.rows[:TITLE_ROWS]
    ]
    if not any(scores):
        return None
    start = scores.index(max(scores))
    number, header = sheet.rows[start]
    texts, body = _texts(header), sheet.rows[start + 1 :]
    if body and _are_units(under := _texts(body[0][1]), texts, layout):
        for index, unit in enumerate(under):
            texts[index] += f" ({unit.strip('()[]')})" if key(unit) else ""
        body = body[1:]
    if len(header) > 1:  # A report may repeat its header on every page.
        body = [row for row in body if row[1] != header]
    return Table(sheet, layout, number, texts, body, sheet.rows[:start])


def _texts(cells: list[Cell]) -> list[str]:
    return [heading_text(cell) for cell in cells[:MOST_COLUMNS]]


def heading_text(cell: Cell) -> str:
    if isinstance(cell, Shown):
        return cell.text
    return f"{cell:.15g}" if isinstance(cell, float) else cell if isinstance(cell, str) else ""


def _are_units(under: list[str], texts: list[str], layout: Layout) -> bool:
    """Whether the row under the header holds nothing but the units of its numeric columns."""
    if len(under) > len(texts):
        return False
    stated = [(text, unit) for text, unit in zip(texts, under, strict=False) if key(unit)]
    if not all(key(unit) in UNITS for _, unit in stated):
        return False
    headings = (layout.heading(f"{text} ({unit.strip('()[]')})") for text, unit in stated)
    return any(heading and heading.column.quantity for heading in headings)
