"""Edits, scans and CSV, against the real service and workers."""

import csv
import io

import pytest

from drdss.solver.model.options import PlanOptions
from drdss.solver.planning.scan import Scan, scan_faults
from tests.support.networks import network
from tests.support.service import wait_for

CASE = network(
    "S-a a=b b-c c/d T-d",
    {"b": 1, "c": 2},
    {"S": 10, "T": 10},
    branches={"c-d": {"id": "=1+1"}},
    extra={"name": "Two feeders"},
)


def table(response):
    assert response.headers["content-type"].startswith("text/csv")
    return list(csv.DictReader(io.StringIO(response.content.decode("utf-8-sig"))))


def edit(service, scenario, **edits):
    return service.api.post(f"scenarios/{scenario}/edits", json=edits)


def case_of(service, scenario):
    return service.api.get(f"scenarios/{scenario}").json()["case"]


def test_an_edit_makes_a_copy_and_leaves_earlier_plans_their_case(service):
    scenario = service.add(CASE)
    before, job = case_of(service, scenario), service.plan(scenario, faults=["a-b"])
    rows = [
        {"table": "infeeds", "id": "IT", "fields": {"delivery_mw": [[0, 1], [30, 5]]}},
        {"table": "branches", "id": "b-c", "fields": {"closed": False}},
        {"table": "units", "id": "G", "action": "add", "fields": {"bus": "c", "rated_mw": 1}},
        {"table": "loads", "id": "Lb", "action": "remove"},
    ]
    copy = edit(service, scenario, settings={"crews": 3}, rows=rows).json()
    case = case_of(service, copy["id"])
    assert (copy["name"], copy["edited_from"]) == ("Two feeders (edited)", scenario)
    assert case["infeeds"][1]["delivery_mw"] == [[0, 1], [30, 5]]
    assert (case["branches"][2]["closed"], case["branches"][2]["normally_closed"]) == (False, True)
    assert [row["id"] for row in case["units"] + case["loads"]] == ["G", "Lc"]
    assert (case_of(service, scenario), service.job(job["id"])) == (before, job)

    again = edit(service, copy["id"], settings={"crews": None}).json()
    assert again["name"] == copy["name"]
    assert case["settings"]["crews"] == 3
    assert "crews" not in case_of(service, again["id"])["settings"]


@pytest.mark.parametrize(
    ("row", "place"),
    [
        ({"table": "loads", "id": "Lb", "fields": {"value": -1}}, ("loads", "Lb", "value")),
        ({"table": "loads", "id": "Lb", "fields": {"mw": None}}, ("loads", "Lb", "mw")),
        ({"table": "loads", "id": "nobody"}, ("loads", "nobody", "id")),
        ({"table": "loads", "id": "Lb", "action": "add"}, ("loads", "Lb", "id")),
        (
            {"table": "branches", "id": "b-c", "fields": {"closed": []}},
            ("branches", "b-c", "closed"),
        ),
    ],
)
def test_a_bad_edit_is_placed_and_stores_nothing(service, row, place):
    scenario = service.add(CASE)
    refusal = edit(service, scenario, rows=[row])
    assert refusal.status_code == 422
    assert [(f["table"], f["id"], f["field"]) for f in refusal.json()["faults"]] == [place]
    assert service.api.get("scenarios").json()["items"][0]["id"] == scenario


def test_an_order_as_csv_holds_no_formula(service):
    job = service.plan(service.add(CASE), faults=["a-b"])
    rows = table(service.api.get(f"plans/{job['id']}/order.csv"))
    assert [(row["step"], row["target"], row["after"]) for row in rows] == [
        ("1", "b-c", ""),
        ("2", "'=1+1", "1"),
    ]
    assert table(service.api.get(f"plans/{job['id']}/order.csv?switch_back=true")) == []


def test_a_scan_gives_what_the_library_gives_and_is_no_plan(service):
    scenario = service.add(CASE)
    scan_id = service.api.post(f"scenarios/{scenario}/scans").json()["id"]
    wait_for(lambda: service.api.get(f"scans/{scan_id}").json()["finished_at"], "the scan")
    job = service.api.get(f"scans/{scan_id}").json()
    assert Scan.model_validate(job["scan"]) == scan_faults(CASE, PlanOptions())
    rows = table(service.api.get(f"scans/{scan_id}/faults.csv"))
    assert [row["branch"] for row in rows] == ["S-a", "a-b", "b-c", "T-d"]
    totals = [
        service.api.get(f"scenarios/{scenario}/{of}").json()["total"] for of in ("plans", "scans")
    ]
    assert totals == [0, 1]
    assert service.api.get(f"plans/{scan_id}").status_code == 404
    assert service.api.post(f"scans/{scan_id}/cancel").status_code == 409


def test_a_long_scan_moves_on_in_turns_and_can_be_cancelled(service):
    scenario = service.api.post("examples/storm-2k/scenarios").json()["id"]
    scan_id = service.api.post(f"scenarios/{scenario}/scans", json={"effort": 0}).json()["id"]
    wait_for(lambda: service.api.get(f"scans/{scan_id}").json()["progress"] > 0, "progress")
    assert service.api.get(f"scans/{scan_id}/faults.csv").status_code == 409
    cancelled = service.api.post(f"scans/{scan_id}/cancel").json()
    assert (cancelled["status"], cancelled["progress"] < 0.5) == ("cancelled", True)
