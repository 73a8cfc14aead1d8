import csv
import io
import random

import pytest
from openpyxl import load_workbook

import drdss
from drdss.solver.formats.reading import read_network, read_network_bytes
from drdss.solver.formats.sheets.columns import _of_model, case_tables
from drdss.solver.formats.sheets.template import (
    template_case,
    template_csv_files,
    template_csv_zip,
    template_workbook,
)
from drdss.solver.formats.sheets.writing import csv_files, csv_zip, workbook_bytes
from drdss.solver.grid.replay import replay
from drdss.solver.grid.snapshot import snapshot
from drdss.solver.model.base import Document, NonNegative
from drdss.solver.model.validation import validate_case
from tests.support.random_cases import random_case
from tests.support.random_field_work import random_field_case
from tests.support.shared import shared_file
from tests.support.spreadsheets import CASE, read_book, read_csvs, same

WRITERS = pytest.mark.parametrize("write", [workbook_bytes, csv_zip])
AWKWARD = [
    "=1+1", "+1", "-1", "@SUM(A1)", "\uff1d1", "'", "''", "'=1", "'s-Hertogenbosch", '="007"',
    "007", "1e5", "1,234", "1-2", " a ", "\tb", "a\r\nb", "a\rb", "a\nb", "a\x01", "_x000D_",
    "_x005F_", "#N/A", "none", "yes", "a;=1", 'say "x", then', "a;b|c", '["a"]', "Москва",
    "東京", "😀", "\ufeffa", "\xa0", "<r><t>a</t></r>", "id", "sep=;", "kW", "\uffff", "a\x1a",
]  # fmt: skip


def back(write, case):
    return read_network_bytes(write(case), "upload.dat")


def named(texts):
    return validate_case(
        {
            "format": "drdss-case/1",
            "name": texts[0],
            "description": "".join(texts),
            "settings": {"travel_kmh": None},
            "buses": [{"id": text, "kv": 20, "name": text} for text in texts],
            "branches": [],
            "loads": [{"id": text, "bus": text, "mw": 1 / 3, "name": ""} for text in texts],
            "crews": [{"id": text, "skills": [text, texts[0]]} for text in texts],
        }
    )


@pytest.mark.parametrize(("write", "seeds"), [(workbook_bytes, 6), (csv_zip, 40)])
def test_writing_then_reading_changes_nothing(write, seeds):
    for seed in range(seeds):
        case = (random_field_case if seed % 2 else random_case)(seed)
        imported = back(write, case)
        assert imported.case.model_dump() == case.model_dump(), seed
        assert not (imported.report.left_out or imported.report.assumptions), seed


@WRITERS
def test_every_field_of_the_format_survives(write):
    steps = [[0, 0.1 + 0.2], [60.5, 1 / 7]]
    data = template_case().model_dump(mode="json")
    data["settings"] |= {"pickup_factor": 0.3, "normal_state_allowance": False, "coordinates": "m"}
    data["branches"][3] |= {
        "tap": {"position": -1, "lowest": -9, "highest": 9, "ratio_per_step": 0.0125},
        "failure_probability": steps,
        "automation": "recloser",
        "protection": False,
    }
    data["loads"][0] |= {"cold_left": [[30, 0.2], [10, -0.1]], "profile": steps, "value": steps}
    unit = {"bus": "Main", "rated_mw": 1e-7, "black_start": True, "online_from_min": -5}
    data["units"] = [
        unit | {"id": "g", "mobile": {}, "available_mw": [[5, 1]]},
        unit | {"id": "h", "mobile": {"sites": ["A1", "A2"], "x": 1.234, "y": -2}},
    ]
    data["shunts"] = [{"id": "c", "bus": "A1", "mvar": 0.3, "max_step": 4}]
    data["timeline"] = [
        {"type": "delivery_plan", "at": 5, "infeed": "Grid", "delivery_mw": steps},
        {"type": "will_fail", "branch": "A2-A3", "minutes": 3},
    ]
    case = validate_case(data)
    assert back(write, case).case.model_dump() == case.model_dump()


@WRITERS
def test_any_text_comes_back_as_it_was(write):
    rng = random.Random(1)
    mixed = ["".join(rng.choices(AWKWARD, k=rng.randint(2, 3))) for _ in range(150)]
    case = named(list(dict.fromkeys(AWKWARD + mixed)))
    assert back(write, case).case.model_dump() == case.model_dump()


@WRITERS
def test_text_longer_than_a_cell_goes_on_in_the_next(write):
    text = "".join(random.Random(2).choices(AWKWARD, k=20_000))[:100_000]
    case = CASE.model_copy(update={"description": text})
    assert back(write, case).case.description == text


def test_no_text_becomes_a_formula():
    case = named(AWKWARD)
    book = load_workbook(io.BytesIO(workbook_bytes(case)))
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}
    assert book["buses"]["A2"].value == "=1+1"
    assert book["buses"].cell(AWKWARD.index("007") + 2, 1).number_format == "@"
    for content in csv_files(case).values():
        for delimiter in ",;":
            rows = csv.reader(io.StringIO(content.decode("utf-8-sig")), delimiter=delimiter)
            assert not [
                c for row in rows for c in row if c.lstrip().startswith(tuple("=+-@\uff1d"))
            ]


def test_a_new_field_needs_no_code():
    class Part(Document):
        size_mw: NonNegative
        table: dict[str, int] | None = None

    class Row(Document):
        ready_from_min: NonNegative = 0
        part: Part | None = None

    assert [(c.name, c.kind, c.quantity, c.is_moment) for c in _of_model(Row)] == [
        ("ready_from_min", "number", "time", True),
        ("part.size_mw", "number", "active power", False),
        ("part.table", "json", None, False),
    ]


def test_the_template_is_a_case_and_explains_every_column():
    for imported in (read_book(template_workbook()), read_book(template_csv_zip())):
        assert same(imported.case, template_case())
        assert not (imported.report.left_out or imported.report.warnings)
    guide = csv.DictReader(io.StringIO(template_csv_files()["guide.csv"].decode("utf-8-sig")))
    explained = {(row["table"], row["column"]) for row in guide if row["meaning"]}
    assert explained >= {(t, c.name) for t, columns in case_tables().items() for c in columns}


def test_the_state_at_a_minute_of_a_plan_survives_with_its_open_points():
    case = read_csvs(template_csv_files()).case
    plan = drdss.plan(case)
    tie = next(op for op in plan.operations if (op.action, op.target) == ("close", "B1-A3"))
    moment = snapshot(replay(case, plan.operations, until_min=tie.end + 0.5).state)
    for write in (workbook_bytes, csv_zip):
        read = back(write, moment).case
        assert read.model_dump() == moment.model_dump()
        assert (read.branches[4].closed, read.branches[4].normally_closed) == (True, False)


def test_a_fault_on_oberrhein_restores_the_same_load_from_each_form(tmp_path):
    original = shared_file("networks/pandapower/mv_oberrhein.json")
    case = read_network(original).case
    (tmp_path / "net.xlsx").write_bytes(workbook_bytes(case))
    (tmp_path / "net").mkdir()
    for name, content in csv_files(case).items():
        (tmp_path / "net" / name).write_bytes(content)
    forms = [read_network(path) for path in (original, tmp_path / "net.xlsx", tmp_path / "net")]
    assert [form.report.format for form in forms] == ["pandapower", "workbook", "csv"]
    assert all(same(form.case, case) for form in forms)
    curves = [drdss.plan(form.case, faults=["line12"]).curve for form in forms]
    assert curves[0] == curves[1] == curves[2]
    assert curves[0][-1].served_mw > curves[0][0].served_mw + 1
