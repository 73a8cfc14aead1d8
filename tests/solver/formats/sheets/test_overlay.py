from datetime import time

import pytest

from drdss.solver.formats.options import ImportOptions
from drdss.solver.formats.sheets.overlay import lay_over, lay_over_case
from drdss.solver.formats.sheets.template import TABLE_KINDS, table_template, template_case
from drdss.solver.grid.protection import apply_outage
from drdss.solver.model.options import Outage
from drdss.solver.model.validation import validate_case
from tests.support import network_files
from tests.support.archives import zipped
from tests.support.spreadsheets import (
    clean_csvs,
    read_csvs,
    refusal,
    said,
    same,
    saved,
    workbook,
)


def intact():
    data = template_case().model_dump(exclude_unset=True, exclude={"crews", "repairs"})
    data["branches"][0]["closed"], data["branches"][1]["faulted"] = True, False
    data["loads"] += ({"id": "007", "bus": "B1", "mw": 1, "name": "Mill"},)
    return validate_case(data)


def laid(*texts, case=None, name="t{}.csv", **options):
    files = [
        (name.format(n), t if isinstance(t, bytes) else t.encode()) for n, t in enumerate(texts)
    ]
    return lay_over_case(case or intact(), files, ImportOptions(**options))


@pytest.mark.parametrize(
    "text",
    [
        "id,mw,customers,value\nVillage,0.4,7,9000",
        "Loads of May\n\nNode;Load (kW);Customers;Value (€/kWh)\nA1;400,0;7;9",
        "LOAD\tBUS\tkW\tconsumers\tVoLL\nvillage\tA1\t400\t7\t9000",
    ],
)
def test_load_values_and_customers(text):
    imported = laid(text)
    load = imported.case.loads[0]
    assert (load.mw, load.mvar, load.customers, load.value) == (0.4, 0.1, 7, 9000)
    assert imported.case.loads[1:] == intact().loads[1:]
    for part in ("rows of loads in t0.csv: 1 (0.4 MW)", "power factor", "'007' (4.4 MW)"):
        assert part in said(imported)


@pytest.mark.parametrize(
    "text", ["id,value\n7,3", "id,value\n7.0,3", "name,value\nMill,3", "name,value\n\uff2dill,3"]
)
def test_a_load_is_found_by_its_name_or_without_its_zeros(text):
    assert laid(text).case.loads[4].value == 3


@pytest.mark.parametrize(
    ("text", "minutes"),
    [
        ("id,switch,operate_min\nB1-A3,manual,1.5", 1.5),
        ("Switch,Type,Operating time (s)\nTie,Manual,90", 1.5),
        ("from,to,control,time\nA3,B1,local,0:01:30", 1.5),
        ("branch,kind,time (mm:ss)\nA3-B1,manual,1:30", 1.5),
        ("line,switch,time (h)\nB1-A3,manual,0.5", 30),
        ("id,switch\nB1-A3,manual", 15),
        ("Switch,Remote\nTie,no", 15),
        ("Switch,Control,minutes\nTie,manual,20", 20),
        ("Switch,Manual,minutes\nTie,yes,20", 20),
        ("id,Type,Mode,time\nTie,LBS,manual,20", 20),
    ],
)
def test_switch_kinds_and_times(text, minutes):
    tie = laid(text).case.branches[4]
    assert (tie.switch, tie.operate_min, tie.closed, tie.kind) == ("manual", minutes, False, "line")


@pytest.mark.parametrize(
    "text",
    [
        "branch\nA1-A2",
        "Fault;Cause\nA1-A2;tree",
        "id,faulted\nA1-A2,yes\nA2-A3,no\nMain-B1,",
        "fault id,line,bus\nF1,A1-A2,",
        "from,to,faulted\nA2,A1,1",
        "Fault ID,Location\n7,A1-A2",
    ],
)
def test_a_fault_trips_protection(text):
    imported = laid(text)
    assert same(imported.case, apply_outage(intact(), Outage(branches=("A1-A2",))).case)
    assert "The faults trip 'Main-A1'" in said(imported)


def test_faults_crews_and_repairs_in_any_order():
    case = laid(
        "branch,duration (h),skill\nA1-A2,2,cable",
        "Crew;Depot;Shift start;Shift end;Skills\nNight;main;22:00;6:00;cable, overhead",
        "faulted bus,repair time\nB1,45",
        "branch\nA1-A2",
        minute_zero="02:00",
    ).case
    crew = case.crews[0]
    assert (crew.bus, crew.from_min, crew.until_min) == ("Main", 0, 240)
    assert crew.skills == ("cable", "overhead")
    assert [(r.equipment, r.minutes) for r in case.repairs] == [
        (("buses", "B1"), 45),
        (("branches", "A1-A2"), 120),
    ]
    moved = laid("crew,x,y\nNight,1,2", case=case).case.crews
    assert [(c.bus, c.x, c.until_min) for c in moved] == [(None, 1, 240)]


