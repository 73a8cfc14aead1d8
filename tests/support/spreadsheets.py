"""A small case as CSV files and as a workbook, to be saved in many ways."""

import csv
import io

import pytest
from openpyxl import Workbook

from drdss.solver.formats.options import ImportOptions
from drdss.solver.formats.reading import read_network_bytes, read_network_files
from drdss.solver.model.errors import InputError
from drdss.solver.model.validation import validate_case

CASE = validate_case(
    {
        "format": "drdss-case/1",
        "buses": [{"id": "007", "kv": 20}, {"id": "8", "kv": 20}, {"id": "Göta", "kv": 20}],
        "branches": [
            {"id": "a", "from_bus": "007", "to_bus": "8", "r_ohm": 0.25, "x_ohm": 1.125}
            | {"switch": "remote", "closed": True},
            {"id": "b", "from_bus": "8", "to_bus": "Göta", "r_ohm": 0.5, "x_ohm": 0.75}
            | {"switch": "manual", "closed": False},
        ],
        "loads": [
            {"id": "1", "bus": "8", "mw": 0.15, "customers": 1200},
            {"id": "2", "bus": "Göta", "mw": 1.5, "customers": 3},
        ],
        "infeeds": [{"id": "grid", "bus": "007", "delivery_mw": 10}],
    }
)


def tables():
    """`CASE` as rows, each table's header first."""
    data = CASE.model_dump(exclude_unset=True, exclude={"format"})
    return {name: [list(r[0]), *(list(row.values()) for row in r)] for name, r in data.items()}


def csv_text(rows, delimiter=",", mark=".", flags=("no", "yes"), **dialect):
    def written(value):
        if isinstance(value, bool):
            return flags[value]
        return f"{value:g}".replace(".", mark) if isinstance(value, float) else value

    file = io.StringIO()
    writer = csv.writer(file, delimiter=delimiter, lineterminator="\n", **dialect)
    writer.writerows(map(written, row) for row in rows)
    return file.getvalue()


def read_csvs(files, **options):
    members = [(name, c if isinstance(c, bytes) else c.encode()) for name, c in files.items()]
    return read_network_files(members, ImportOptions(**options), "folder")


def clean_csvs(**others):
    files = {name: csv_text(rows) for name, rows in tables().items()} | others
    return {f"{name}.csv": text for name, text in files.items()}


def workbook(sheets=None):
    book = Workbook()
    book.remove(book.active)
    for name, rows in (sheets or tables()).items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return book


def saved(book):
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def read_book(book, **options):
    content = book if isinstance(book, bytes) else saved(book)
    return read_network_bytes(content, "upload.dat", ImportOptions(**options))


def refusal(read, *arguments, **options):
    with pytest.raises(InputError) as caught:
        read(*arguments, **options)
    return "\n".join(map(str, caught.value.faults))


def said(imported):
    report = imported.report
    return "\n".join(
        map(str, (*report.read, *report.assumptions, *report.left_out, *report.warnings))
    )


def same(one, other):
    return one.model_dump() == other.model_dump()
