"""The sheets in some files, whether workbooks or CSV."""

from collections.abc import Sequence
from functools import cache, lru_cache

from drdss.solver.formats.archive import is_archive
from drdss.solver.formats.files import File, naming
from drdss.solver.formats.report import Notes
from drdss.solver.formats.sheets.claims import OLD_OFFICE, is_workbook
from drdss.solver.formats.sheets.csv_file import delimiter_of, read_csv
from drdss.solver.formats.sheets.headings import Layout, case_layouts
from drdss.solver.formats.sheets.kinds import overlay_layouts
from drdss.solver.formats.sheets.sheet import CellBudget, Sheet
from drdss.solver.formats.sheets.vocabulary import table_named
from drdss.solver.model.errors import InputError
from drdss.solver.model.sizes import MOST_SHEETS
from drdss.solver.model.wording import printable

GUIDE = "guide"
"""The template's own explanation, which holds no data."""


def sheets_in(files: Sequence[File], notes: Notes) -> list[Sheet]:
    sheets, budget = [], CellBudget()
    for file in files:
        with naming(printable(file.path, 1000)):
            if is_workbook(file):
                inside = _workbook(file, notes, budget)
                for sheet in inside if len(files) > 1 else ():
                    sheet.place = f"{file.name}, {sheet.place}"
                sheets += inside
            elif is_archive(file.content) or file.head.count("\0") > len(file.head) / 100 + 8:
                raise InputError("the file is neither CSV nor an .xlsx workbook")
            else:
                sheets.append(read_csv(file, _is_heading, budget))
                notes.absorb(file.notes)
        if len(sheets) > MOST_SHEETS:
            raise InputError(f"there are more than {MOST_SHEETS:,} sheets and files")
    return [sheet for sheet in sheets if sheet.rows and sheet.name.casefold() != GUIDE]


def _workbook(file: File, notes: Notes, budget: CellBudget) -> list[Sheet]:
    if file.content.startswith(OLD_OFFICE):
        raise InputError("the file is an old .xls or has a password; save it as a plain .xlsx")
    if b"xl/workbook.bin" in file.content or b"document.spreadsheet" in file.content[:200]:
        raise InputError("the workbook is an .ods or .xlsb; save it as .xlsx")
    from drdss.solver.formats.sheets.workbook_file import read_workbook  # CSV needs no openpyxl.

    return read_workbook(file, notes, budget)


def has_header(file: File) -> bool:
    named = table_named(file.name.rpartition(".")[0] or file.name)
    return delimiter_of(file.head[:8192], _is_heading)[1] >= (1 if named else 2)


@cache
def _layouts() -> tuple[Layout, ...]:
    return (*case_layouts().values(), *overlay_layouts().values())


def _is_heading(text: str) -> bool:
    return len(text) < 100 and text.strip()[:1].isalpha() and _names_a_column(text)


@lru_cache(maxsize=4096)
def _names_a_column(text: str) -> bool:
    return any(layout.heading(text) for layout in _layouts())
