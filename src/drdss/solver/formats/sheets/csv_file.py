"""One CSV file, read with whichever separator it has, or written."""

import csv
import re
from collections.abc import Callable, Iterable, Sequence
from io import StringIO
from itertools import islice
from pathlib import PurePosixPath

from drdss.solver.formats.files import File
from drdss.solver.formats.sheets.escaping import escaped
from drdss.solver.formats.sheets.sheet import Cell, CellBudget, Row, Sheet
from drdss.solver.formats.sheets.table import TELLING_COLUMNS, TITLE_ROWS
from drdss.solver.formats.text import require_known_script
from drdss.solver.model.errors import InputError
from drdss.solver.model.wording import printable

DELIMITERS = ",;\t|"
LONGEST_CELL = 2**20
_SEP_LINE = re.compile(r'"?sep=([^\w\n"])"?[,;\t ]*+\n', re.IGNORECASE)

Written = str | float | bool | None


def read_csv(file: File, is_heading: Callable[[str], bool], budget: CellBudget) -> Sheet:
    name = re.sub(r"(?i)(?:\.(?:csv|tsv|txt|tab))+$", "", PurePosixPath(file.path).name)
    sheet = Sheet(name, printable(file.path if len(file.path) < 60 else file.name), file.path)
    require_known_script(file.content, file.encoding)
    text = file.text
    stated = _SEP_LINE.match(text)
    text = text[stated.end() :] if stated else text
    sheet.delimiter = stated[1] if stated else delimiter_of(text, is_heading)[0]
    budget.spend(text.count(sheet.delimiter) + text.count("\n"))
    csv.field_size_limit(max(csv.field_size_limit(), LONGEST_CELL))
    try:
        sheet.rows = _rows(sheet, text, sheet.delimiter)
    except InputError:
        # Only a strict reader notices a stray quote, but it also refuses a blank after a quote.
        blanks = f'" ++(?={re.escape(sheet.delimiter)}|\\n|\\Z)'
        sheet.rows = _rows(sheet, re.sub(blanks, '"', text), sheet.delimiter)
    return sheet


def _rows(sheet: Sheet, text: str, delimiter: str) -> list[Row]:
    rows, number = [], 0
    try:
        for number, texts in enumerate(_reader(text, delimiter, strict=True), 1):
            cells: list[Cell] = [one.strip() or None for one in texts]
            while cells and cells[-1] is None:
                cells.pop()
            if cells:
                rows.append((number, cells))
    except csv.Error:
        cause = "a quote is opened and not closed at the end of its cell, or a cell is far too long"
        raise InputError([sheet.fault(cause, number + 1)]) from None
    return rows


def delimiter_of(text: str, is_heading: Callable[[str], bool]) -> tuple[str, int]:
    """The separator that gives a row with the most known headings, and how many that row has."""
    lines = list(islice(filter(str.strip, text[: 2**16].split("\n")), 2 * TITLE_ROWS))

    def headings(delimiter: str) -> int:
        rows = _reader("\n".join(lines), delimiter)
        return max((sum(map(is_heading, row[:TELLING_COLUMNS])) for row in rows), default=0)

    counts = {d: sum(d in line for line in lines) for d in DELIMITERS}
    scores = {d: (headings(d), counts[d]) for d in DELIMITERS if counts[d] or d == ","}
    best = max(scores, key=scores.__getitem__)
    return best, scores[best][0]


def _reader(text: str, delimiter: str, *, strict: bool = False) -> Iterable[list[str]]:
    return csv.reader(StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=strict)


def csv_bytes(rows: Iterable[Sequence[Written]]) -> bytes:
    """UTF-8 with a byte-order mark, without which Excel takes it for the local code page."""
    file = StringIO()
    csv.writer(file).writerows([_written(value) for value in row] for row in rows)
    return file.getvalue().encode("utf-8-sig")


def _written(value: Written) -> str:
    match value:
        case None:
            return ""
        case bool():
            return "yes" if value else "no"
        case str():
            return escaped(value, typed=False)
    return repr(value).removesuffix(".0")
