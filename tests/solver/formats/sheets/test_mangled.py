"""A mangled spreadsheet yields a case or a clear error."""

import csv
import io
import os
import random
import re
from contextlib import suppress

from drdss.solver.formats.archive import unpack
from drdss.solver.formats.sheets.overlay import lay_over_case
from drdss.solver.formats.sheets.template import TABLE_KINDS, table_template, template_case
from drdss.solver.formats.sheets.writing import csv_files, workbook_bytes
from drdss.solver.model.errors import InputError
from drdss.solver.model.validation import validate_case
from tests.support.archives import zipped
from tests.support.spreadsheets import csv_text, read_book, read_csvs

ROUNDS = int(os.environ.get("MANGLING_ROUNDS", "1"))
ODD = [
    "", "0", "-1", "1e999", "nan", "-", "none", "1,234", "1.234", "1,2,3", ".", "5%", "5 kW",
    "yes", "12:30", "999:59", "23:00+01", "31.12.9999 23:59", "1/2/3", "0001-01-01", "'", '"',
    '=""', "=A1", '["', '["a", 1]', "_x0000_", "_xD800_", "\0", "٣", "²", "9" * 400, "A1",
    "Main", "Grid", "id", "bus", "kW", "time", "date", "at", "faulted", "mobile",
    "tap.position", "x (m)", "lat", "name (continued)", "value (kW)", "delivery_mw 1",
    "profile", "from", "kind", "type", "minutes", "until (hh:mm)",
]  # fmt: skip


def mangled_bytes(content, rng):
    start = rng.randrange(len(content) + 1)
    middle = rng.choice([b"", rng.randbytes(2), b'"', b"\n", b";", content[start : start + 30]])
    return content[:start] + middle + content[start + rng.choice([0, 1, 9, 10**6]) :]


def mangled_table(content, rng):
    if rng.random() < 0.2:
        return mangled_bytes(content, rng)
    rows = list(csv.reader(io.StringIO(content.decode("utf-8-sig"))))
    for _ in range(rng.randint(1, 3)):
        row = rng.choice(rows)
        if rng.random() < 0.1:
            rows.insert(rng.randrange(len(rows)), list(row))
        else:
            row[rng.randrange(len(row))] = rng.choice(ODD)
    return csv_text(rows, rng.choice(",,;")).encode()


def mangled_xml(content, rng):
    values = list(re.finditer(rb'(?<==")[^"]*|(?<=<[vt]>)[^<]*', content))
    if rng.random() < 0.2:
        return mangled_bytes(content, rng)
    found = rng.choice(values)
    odd = rng.choice([*ODD[:12], "s", "e", "b", "d", "14", "99999999", "XFD1", "A0"])
    return content[: found.start()] + odd.encode() + content[found.end() :]


def require_both_outcomes(count, attempt):
    cases = 0
    for seed in range(count * ROUNDS):
        with suppress(InputError):
            imported = attempt(random.Random(seed))
            imported.report.model_dump_json()
            cases += 1
            try:
                validate_case(imported.case.model_dump(exclude_unset=True))
            except InputError as error:
                raise AssertionError(seed) from error
    assert 0 < cases < count * ROUNDS


def test_mangled_csv_files():
    files = csv_files(template_case()) | {"faults.csv": b"branch,repair time\nA2-A3,5"}

    def attempt(rng):
        name = rng.choice(sorted(files))
        return read_csvs(files | {name: mangled_table(files[name], rng)})

    require_both_outcomes(120, attempt)


def test_mangled_tables_laid_over():
    case = template_case()
    tables = [table_template(kind) for kind in TABLE_KINDS]
    require_both_outcomes(
        200, lambda rng: lay_over_case(case, [("t.csv", mangled_table(rng.choice(tables), rng))])
    )


def test_mangled_workbooks():
    book = workbook_bytes(template_case())
    parts = {name: part for name, part in unpack(book, "book").items() if "theme" not in name}

    def attempt(rng):
        if rng.random() < 0.1:
            return read_book(mangled_bytes(book, rng))
        name = rng.choice(sorted(parts))
        return read_book(zipped(parts | {name: mangled_xml(parts[name], rng)}))

    require_both_outcomes(80, attempt)
