"""Whether a file is a spreadsheet, told without loading any of the readers."""

import re
from collections.abc import Sequence

from drdss.solver.formats.archive import is_office_document
from drdss.solver.formats.files import File
from drdss.solver.formats.sheets.vocabulary import table_named

OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_NOT_A_TABLE = re.compile(r"\s*+(?:[{<%]|\[\s*+[\[{\"\d\]]|function\b|mpc\.)")


def is_workbook(file: File) -> bool:
    """Those of other kinds are claimed too, to be refused with advice."""
    content = file.content
    if content.startswith(OLD_OFFICE):
        return True
    return is_office_document(content) and (b"xl/" in content or b"document.spreadsheet" in content)


def are_single_tables(files: Sequence[File]) -> bool:
    return all(table_named(file.name.rpartition(".")[0]) != "buses" for file in files)


def is_csv(file: File) -> bool:
    """Text with a row of known headings, or with a name that says CSV."""
    if not file.head.strip() or _NOT_A_TABLE.match(file.head):
        return False
    if file.path.lower().endswith((".csv", ".tsv")):
        return True
    if "\0" in file.head:
        return False
    from drdss.solver.formats.sheets.opening import has_header

    return has_header(file)
