"""An Excel workbook, read into sheets or written from rows."""

import re
import warnings
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from io import BytesIO
from typing import Any
from xml.parsers.expat import ExpatError

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.reader.excel import ExcelReader
from openpyxl.styles import Font
from openpyxl.styles.numbers import BUILTIN_FORMATS
from openpyxl.xml.constants import SHARED_STRINGS, STYLES_TYPE

from drdss.solver.formats.archive import unpack
from drdss.solver.formats.files import File
from drdss.solver.formats.report import Notes
from drdss.solver.formats.sheets.csv_file import Written
from drdss.solver.formats.sheets.escaping import FORMULA_LIKE, escaped
from drdss.solver.formats.sheets.sheet import CellBudget, Sheet, column_letter
from drdss.solver.formats.sheets.workbook_cells import (
    Attributes,
    CellStream,
    Formatter,
    formatter,
    parse_xml,
    shared_strings,
)
from drdss.solver.model.errors import InputError
from drdss.solver.model.sizes import MOST_SHEETS
from drdss.solver.model.wording import printable, some_of

LARGEST_INDEX_BYTES = 4 * 10**6
EXCEL_ROWS = 2**20
STYLED_ROWS = 2000
"""Beyond so many rows, marking each text as such would only slow the writing."""
_INDEX_PART = re.compile(r"\[Content_Types\]\.xml|.*workbook[^/]*\.xml(?:\.rels)?", re.IGNORECASE)
_UNCALCULATED = re.compile(rb'fullCalcOnLoad="(?:1|true)"')
_DAMAGED = "the workbook is damaged, or is not an ordinary .xlsx; save it again as one"


def read_workbook(file: File, notes: Notes, budget: CellBudget) -> list[Sheet]:
    parts = unpack(file.content, file.path)
    index = _index(parts)
    try:
        return list(_sheets(index, parts, file.path, notes, budget))
    except InputError:
        raise
    except (ExpatError, LookupError, ValueError, TypeError):
        raise InputError(_DAMAGED) from None


def _index(parts: Mapping[str, bytes]) -> Any:
    """openpyxl reads the list of sheets, from only those parts, once they are known to be small."""
    small = {path: part for path, part in parts.items() if _INDEX_PART.fullmatch(path)}
    if sum(map(len, small.values())) > LARGEST_INDEX_BYTES:
        raise InputError("the workbook's list of sheets and names is too long")
    try:
        for part in small.values():
            parse_xml(part, lambda *_: None)
        with warnings.catch_warnings(action="ignore"):
            reader = ExcelReader(BytesIO(zip_bytes(small)), read_only=True, keep_links=False)
            reader.read_manifest()
            reader.read_workbook()
            reader.listed = [(one, rel.target) for one, rel in reader.parser.find_sheets()]
    except InputError:
        raise
    except Exception:  # openpyxl has no one kind of error for a part that it cannot make out.
        raise InputError(_DAMAGED) from None
    if not reader.listed:
        raise InputError(_DAMAGED)
    if len(reader.listed) > MOST_SHEETS:
        raise InputError(f"the workbook has more than {MOST_SHEETS:,} sheets")
    if len({path for _, path in reader.listed}) < len(reader.listed):
        raise InputError(_DAMAGED)
    return reader


def _sheets(
    index: Any, parts: Mapping[str, bytes], source: str, notes: Notes, budget: CellBudget
) -> Iterator[Sheet]:
    def part(content_type: str) -> bytes:
        found = index.package.find(content_type)
        return parts.get(found.PartName.lstrip("/"), b"<none/>") if found else b"<none/>"

    strings = shared_strings(part(SHARED_STRINGS))
    formats = _formats(part(STYLES_TYPE), index.wb.epoch)
    uncalculated = _UNCALCULATED.search(parts[index.parser.workbook_part_name]) is not None
    for listed, path in index.listed:
        stream = CellStream(strings, formats, budget, uncalculated=uncalculated)
        place = f"sheet {printable(listed.name)}"
        stream.read(parts[path])
        if stream.rows and listed.state not in (None, "visible"):
            notes.assume(f"The hidden {place} counts like any other.")
        if rows := some_of([str(row) for row in stream.hidden_rows]):
            notes.assume(f"In {place}, hidden rows count like any other: {rows}.")
        if areas := some_of([printable(area) for area in stream.merged]):
            notes.assume(f"In {place}, a merged cell counts in each of its rows: {areas}.")
        yield Sheet(listed.name, place, source, stream.rows)


def _formats(styles: bytes, epoch: datetime) -> dict[str, Formatter]:
    """By the number of each cell style, as a cell gives it."""
    codes = {str(number): code for number, code in BUILTIN_FORMATS.items()}
    codes |= dict.fromkeys(map(str, (*range(27, 37), *range(50, 59))), "yyyy-mm-dd")  # East Asian
    used: list[str] = []
    section = ""

    def start(tag: str, attributes: Attributes) -> None:
        nonlocal section
        name = tag.rpartition(":")[2]
        if name in ("numFmts", "cellStyleXfs", "cellXfs", "dxfs"):
            section = name
        elif (name, section) == ("numFmt", "numFmts"):
            codes[attributes["numFmtId"]] = attributes["formatCode"][:255]
        elif (name, section) == ("xf", "cellXfs"):
            used.append(attributes.get("numFmtId", "0"))

    parse_xml(styles, start)
    known = {number: formatter(codes.get(number, "General"), epoch) for number in set(used)}
    return {str(style): shown for style, number in enumerate(used) if (shown := known[number])}


def zip_bytes(files: Mapping[str, bytes]) -> bytes:
    packed = BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return packed.getvalue()


def workbook_of(
    sheets: Mapping[str, Sequence[Sequence[Written]]], text_columns: Mapping[str, set[str]]
) -> bytes:
    """Each sheet's first row is its header. In `text_columns`, 007 stays 007 when it is typed."""
    if long := [name for name, rows in sheets.items() if len(rows) > EXCEL_ROWS]:
        raise InputError(f"{long[0]} has more rows than a sheet can hold; write CSV files instead")
    book = Workbook(write_only=True)
    book.properties.creator = "DRDSS"
    for name, (header, *body) in sheets.items():
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "B2"
        for index, text in enumerate(header):
            dimensions = sheet.column_dimensions[column_letter(index)]
            column = (row[index] for row in (header, *body[:200]))
            longest = max(len(value) for value in column if isinstance(value, str))
            dimensions.width = min(90, max(10, longest + 3))
            if text in text_columns.get(name, ()):
                dimensions.number_format = "@"
        headings = [WriteOnlyCell(sheet, text) for text in header]
        for cell in headings:
            cell.font = Font(bold=True)
        sheet.append(headings)
        styled = len(body) <= STYLED_ROWS
        for row in body:
            sheet.append([value if value is None else _cell(sheet, value, styled) for value in row])
    file = BytesIO()
    book.save(file)
    return file.getvalue()


def _cell(sheet: Any, value: str | float | bool, styled: bool) -> object:
    if isinstance(value, str):
        text = escaped(value, typed=True)
        if not (styled or text[0] == "#" or FORMULA_LIKE.match(text)):
            return text
        cell = WriteOnlyCell(sheet, text)
        cell.data_type, cell.number_format = "s", "@"
        return cell
    if isinstance(value, float) and float(f"{value:.16g}") != value:  # openpyxl writes 16 digits
        cell = WriteOnlyCell(sheet, repr(value))
        cell.data_type = "n"
        return cell
    return value