def test_a_table_called_faults_is_not_taken_for_switches():
    imported = laid("Line,Time\nA1-A2,14:05", name="Faults.csv")
    assert same(imported.case, apply_outage(intact(), Outage(branches=("A1-A2",))).case)
    assert "'Time' holds times, but was not read" in imported.report.warnings[0]


def test_a_faulted_line_is_found_between_its_stations_whatever_switches_it_has():
    case = network_files.read(network_files.pandapower_file()).case
    for text in ("from,to,faulted\n2,1,yes", "line,from,to,faulted\nline0,1,2,yes"):
        assert [b.id for b in laid(text, case=case).case.branches if b.faulted] == ["line0"]


def test_a_load_may_come_with_its_power_factor():
    load = laid("Substation,Peak demand (kW),cos φ\nA1,400,0.8").case.loads[0]
    assert (load.mw, load.mvar) == (0.4, pytest.approx(0.3))


@pytest.mark.parametrize(
    ("heading", "code"),
    [("Load", '#,##0.0 "kW"'), ("Load", r"0\ \k\W_);[Red]-0"), ("Load (MW)", "0.00,")],
)
def test_a_number_is_read_as_its_format_shows_it(heading, code):
    book = workbook({"Sheet1": [["id", heading], ["Village", 400]]})
    book["Sheet1"]["B2"].number_format = code
    assert laid(saved(book)).case.loads[0].mw == 0.4


def test_minutes_and_seconds_that_became_hours_are_refused():
    book = workbook({"switches": [["id", "time (mm:ss)"], ["Tie", time(1, 30)]]})
    assert "enter it as 0:mm:ss" in refusal(laid, saved(book))


def test_a_minute_zero_that_is_only_the_start_of_a_shift_gets_a_warning():
    tables = "crew,bus,start,end\nDay,Main,6:00,16:00", "time,mw\n14:00,2"
    assert "Minute 0 is when a shift begins" in said(laid(*tables))
    assert "when a shift begins" not in said(laid(*tables, minute_zero="14:00"))


def test_crews_on_positions_of_no_stated_kind_get_a_warning():
    assert "travel as if they were km" in said(laid("crew,bus\nDay,Main"))


PLAN = ((0, 2), (30, 4.5), (75, 8))


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("infeed,minute,delivery_mw\nGrid,30,4.5\nGrid,0,2\nGrid,75,8", {}),
        ("time,mw\n0.0,2\n30.0,4.5\n75.0,8", {}),
        ("from,to,mw\n14:00,14:30,2\n14:30,15:15,4.5\n15:15,,8", {}),
        ("time (h);kW\n0;2000\n0,5;4500\n1,25;8000", {}),
        ("time,Grid (kW)\n23:15,2000\n23:45,4500\n00:30,8000", {}),
        ("bus,time,mw\nMain,11:15 PM,2\nMain,11:45 pm,4.5\nMain,12:30 AM,8", {}),
        ("time,mw\n22:00,1\n23:00,2\n23:45,4.5\n24:30,8", {"minute_zero": "23:15"}),
        ("time,mw\n23:00,2\n00:40,4.5\n01:25,8", {"minute_zero": "00:10"}),
        ("time,mw\n2026-01-31T23:15,2\n31.01.2026 23:45,4.5\n1 Feb 2026 00:30,8", {}),
        ("time,mw\n1/31/2026 23:15,2\n1/31/2026 23:45,4.5\n2/1/2026 0:30,8", {}),
        ("date,time,mw\n1/2/26,23:15,2\n1/2/26,23:45,4.5\n2/2/26,0:30,8", {"date_order": "dmy"}),
        ("time,mw\n2026-03-29T01:30+01:00,2\n2026-03-29T03:00+02:00,4.5\n2026-03-29T01:45Z,8", {}),
        (
            "time,mw\n2026-02-01 0:00,2\n2026-02-01 0:30,4.5\n2026-02-01 1:15,8",
            {"minute_zero": "0:00"},
        ),
    ],
)
def test_a_delivery_plan(text, options):
    assert laid(text, **options).case.infeeds[0].delivery_mw == PLAN


def test_minute_zero_is_stated_when_it_is_assumed():
    imported = laid("time,mw\n23:15,2\n00:30,8")
    assumed = {one.option: one.text for one in imported.report.assumptions}
    assert assumed["minute_zero"].startswith("Minute 0 is 23:15")
    late = laid("time,mw\n23:15,2", minute_zero="23:00")
    assert late.case.infeeds[0].delivery_mw == ((15, 2),)
    assert "dead until its first step, at minute 15" in said(late)


