"""Files as people save them give the case that a clean one gives."""

import csv
import re
from datetime import datetime, time, timedelta

import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904
from openpyxl.xml.constants import SHARED_STRINGS

from drdss.solver.formats.archive import unpack
from drdss.solver.formats.sheets import sheet as sheet_module
from tests.support.archives import zipped
from tests.support.spreadsheets import (
    CASE,
    clean_csvs,
    csv_text,
    read_book,
    read_csvs,
    refusal,
    said,
    same,
    saved,
    tables,
    workbook,
)


def headed(rows, change):
    return [[change(text) for text in rows[0]], *rows[1:]]


FORMS = {
    "clean": csv_text,
    "utf-8 mark": lambda rows: csv_text(rows).encode("utf-8-sig"),
    "utf-16": lambda rows: csv_text(rows, "\t").encode("utf-16"),
    "utf-16 without mark": lambda rows: csv_text(rows).encode("utf-16-be"),
    "windows-1252": lambda rows: csv_text(rows).encode("cp1252"),
    "crlf": lambda rows: csv_text(rows).replace("\n", "\r\n"),
    "cr": lambda rows: csv_text(rows).replace("\n", "\r"),
    "upper-case headings": lambda rows: csv_text(headed(rows, str.upper)),
    "spaced headings": lambda rows: csv_text(headed(rows, lambda t: t.replace("_", " ").title())),
    "semicolons": lambda rows: csv_text(rows, ";"),
    "semicolons and decimal commas": lambda rows: csv_text(rows, ";", ","),
    "tabs and decimal commas": lambda rows: csv_text(rows, "\t", ","),
    "quoted decimal commas": lambda rows: csv_text(rows, ",", ","),
    "sep line": lambda rows: "sep=|\n" + csv_text(rows, "|"),
    "blank rows": lambda rows: "\n" + csv_text(rows).replace("\n", "\n\n,,,\n"),
    "title": lambda rows: "Network; north, by bus\nName,Grid\n\n" + csv_text(rows),
    "title and semicolons": lambda rows: "Loads, buses, lines\n" + csv_text(rows, ";", ","),
    "one and zero": lambda rows: csv_text(rows, flags="01"),
    "true and false": lambda rows: csv_text(rows, flags=("FALSE", "True")),
    "open and closed": lambda rows: csv_text(rows, flags=("Open", "Closed")),
    "all quoted": lambda rows: csv_text(rows, quoting=csv.QUOTE_ALL),
    "padded": lambda rows: csv_text(rows).replace(",", " , "),
    "padded quotes": lambda rows: csv_text(rows, quoting=csv.QUOTE_ALL).replace(",", " , "),
    "empty columns": lambda rows: csv_text([["", *row, "", ""] for row in rows]),
    "columns reversed": lambda rows: csv_text([row[::-1] for row in rows]),
    "header repeated": lambda rows: csv_text([*rows[:2], rows[0], *rows[2:]]),
    "zeros kept by formula": lambda rows: csv_text(rows).replace("007", '="007"'),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_form_of_csv(form):
    imported = read_csvs({f"{name}.csv": FORMS[form](rows) for name, rows in tables().items()})
    assert imported.case.model_dump() == CASE.model_dump()
    assert imported.report.format == "csv"


@pytest.mark.parametrize("name", ["{}.CSV", "Net - {}.csv", "data/01_{}.txt", "{}", "{}x.dat"])
def test_any_file_names(name):
    files = {name.format(table.upper()): csv_text(rows) for table, rows in tables().items()}
    assert same(read_csvs(files).case, CASE)


def test_another_script_needs_its_code_page():
    files = {name: text.replace("Göta", "Москва") for name, text in clean_csvs().items()}
    assert read_csvs(files).case.buses[2].id == "Москва"
    files = {name: text.encode("cp1251") for name, text in files.items()}
    assert "name its code page" in refusal(read_csvs, files)
    assert read_csvs(files, encoding="cp1251").case.buses[2].id == "Москва"


@pytest.mark.parametrize(
    "loads",
    [
        "id,bus,kW,customers\n1,8,150,1200\n2,Göta,1500,3",
        'Load,Node,Load [kW],No. of customers\n1,8,150,"1,200"\n2,Göta,"1,500.0",3',
        "id;bus;P (kW);customers\n1;8;150,0;1.200\n2;Göta;1.500;3",
        "id;bus;demand in W;customers\n1;8;150 000;1\u202f200\n2;Göta;1'500'000;3",
        "id,bus,p_kw,customers\n1,8,1.5e2,1200.0\n2,Göta,1.5 MW,\uff13",
        "id,bus,load,customers\n1,8,0.15,1200\n2,Göta,1.5,3",
        "id,bus,load,customers\n,,[kW],\n1,8,150,1200\n2,Göta,1500,3",
    ],
)
def test_units_and_thousands(loads):
    assert read_csvs(clean_csvs(loads=loads)).case.loads == CASE.loads


def test_a_number_that_may_be_read_two_ways_is_refused_until_an_option_says():
    files = {
        "buses.csv": "id;kv\n1;20",
        "branches.csv": "id;from_bus;to_bus;r_ohm;x_ohm",
        "loads.csv": "id;bus;mw\na;1;1,234",
    }
    assert refusal(read_csvs, files).startswith(
        "loads.csv, row 2, field mw: '1,234' may be 1.234 or 1234"
    )
    assert read_csvs(files, decimal_mark="comma").case.loads[0].mw == 1.234
    assert read_csvs(files, decimal_mark="point").case.loads[0].mw == 1234
    assert read_csvs(files | {"buses.csv": "id;kv\n1;0,4"}).case.loads[0].mw == 1.234


@pytest.mark.parametrize(
    ("loads", "message"),
    [
        ("Title\n\nid,bus,P (kW)\n1,8,much", "loads.csv, row 4, field P (kW): must be a number"),
        ("id,Node,mw\n\n1,9,1", "loads.csv, row 3, field Node: there is no bus '9'"),
        ("id,bus,mw\n\n1,8,1\n1,8,2", "row 4, field id: repeats the id of row 3"),
        ("id,bus,mw\n1,8,", "row 2, field mw: is missing"),
        ("id,bus,mw\n1,8,0,5", "row 2: has 4 cells, but the header has 3"),
        ("id,bus\n1,8", "row 1: there is no column mw"),
        ("id,bus,load (kVA)\n1,8,5", "field load (kVA): 'kva' is not a unit of mw"),
        ("id,bus,mw,kW\n1,8,5,5", "field kW: gives mw, as 'mw' does"),
        ("id,bus,mw\n1,8,5 kvar", "'kvar' is not a unit of mw"),
        ('id,bus,mw\n1,"8,5\n2,8,1', "row 2: a quote is opened and not closed"),
        ("id,bus,mw,profile\n1,8,5,day", "'day' is neither a number nor the name of a curve"),
        ("id,bus,mw\n1,8,=1+1", "a formula in a CSV file is not worked out"),
        ('id,bus,mw,name\n1,8,5,"a\n2,8,1,"b', "row 2: a quote is opened and not closed"),
        ("id,bus,mw,name\n1,8,5,a\0b", "row 2, field name: holds U+0000"),
        ("1,8,5", "loads.csv: has no row of headings"),
    ],
)
def test_an_error_names_its_file_row_and_column(loads, message):
    assert message in refusal(read_csvs, clean_csvs(loads=loads))


def test_settings_run_down_or_across_and_options_overrule_them():
    for text in (
        "Setting;Value\nHorizon (h);2\nV min;95%\nmood;good",
        "Value,Unit,Parameter\n2,h,horizon\n95,%,v_min\ngood,,mood",
        "mood,good\nhorizon_min,120\nv_min,0.95",
        "horizon (s),v_min (%),mood\n7200,95,good",
    ):
        imported = read_csvs(clean_csvs(settings=text), v_max=1.05)
        settings = imported.case.settings
        assert (settings.horizon_min, settings.v_min, settings.v_max) == (120, 0.95, 1.05)
        assert "'mood'" in said(imported)
    wrong = clean_csvs(settings="setting,value\nv_min,0.9\ncrews,-1")
    assert refusal(read_csvs, wrong).startswith("settings.csv, row 3, field crews: must be at")


def test_what_is_not_read_is_reported_with_its_mw():
    imported = read_csvs(
        clean_csvs(
            loads="North\nid,bus,mw,solar (kW),custmers\n1,8,1,250,4",
            planned="site,kW\nmill,300\ndock,200",
            curves="curve,minute,value\nspare,0,1",
        )
    )
    assert {(one.ids, one.mw) for one in imported.report.left_out} == {
        (("planned.csv (3 rows)",), 0.5),
        (("1 (North)",), None),
        (("'solar (kW)'", "'custmers'"), 0.25),
        (("spare",), None),
    }
    assert "did you mean customers?" in said(imported)


def test_normally_open_points_are_open_and_positions_keep_their_unit():
    files = clean_csvs(
        branches="id,from,to,R (mΩ),X,switch,normally open\na,007,8,250,1,remote,x",
        buses="bus,voltage (V),x (m),y (km)\n007,400,1500,2\n8,400,0,0\nGöta,400,0,0",
    )
    case = read_csvs(files).case
    assert (case.branches[0].closed, case.branches[0].r_ohm) == (False, 0.25)
    assert (case.settings.coordinates, case.buses[0].y, case.buses[0].kv) == ("m", 2000, 0.4)


def test_a_single_table_is_no_network_and_gives_way_to_one():
    loads = {"loads.csv": clean_csvs()["loads.csv"]}
    assert "a single table can be laid over a network" in refusal(read_csvs, loads)
    assert "not 'loads.csv'" in said(read_csvs(loads | {"case.json": CASE.to_json()}))
    assert "several networks" in refusal(read_csvs, clean_csvs() | {"case.json": CASE.to_json()})


def edited(book, part, old, new):
    parts = unpack(saved(book), "book")
    parts[part], count = re.subn(old, new, parts[part], count=1)
    assert count
    return zipped(parts)


def test_a_workbook_as_people_keep_one():
    sheets = {name.upper(): headed(rows, str.title) for name, rows in tables().items()}
    sheets["LOADS"][:0] = [["Loads of the north"], []]
    book = workbook(sheets | {"Notes": [["Ask about the mill"]]})
    book["LOADS"].merge_cells("A1:D1")
    book["LOADS"]["A4"], book["LOADS"]["B4"], book["LOADS"]["C4"] = 1, 8.0, "0,15"
    book["LOADS"].row_dimensions[5].hidden = True
    book["BUSES"].merge_cells("B2:B4")
    book["BUSES"]["A2"] = 7
    book["BUSES"]["A2"].number_format = "000"
    imported = read_book(book)
    assert imported.case.model_dump() == CASE.model_dump()
    for part in ("hidden rows count like any other: 5", "each of its rows: B2:B4", "sheet Notes"):
        assert part in said(imported)


def test_a_formula_gives_its_stored_result_or_an_error():
    book = workbook()
    book["loads"]["C3"] = "=3/2"
    part = "xl/worksheets/sheet3.xml"
    assert same(
        read_book(edited(book, part, rb"</f><v ?/>|</f><v></v>", b"</f><v>1.5</v>")).case, CASE
    )
    assert "sheet loads, row 3, field mw: is a formula with no stored" in refusal(read_book, book)
    placeholder = edited(book, part, rb"</f><v ?/>|</f><v></v>", b"</f><v>0</v>")
    assert "is a formula with no stored" in refusal(read_book, placeholder)
    book["loads"]["C3"] = "#DIV/0!"
    assert "holds the error '#DIV/0!'" in refusal(read_book, book)


def test_shared_and_rich_text_is_read():
    parts = unpack(saved(workbook()), "book")
    rich = "<si><t>x</t></si><si><r><t>Gö</t></r><r><t>ta</t></r><rPh><t>ゲ</t></rPh></si>"
    parts["xl/sharedStrings.xml"] = f"<sst>{rich}</sst>".encode()
    entry = f'<Override PartName="/xl/sharedStrings.xml" ContentType="{SHARED_STRINGS}"/></Types>'
    parts["[Content_Types].xml"] = parts["[Content_Types].xml"].replace(b"</Types>", entry.encode())
    sheet, inline = "xl/worksheets/sheet1.xml", rb'<c r="A4".*?</c>'
    parts[sheet], count = re.subn(inline, b'<c r="A4" t="s"><v>1</v></c>', parts[sheet])
    assert count == 1
    assert same(read_book(zipped(parts)).case, CASE)


@pytest.mark.parametrize("mac", [False, True])
def test_percentages_dates_and_durations(mac):
    book = workbook(
        tables()
        | {
            "settings": [["v_min (%)", 0.95], ["earth_min", timedelta(minutes=90)]],
            "crews": [
                ["id", "x", "y", "from", "until"],
                ["a", 0, 0, datetime(2026, 1, 31, 23, 30), datetime(2026, 2, 1, 7, 0)],
                ["b", 0, 0, time(23, 45), time(1, 0)],
            ],
        }
    )
    book["settings"].append(["travel_kmh", "none"])
    book["settings"]["B1"].number_format = "0%"
    book.epoch = CALENDAR_MAC_1904 if mac else book.epoch
    case = read_book(book, minute_zero="2026-01-31 23:00").case
    assert (case.settings.v_min, case.settings.earth_min) == (0.95, 90)
    assert [(crew.from_min, crew.until_min) for crew in case.crews] == [(30, 480), (45, 120)]


@pytest.mark.parametrize(
    ("cell", "cause"), [(datetime(2026, 1, 2), "makes of text such as 1-2"), (1e17, "15 digits")]
)
def test_an_id_that_the_spreadsheet_has_spoilt_is_refused(cell, cause):
    book = workbook()
    book["branches"]["A2"] = cell
    assert cause in refusal(read_book, book)


@pytest.mark.parametrize("part", ["xl/workbook.xml", "xl/styles.xml", "xl/worksheets/sheet1.xml"])
def test_no_entity_is_ever_resolved(part, tmp_path):
    (tmp_path / "private").write_text("private")
    declared = f'<!DOCTYPE x [<!ENTITY e SYSTEM "{(tmp_path / "private").as_uri()}">]><'
    content = edited(workbook(), part, rb"<(?!\?)", declared.encode())
    assert "declares a document type" in refusal(read_book, content)


def test_cells_are_counted_and_a_far_one_costs_no_memory(monkeypatch):
    content = edited(workbook(), "xl/worksheets/sheet3.xml", b"</sheetData>", FAR)
    assert "cells in row 1048576" in said(read_book(content))
    monkeypatch.setattr(sheet_module, "MOST_CELLS", 1000)
    assert "more than 1,000 cells" in refusal(read_book, content)
    assert "more than 1,000 cells" in refusal(read_csvs, clean_csvs(notes="a" + "," * 1000))


FAR = (
    b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row></sheetData>'
    b'<mergeCells><mergeCell ref="F1:XFD1048575"/></mergeCells>'
)


def test_other_kinds_of_workbook_get_advice():
    assert "save it as a plain .xlsx" in refusal(read_book, b"\xd0\xcf\x11\xe0" + bytes(600))
    open_document = {"mimetype": "application/vnd.oasis.opendocument.spreadsheet"}
    assert "save it as .xlsx" in refusal(read_book, zipped(open_document, 0))
