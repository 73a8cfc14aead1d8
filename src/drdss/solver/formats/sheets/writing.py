"""A case as one workbook, or as a CSV file for each table. A snapshot of a plan is a case too."""

import json
from collections.abc import Iterable, Sequence
from typing import Any

from drdss.solver.formats.sheets.columns import CURVES, SETTINGS, Column, case_tables
from drdss.solver.formats.sheets.csv_file import Written, csv_bytes
from drdss.solver.formats.sheets.escaping import escaped
from drdss.solver.formats.sheets.table import CONTINUED
from drdss.solver.formats.sheets.values import LIST_SEPARATOR
from drdss.solver.formats.sheets.workbook_file import workbook_of, zip_bytes
from drdss.solver.model.base import Document
from drdss.solver.model.case import Case, Settings
from drdss.solver.model.collector import seldom_collected
from drdss.solver.model.curves import Steps

# Excel holds 32,767 UTF-16 units in a cell. A character takes up to two, or seven when escaped.
LONGEST_CELL = 16_000
PIECE = 4000
Rows = list[list[Written]]


def workbook_bytes(case: Case) -> bytes:
    return as_workbook(case_sheets(case))


def csv_files(case: Case) -> dict[str, bytes]:
    """By file name. Empty tables are there too, so that none of an earlier case survives."""
    return as_csv_files(case_sheets(case))


def csv_zip(case: Case) -> bytes:
    return zip_bytes(csv_files(case))


@seldom_collected()
def as_workbook(sheets: dict[str, Rows]) -> bytes:
    texts = {
        table: {column.name for column in columns if column.kind in ("text", "list")}
        for table, columns in case_tables().items()
    }
    return workbook_of(sheets, texts)


def as_csv_files(sheets: dict[str, Rows]) -> dict[str, bytes]:
    return {f"{name}.csv": csv_bytes(rows) for name, rows in sheets.items()}


@seldom_collected()
def case_sheets(case: Case) -> dict[str, Rows]:
    """Every table with every column. A cell is blank where the case leaves its field unsaid."""
    tables, curves = dict(case_tables()), _Curves()
    settings, header = tables.pop(SETTINGS), tables.pop(CURVES)
    values = [
        _row(case.settings if column.name in Settings.model_fields else case, [column], curves)[0]
        for column in settings
    ]
    pairs = zip(*_spilled([[column.name for column in settings], values]), strict=True)
    sheets: dict[str, Rows] = {SETTINGS: [["setting", "value"], *map(list, pairs)]}
    for table, columns in tables.items():
        rows = [_row(row, columns, curves) for row in getattr(case, table)]
        sheets[table] = _spilled([[column.name for column in columns], *rows])
    sheets[CURVES] = [[column.name for column in header], *curves.rows]
    return sheets


class _Curves:
    """Equal curves of one field share a name, as loads share a profile."""

    def __init__(self) -> None:
        self.rows: Rows = []
        self._names: dict[tuple[str, Steps], str] = {}

    def name(self, field: str, steps: Steps) -> str:
        if (field, steps) not in self._names:
            name = self._names[field, steps] = f"{field} {len(self._names) + 1}"
            self.rows += ([name, minute, value] for minute, value in steps)
        return self._names[field, steps]


def _row(row: Document, columns: Iterable[Column], curves: _Curves) -> list[Written]:
    cells: list[Written] = []
    for column in columns:
        owner: Any = row
        name = column.name
        while owner is not None and "." in name:
            part, _, name = name.partition(".")
            owner = owner.__dict__.get(part)
        given = owner is not None and name in owner.__pydantic_fields_set__
        cells.append(_cell(owner.__dict__[name], column, curves) if given else None)
    return cells


def _cell(value: Any, column: Column, curves: _Curves) -> Written:
    if column.is_part:
        return value is not None
    if column.kind == "json":
        return json.dumps(value, default=lambda part: part.model_dump(exclude_unset=True))
    if value is None:
        return None if column.default is None else "none"
    if isinstance(value, tuple):
        if not value:
            return None
        return list_text(value) if column.kind == "list" else curves.name(column.name, value)
    written: Written = value
    return None if value == "" == column.default else written


def list_text(items: Sequence[str]) -> str:
    awkward = any(LIST_SEPARATOR.search(item) or item != item.strip() for item in items)
    if awkward or items[0].startswith('["'):
        return json.dumps(items, ensure_ascii=False)
    return "; ".join(items)


def _spilled(rows: Rows) -> Rows:
    """Text that is too long for a cell goes on in further columns."""
    long = {n for row in rows for n, v in enumerate(row) if type(v) is str and _is_too_long(v)}
    for index in sorted(long, reverse=True):
        texts = [str(row[index] or "") for row in rows]
        count = -(-max(map(len, texts)) // PIECE)
        for row, text in zip(rows, texts, strict=True):
            pieces = (text[n * PIECE : (n + 1) * PIECE] or None for n in range(count))
            row[index : index + 1] = pieces
        rows[0][index + 1 : index + count] = [texts[0] + CONTINUED] * (count - 1)
    return rows


def _is_too_long(text: str) -> bool:
    return len(text) > PIECE and len(escaped(text, typed=True)) > LONGEST_CELL
