import csv
import io
from datetime import UTC, datetime, timedelta

import pytest

from tests.support.control_room import Room, feeders, planned, server_sent

TAG = {"type": "tag_placed", "key": "tag", "id": "d-e", "who": "=1+1"}


def test_an_incident_runs_from_its_fault_to_its_report(service):
    room = Room(service)
    assert room.settled()["served_mw"] == 0
    assert [each["infeed"] for each in room.get("transmission")["infeeds"]] == ["IS", "IT", "IU"]
    assert room.get("analysis")["partitionings"]
    dark, ahead = room.get("state"), room.get("state", minute=30)
    room.tell("tag_placed", id="U-f", who="=1+1")
    assert room.restore()["served_customers"] == 60
    assert room.get("state", minute=0)["buses"] == dark["buses"] != ahead["buses"]

    run = room.get("run")
    assert service.api.post(f"scenarios/{room.scenario_id}/checks", json=run).json()["valid"]
    assert {"Ann", "Bob"} <= {act["who"] for act in room.get("report")["acts"]}
    acts = service.api.get(f"{room.path}/report.csv", params={"table": "acts"})
    assert acts.headers["Content-Disposition"] == "attachment; filename=report-acts.csv"
    assert acts.text.startswith("\ufeff")  # or a spreadsheet garbles accented names
    assert not any(
        cell.startswith("=") for row in csv.reader(io.StringIO(acts.text)) for cell in row
    )
    assert "c-d" in service.api.get(f"{room.path}/order.csv").text
    assert "steps" in room.get("switch-back")

    assert room.post("close")["status"] == "closed"
    assert room.refusal("events", TAG) == "The incident is closed."
    service.api.delete(f"scenarios/{room.scenario_id}").raise_for_status()
    assert (room.get()["scenario_id"], room.get("run")) == (None, run)
    assert len(room.get("diagram")["positions"]) == len(room.get("case")["buses"])
    closed = service.api.get("incidents", params={"status": "closed"}).json()["items"]
    assert room.get()["id"] in [each["id"] for each in closed]


def test_a_repeat_is_harmless_although_the_clock_has_moved(service):
    room = Room(service)
    room.post("clock", {"minute": 0.5})
    assert room.post("events", TAG)["events"] == [{"key": "tag", "verdict": "accepted", "at": 0.5}]
    room.post("clock", {"step_min": 1})
    assert room.post("events", TAG)["events"] == [{"key": "tag", "verdict": "repeat", "at": 0.5}]
    assert "other content" in room.refusal("events", TAG | {"id": "d-f"})
    assert len(room.get()["tags"]) == 1


def test_a_batch_is_stored_whole_or_not_at_all(service):
    room = Room(service)
    before = room.settled()
    lift = {"type": "tag_lifted", "key": "lift", "id": "d-f", "at": 9}
    assert room.refusal("events", [TAG | {"at": 9}, lift]).startswith("Event 2: There is no tag")
    faults = room.send("events", [{"type": "fault"}, TAG, 7]).json()["faults"]
    assert {fault["row"] for fault in faults} == {1, 3}
    assert "no branch" in room.refusal("events", TAG | {"id": "x"}, 422)
    assert room.refusal("events", [], 422)
    assert room.get() == before


def test_late_and_corrected_entries_take_their_place(service):
    room = Room(service)
    room.post("events", TAG | {"at": 5})
    room.tell("tag_placed", id="d-f", at=2)
    assert [tag["id"] for tag in room.get()["tags"]] == ["d-f", "d-e"]
    room.tell("correction", corrects="tag")
    assert [tag["id"] for tag in room.settled()["tags"]] == ["d-f"]
    log = room.log()
    assert [line["key"] for line in log if line["corrected"]] == ["tag"]
    assert room.get("log", limit=2, offset=1)["items"] == [log[-2], log[-3]]


def test_the_wall_clock_runs_from_the_start_and_acts_on_late_steps(service):
    start = datetime.now(UTC) - timedelta(minutes=30)
    settings = {"retime_after_min": 0.02}
    case = feeders()
    quick = tuple(branch.model_copy(update={"operate_min": 0.01}) for branch in case.branches)
    case = case.model_copy(update={"branches": quick})
    room = Room(service, case, clock="wall", started_at=start.isoformat(), settings=settings)
    view = room.until(lambda view: view["due"])
    assert 30 <= view["clock"]["minute"] < 40
    room.post(f"steps/{view['due'][0]}/confirm")
    room.until(lambda _: any(line["what"].startswith("Decided: retime") for line in room.log()))
    assert "has not come" in room.refusal("events", TAG | {"at": 100}, 422)
    assert "wall clock" in room.refusal("clock", {"minute": 50})
    room.post("close")


def test_beat_reviews_an_incident_once_something_has_moved(service):
    room = Room(service, clock="wall", settings={"review_every_min": 0.02})
    room.settled()
    room.tell("delivery_plan", infeed="IT", delivery_mw=10.1)  # too little to break a condition
    room.until(lambda _: any("Scheduled review" in line["what"] for line in room.log()))
    room.post("close")


@pytest.mark.parametrize(
    ("wanted", "status", "words"),
    [
        ({"scenario_id": "none"}, 404, "no scenario"),
        ({"options": {"faults": ["x-y"]}}, 422, "x-y"),
        ({"started_at": "2999-01-01T00:00:00Z"}, 422, "future"),
        ({"started_at": "0001-01-01T00:00:00+10:00", "clock": "driven"}, 422, "1900"),
        ({"started_at": "2020-01-01T00:00:00"}, 422, "started_at"),
        ({"training": {}, "loop": {"mode": "closed"}}, 422, "no instructions"),
        ({"loop": {"webhook": {"url": "dms", "secret": "hush"}}}, 422, "at least 16"),
        ({"loop": {"webhook": {"url": "http://u:hush@", "secret": ["hush"]}}}, 422, "address"),
    ],
)
def test_bad_input_opens_nothing(service, wanted, status, words):
    before = service.api.get("incidents").json()["total"]
    response = service.api.post("incidents", json={"scenario_id": service.add(feeders())} | wanted)
    assert (response.status_code, words in response.text) == (status, True), response.text
    assert "hush" not in response.text
    assert service.api.get("incidents").json()["total"] == before


def test_a_stream_tells_each_entry_once_across_a_dropped_connection(service):
    room = Room(service)
    assert "close d-e" in planned(room.settled()) or "close d-f" in planned(room.get())
    with service.api.stream("GET", f"{room.path}/stream") as response:
        events = server_sent(response.iter_lines())
        assert [next(events)[1], next(events)[1]] == ["status", "heartbeat"]
        room.post("events", TAG)
        last_id, _, line = next(event for event in events if event[1] == "entry")
        assert line["key"] == "tag"
    room.tell("tag_lifted", id="d-e")
    room.settled()
    missed, headers = [], {"Last-Event-ID": last_id}
    with service.api.stream("GET", f"{room.path}/stream", headers=headers) as response:
        for _, name, data in server_sent(response.iter_lines()):
            if name == "status":
                break
            missed.append(data)
    assert missed == room.log()[line["position"] :]
    assert service.api.get(f"{room.path}/stream?after=x").status_code == 422
    assert service.api.get("incidents/none/stream").status_code == 404
