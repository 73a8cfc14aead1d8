import copy
import json

import pytest

from tests.support.control_room import SECRET, Room, mock_dms
from tests.support.service import wait_for

READS = ("state", "report", "run", "analysis", "case", "transmission", "switch-back")


def imported(service, room, document=None):
    response = service.api.post("incidents/import", json=document or room.get("export"))
    assert response.status_code == 201, response.text
    twin = copy.copy(room)
    twin.path = f"incidents/{response.json()['id']}"
    return twin


@pytest.fixture(scope="module")
def ended(service):
    """A closed incident with a correction, a late event, and several checkpoints' worth of log."""
    room = Room(service, name="Böe ⚡ <b>")
    room.restore()
    for number in range(30):
        room.tell("tag_lifted" if number % 2 else "tag_placed", id="d-f")
    room.tell("hold_placed", bus="c", key="wrong", at=0.5)
    room.tell("correction", corrects="wrong")
    room.settled()
    room.post("close")
    return room


def test_an_imported_incident_has_the_same_log_state_and_report(service, ended):
    twin = imported(service, ended)
    assert twin.path != ended.path
    assert twin.log() == ended.log()
    for route in READS:
        assert twin.get(route) == ended.get(route), route
    own = dict.fromkeys(("id", "scenario_id", "revision"))
    assert twin.get() | own == ended.get() | own
    assert twin.get("export") | {"exported_at": 0} == ended.get("export") | {"exported_at": 0}


def test_an_export_holds_no_secret_and_its_import_sends_nothing(service):
    with mock_dms() as (webhook, received):
        room = Room(service, loop={"mode": "closed", "webhook": webhook})
        wait_for(lambda: received, "an instruction")
        room.post("loop/stop")
        document = room.get("export")
        twin = imported(service, room, document)
        view = twin.post("loop/resume")
        room.post("close")
    assert SECRET not in json.dumps(document)
    assert (view["loop"]["mode"], view["loop"]["webhook_url"]) == ("open", None)
    assert "check the field" in view["notices"][-2]["words"]
    assert "open loop" in twin.refusal("instructions/pull")
    assert view["id"] not in {json.loads(body)["incident_id"] for _, _, body in received}
    twin.post("close")


def test_an_open_incident_goes_on_but_repeats_no_instruction(service):
    room = Room(service, loop={"mode": "closed"})
    room.settled()
    sent = {one["step"] for one in room.post("instructions/pull")["instructions"]}
    twin = imported(service, room)
    assert sent
    assert service.api.put(f"{twin.path}/loop", json={"mode": "closed"}).json()["loop"]["stopped"]
    twin.post("loop/resume")
    assert not sent & {one["step"] for one in twin.post("instructions/pull")["instructions"]}
    twin.post("loop/stop")
    assert twin.restore()["served_mw"] == pytest.approx(3)
    for one in (room, twin):
        one.post("close")


def test_a_proposed_instruction_does_not_survive(service):
    room = Room(service, loop={"mode": "mixed", "veto_s": 3600})
    room.until(lambda view: view["instructions"])
    twin = imported(service, room)
    assert {one["status"] for one in twin.get("instructions")["items"]} == {"stale"}
    for one in (room, twin):
        one.post("close")


def entry(document, type):
    return next(line["entry"] for line in document["log"] if line["entry"]["type"] == type)


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda d: d.update(format="drdss-incident/2"), "newer DRDSS"),
        (lambda d: d.update(format="drdss-case/1"), "not an exported incident"),
        (lambda d: d.update(loop={"mode": "closed"}), "loop"),
        (lambda d: d.pop("log"), "log"),
        (lambda d: d.update(name="a\0b"), "name"),
        (lambda d: d["clock"].update(started_at="0001-01-01T00:00:00+05:00"), "1900"),
        (lambda d: d["case"]["branches"][0].update(to_bus="nowhere"), "nowhere"),
        (lambda d: d["terms"]["options"].update(faults=["x-y"]), "x-y"),
        (lambda d: d["log"].append(d["log"][0]), "used twice"),
        (lambda d: entry(d, "hold_placed").update(bus="z"), "no 'z' among the buses"),
        (lambda d: entry(d, "correction").update(corrects="none"), "no earlier event"),
        (lambda d: entry(d, "recommendation")["order"]["steps"][0].update(target="z"), "no 'z'"),
    ],
)
def test_a_spoilt_document_is_refused_and_leaves_nothing(service, ended, spoil, words):
    document, before = ended.get("export"), service.api.get("incidents").json()["total"]
    spoil(document)
    response = service.api.post("incidents/import", json=document)
    assert response.status_code == 422
    assert words in response.text
    assert service.api.get("incidents").json()["total"] == before
