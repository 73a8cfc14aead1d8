"""A grid of cells, as a CSV file or one sheet of a workbook gives it."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta

from drdss.solver.model.errors import InputError, InputFault
from drdss.solver.model.sizes import MOST_CELLS
from drdss.solver.model.wording import quoted


class CellError(ValueError):
    """What is wrong with one cell. Whoever catches it knows the place."""


@dataclass(frozen=True, slots=True)
class Unreadable:
    """A cell that is an error only if it is needed."""

    cause: str


@dataclass(frozen=True, slots=True)
class Shown:
    """A number that its format shows otherwise: 7 as 007, 0.05 as 5%, or 300 as 300 kW."""

    number: float
    text: str
    unit: str = ""


Cell = str | float | bool | datetime | timedelta | Shown | Unreadable | None
Row = tuple[int, list[Cell]]
"""The number that a spreadsheet shows beside a row, and its cells up to the last filled one."""


@dataclass(slots=True)
class Sheet:
    """Text is trimmed, and blank rows are gone."""

    name: str
    """What tells which table it is."""
    place: str
    """Its name in messages."""
    path: str
    """Of its file."""
    rows: list[Row] = field(default_factory=list)
    delimiter: str | None = None
    """None in a workbook."""

    def fault(self, cause: str, row: int | None = None, column: str | None = None) -> InputFault:
        return InputFault(table=self.place, row=row, field=column, cause=cause)


@dataclass(slots=True)
class CellBudget:
    """Shared by all the sheets that are read together."""

    left: int = field(default_factory=lambda: MOST_CELLS)

    def spend(self, cells: int) -> None:
        self.left -= cells
        if self.left < 0:
            raise InputError(f"the tables hold more than {MOST_CELLS:,} cells")


def described(cell: Cell) -> str:
    """A cell in a message."""
    match cell:
        case Shown():
            return quoted(cell.text)
        case datetime():
            return f"the date {cell.isoformat(' ', 'minutes')}"
        case timedelta():
            return f"the time {cell}"
    return quoted(cell)


def column_letter(index: int) -> str:
    """A for 0, AA for 26."""
    return (column_letter(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)