def test_a_plan_that_is_announced_later_joins_the_timeline():
    case = laid("announced,time,mw\n20,0,1\n20,40,3").case
    assert case.infeeds == intact().infeeds
    assert (case.timeline[0].at, case.timeline[0].delivery_mw) == (20, ((0, 1), (40, 3)))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,mw\nVilage,1", "t0.csv, row 2, field id: there is no load 'Vilage'; did you mean"),
        ("bus,mw\nB1,1", "more than one load is at bus 'B1'"),
        ("bus,mw\nMain,1", "there is no load at bus 'Main'"),
        ("id,bus,mw\nFarm,A1,1", "field bus: load 'Farm' is at 'A2'"),
        ("id,mw\nFarm,1\nFarm,2", "row 3, field mw: differs from row 2"),
        ("id,mw\n,1", "the row names no load"),
        ("id,kW\n\nFarm,-1", "row 3, field kW: must be at least 0"),
        ("branch\nA9", "row 2, field branch: there is no branch 'A9'"),
        ("branch,repair time\nA1-A2,5", "row 2, field branch: branch 'A1-A2' is not faulted"),
        ("bus,Leistung\nA1,5", "its headings are not those of loads"),
        ("line,duration\nA1-A2,5", "it may hold switches or repairs"),
        ("time,mw\n01/02/2026 10:00,1", "either the day or the month may come first"),
        ("time,mw\n14:00,1\n13:00,2", "13:00 follows 14:00"),
        ("time,mw\n5,1\n5,2", "repeats the time of row 2"),
        ("time,mw\n25:61,1", "there is no such time"),
        ("time (hh:mm),mw\n14.30,1", "must be a time such as 14:30"),
        ("time,mw\n46053.96875,1", "looks like a date that has lost its format"),
        ("id,mw\nFarm,1e999", "'1e999' is far too large"),
        ("date,time,mw\n2026-01-31,14,1", "beside a date, give a clock time"),
        ("", "there is no table in it"),
        ("id,load\nFarm,300", "field load: states no unit, and as MW its loads come to 300"),
        ("id,kW,cos phi\nFarm,300,85", "field cos phi: must be from 0.1 to 1"),
        ("Fault,Where\n7,A1-A2", "'7' may be the fault's own number"),
        ("Fault,Line,Bus\n1,A1-A2,A1", "give each fault its own row"),
        ("Fault,Line,Time,Status\n1,A1-A2,14:05,open", "it may hold faults or switches"),
        ("from,to,mw\n14:00,14:30,5\n15:00,16:00,9", "row 2, field to: is not when row 3 begins"),
        ("time,mw\n0,1\n0130,2", "row 3, field time: 0130 may be minutes or a time of day"),
        ("time,mw\n1400,1\n1430,2", "1400 may be minutes or a time of day"),
        ("time;mw\n14.00;1\n14.30;2", "14.00 may be minutes or a time of day"),
        ("time,mw\n0.583333,1", "may be minutes or a time of day"),
        ("crew,bus,start,end\nDay,Main,6,14", "field end: 14 may be minutes or a time of day"),
        ("crew,bus,available\nA,Main,1\nB,Main,0", "may be minutes or a yes or no"),
    ],
)
def test_a_row_that_cannot_be_used_is_an_error(text, message):
    assert message in refusal(laid, text)


def test_unmatched_rows_can_be_reported_instead():
    imported = laid("id,kW\nFarm,100\nGone,250\nLost,50", skip_unmatched=True)
    assert imported.case.loads[1].mw == 0.1
    assert [(o.ids, o.mw) for o in imported.report.left_out] == [
        (("3 ('Gone')", "4 ('Lost')"), 0.3)
    ]


def test_a_workbook_or_a_zip_may_hold_several_tables():
    sheets = {
        "Sheet1": [["id", "customers"], [7, 12]],
        "Sheet2": [["time", "MW"], [time(23, 50), 1], [time(0, 10), 3]],
        "Notes": [["Ask the mill"]],
    }
    book = saved(workbook(sheets))
    for content in (book, zipped({"a.xlsx": book, "read me.md": "Hello"})):
        imported = laid(content)
        assert imported.case.loads[4].customers == 12
        assert imported.case.infeeds[0].delivery_mw == ((0, 1), (20, 3))
        assert "sheet Notes" in said(imported)
    assert "t1.csv, row 1: its headings" in refusal(laid, book, "colour,size\nred,1")


@pytest.mark.parametrize("kind", TABLE_KINDS)
def test_a_template_is_told_by_its_headings_and_changes_nothing(kind):
    for case in (template_case(), intact()):
        imported = laid(table_template(kind, case), case=case)
        assert same(imported.case, case)
        assert f"rows of {kind} in" in said(imported)
        assert not imported.report.left_out


def test_the_report_of_the_import_is_kept():
    network = network_files.read(network_files.pandapower_file())
    imported = lay_over(network, [("x.csv", b"id,customers\nload0,5")])
    assert (imported.report.format, imported.case.loads[0].customers) == ("pandapower", 5)
    assert "Customers are not counted, except where a table says otherwise." in said(imported)


def test_a_whole_case_may_bring_its_faults_and_repairs():
    case = read_csvs(clean_csvs(faults="bus\n8", repairs="id,bus,minutes\nr,8,30")).case
    assert (case.buses[1].faulted, case.branches[0].closed) == (True, False)
    assert case.repairs[0].minutes == 30
