"""Uploads of several files, tables laid over a scenario, and downloads."""

import io
import re
import zipfile
from pathlib import Path
from typing import get_args
from urllib.parse import unquote

import pytest

import drdss
from drdss.solver.formats.outputs import OUTPUTS, TableKind
from drdss.solver.formats.reading import read_network_bytes
from drdss.solver.formats.sheets.kinds import TABLE_KINDS
from tests.support.control_room import Room
from tests.support.networks import network

NAME = 'Süd "1"/..\\; x=y'
CASE = network("S-a a=b b-c c/d T-d", {"b": 1, "c": 2}, {"S": 10, "T": 10}, extra={"name": NAME})
LOADS = ("table", ("loads.csv", b"bus,load (kW)\nc,2500\n"))


def downloaded(service, path, **query):
    response = service.api.get(path, params=query).raise_for_status()
    return read_network_bytes(response.content, "download").case


def test_a_scenario_comes_back_from_every_format(service):
    path = f"scenarios/{service.add(CASE)}/file"
    formats = service.api.get("formats").json()
    assert formats["written"] == list(OUTPUTS) and "cgmes" in [f["name"] for f in formats["read"]]
    for to in formats["written"]:
        assert drdss.flow(downloaded(service, path, to=to)).load_mw == pytest.approx(3)
    assert drdss.flow(downloaded(service, path, fault="a-b")).load_mw == 0
    assert service.api.get(path, params={"to": "dxf"}).status_code == 422
    assert service.api.get("scenarios/none/file").status_code == 404


def test_a_name_stays_text_in_the_header(service):
    response = service.api.get(f"scenarios/{service.add(CASE)}/file", params={"to": "csv"})
    assert unquote(response.headers["Content-Disposition"]).split("; ") == [
        "attachment",
        'filename="S_d-1-..-x-y.zip"',
        "filename*=UTF-8''Süd-1-..-x-y.zip",
    ]


def test_several_files_and_a_table_go_in_one_upload(service):
    with zipfile.ZipFile(io.BytesIO(drdss.export(CASE, "csv").content)) as packed:
        files = [("file", (f"grid/{name}", packed.read(name))) for name in packed.namelist()]
    report = service.api.post("scenarios/upload", files=[*files, LOADS]).json()["report"]
    assert report["format"] == "csv"
    assert {"table": "loads", "count": 2, "mw": 3.5} in report["read"]


def test_tables_make_a_copy_whose_report_counts_them(service):
    scenario = service.add(CASE)
    path = f"scenarios/{scenario}/tables"
    own = service.api.get(f"{path}/loads").content
    copy = service.api.post(path, files=[LOADS]).raise_for_status().json()
    assert all(load.id.encode() in own for load in CASE.loads)
    assert (copy["edited_from"], copy["name"]) == (scenario, f"{NAME} (edited)")
    assert {"table": "rows of loads in loads.csv", "count": 1, "mw": 2.5} in copy["report"]["read"]
    assert service.api.get(f"scenarios/{copy['id']}").json()["report"] == copy["report"]
    for each, mw in ((scenario, 2), (copy["id"], 2.5)):
        assert downloaded(service, f"scenarios/{each}/file").loads[1].mw == mw

    stray = [("table", ("stray.csv", b"bus,mw\nnowhere,0.4\n"))]
    assert service.api.post(path, files=stray).json()["faults"][0]["row"] == 2
    skipped = service.api.post(path, files=stray, data={"options": '{"skip_unmatched": true}'})
    assert [group["mw"] for group in skipped.json()["report"]["left_out"]] == [0.4]
    misplaced = service.api.post(path, files=[LOADS], data={"options": '{"v_min": 0.95}'})
    assert misplaced.json()["faults"][0]["field"] == "v_min"


def test_a_plan_is_written_at_any_minute_with_what_the_format_cannot_hold(service):
    path = f"plans/{service.plan(service.add(CASE), faults=['a-b'])['id']}/file"
    assert drdss.flow(downloaded(service, path, minute=0)).load_mw == 0
    assert drdss.flow(downloaded(service, path, to="pandapower")).load_mw == pytest.approx(2)
    notes = service.api.get(path, params={"to": "geojson"}).headers["DRDSS-Export-Notes"]
    report = service.api.get(path, params={"to": "geojson", "report": True}).json()
    assert int(notes) == len(report["left_out"]) + len(report["warnings"]) > 0


def test_an_incident_is_written_as_it_stands(service):
    room = Room(service)
    room.settled()
    assert drdss.flow(downloaded(service, f"{room.path}/file")).load_mw == 0
    room.tell("tag_placed", id="U-f", who="Ann")
    view = room.restore()
    case = downloaded(service, f"{room.path}/file", to="workbook")
    assert drdss.flow(case).load_mw == pytest.approx(view["served_mw"]) != 0
    report = room.get("file", report=True)
    assert report["minute"] == pytest.approx(room.get("state")["minute"]) != 0
    assert "tags, holds" in report["warnings"][0]


def test_every_template_is_taken_back(service):
    assert get_args(TableKind) == TABLE_KINDS
    files = [
        (
            "table" if kind in TABLE_KINDS else "file",
            (kind, service.api.get(f"templates/{kind}").content),
        )
        for kind in ("workbook", *TABLE_KINDS)
    ]
    assert service.api.post("scenarios/upload", files=files).json()["buses"] == 5


def test_the_dashboard_offers_every_import_option():
    form = Path(__file__).parents[3] / "frontend/src/start/ImportOptionsForm.tsx"
    offered = re.findall(r'^  \w+\("(\w+)"', form.read_text("utf-8"), re.MULTILINE)
    assert sorted(offered) == sorted(drdss.ImportOptions.model_fields)
