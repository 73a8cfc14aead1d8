"""What one cell cannot show, the others often do: the decimal mark, and the order of a date."""

from collections.abc import Callable, Iterable, Iterator, Sequence

from drdss.solver.formats.options import ImportOptions
from drdss.solver.formats.report import Notes
from drdss.solver.formats.sheets.columns import NUMERIC
from drdss.solver.formats.sheets.numbers import MARKS, ambiguity, marks_shown
from drdss.solver.formats.sheets.sheet import Cell, CellError
from drdss.solver.formats.sheets.table import Table
from drdss.solver.formats.sheets.times import orders_shown
from drdss.solver.model.wording import quoted

Evidence = Callable[[Iterable[Cell]], set[str]]


class Locale:
    """An option decides; or else the table itself; or else the tables that came with it."""

    def __init__(self, tables: Sequence[Table], options: ImportOptions, notes: Notes) -> None:
        self._tables, self._options, self._notes = tables, options, notes
        self._shown: dict[tuple[Evidence, int | None], set[str]] = {}

    def decimal_mark(self, table: Table, figures: str, *, whole: bool) -> str:
        mark = figures[-4]
        if self._options.decimal_mark:
            return MARKS[self._options.decimal_mark]
        if whole and not figures.endswith("000"):
            return "." if mark == "," else ","
        # Where commas are the decimal mark, spreadsheets part cells with semicolons.
        usual = mark == "." and table.sheet.delimiter != ";"
        shown = self._shown_in(table, marks_shown)
        if not shown and not usual:
            shown = self._shown_in(None, marks_shown)
        if usual and shown != {","}:
            return "."
        if len(shown) != 1:
            raise ambiguity(figures)
        if mark not in shown:
            text = f"In {table.sheet.place}, '{mark}' before three digits separates thousands."
            self._notes.assume(text, "decimal_mark")
        return min(shown)

    def date_order(self, table: Table, text: str) -> str:
        if self._options.date_order:
            return self._options.date_order
        shown = self._shown_in(table, orders_shown) or self._shown_in(None, orders_shown)
        if len(shown) != 1:
            raise CellError(
                f"in {quoted(text)} either the day or the month may come first; "
                "write it as year-month-day, or set date_order to dmy or mdy"
            )
        return min(shown)

    def _shown_in(self, table: Table | None, evidence: Evidence) -> set[str]:
        slot = evidence, id(table) if table else None
        if slot not in self._shown:
            self._shown[slot] = (
                evidence(_numeric_cells(table))
                if table
                else set().union(*(self._shown_in(one, evidence) for one in self._tables))
            )
        return self._shown[slot]


def _numeric_cells(table: Table) -> Iterator[Cell]:
    for index, heading in table.headings.items():
        if heading.column.kind in NUMERIC:
            yield from table.cells(index)
