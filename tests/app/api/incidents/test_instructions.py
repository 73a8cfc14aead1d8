import hmac
import json
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.control_room import SECRET, Room, mock_dms
from tests.support.service import wait_for


def pull(room):
    return room.post("instructions/pull")["instructions"]


def statuses(room):
    return {one["step"]: one["status"] for one in room.get("instructions")["items"]}


def test_open_loop_issues_nothing(service):
    room = Room(service)
    room.restore()
    assert "open loop" in room.refusal("instructions/pull")
    assert statuses(room) == {}


def test_no_instruction_is_pulled_twice(service):
    room = Room(service, loop={"mode": "closed"})
    due = room.settled()["due"]
    with ThreadPoolExecutor(4) as pool:
        issued = [one for some in pool.map(pull, [room] * 4) for one in some]
    assert sorted(one["step"] for one in issued) == sorted(due)
    for _ in range(2):
        answer = room.post(f"instructions/{issued[0]['id']}/acknowledge")
        assert answer["status"] == "acknowledged"
    room.refusal(f"instructions/{issued[0]['id']}/acknowledge", {"accepted": False})
    room.tell("done", step=answer["step"], at=1)
    assert statuses(room)[answer["step"]] == "done"


def test_a_step_whose_begun_is_voided_is_not_sent_again(service):
    room = Room(service, loop={"mode": "closed"})
    room.settled()
    step = pull(room)[0]["step"]
    begun = next(e for e in room.log() if e["type"] == "begun" and e["entry"]["step"] == step)
    room.tell("correction", corrects=begun["key"])
    room.settled()
    assert step not in [one["step"] for one in pull(room)]


def test_an_operators_stop_holds_until_it_is_lifted(service):
    room = Room(service, loop={"mode": "closed"})
    room.post("loop/stop", {"who": "Ann"})
    assert room.settled()["due"]
    assert service.api.put(f"{room.path}/loop", json={"mode": "closed"}).json()["loop"]["stopped"]
    assert pull(room) == []
    assert room.post("loop/resume", {"who": "Bob"})["notices"][0]["who"] == "Ann"
    assert pull(room)


def test_silence_stops_the_loop_and_leaves_the_step_under_way(service):
    room = Room(service, loop={"mode": "closed", "acknowledge_within_s": 0.2})
    room.settled()
    step = pull(room)[0]["step"]
    view = room.until(lambda view: view["loop"]["stopped"])
    assert statuses(room)[step] == "timed_out"
    assert step in [work["step"] for work in view["under_way"]]


def test_a_rejection_fails_the_step_and_stops_the_loop(service):
    room = Room(service, loop={"mode": "closed"})
    room.settled()
    one = pull(room)[0]
    room.post(f"instructions/{one['id']}/acknowledge", {"accepted": False, "note": "On local"})
    view = room.settled()
    assert view["loop"]["stopped"]
    assert {s["id"]: s["status"] for s in view["order"]["steps"]}[one["step"]] == "failed"


def test_mixed_loop_leaves_time_to_veto_or_hasten(service):
    room = Room(service, loop={"mode": "mixed", "veto_s": 3600})
    one = room.settled()["instructions"][0]
    assert (one["status"], pull(room)) == ("proposed", [])
    room.post(f"instructions/{one['id']}/withdraw", {"who": "Ann"})
    room.post("clock", {"step_min": 0.1})
    assert statuses(room)[one["step"]] == "withdrawn"
    room.post(f"steps/{one['step']}/confirm", {"who": "Bob"})
    assert "by Bob" in room.refusal(f"steps/{one['step']}/confirm", {"who": "Ann"})
    assert [(i["step"], i["who"]) for i in pull(room)] == [(one["step"], "Bob")]
    assert "too late" in room.refusal(f"instructions/{one['id']}/withdraw")


def test_a_confirmed_step_that_has_gone_stale_is_not_issued(service):
    room = Room(service, loop={"mode": "mixed", "veto_s": 3600})
    one = room.settled()["instructions"][0]
    room.post(f"steps/{one['step']}/confirm", {"who": "Ann"})
    room.tell("tag_placed", id=one["target"])
    assert pull(room) == []
    assert statuses(room)[one["step"]] == "stale"
    assert "not issued" in room.get()["notices"][-1]["words"]


@pytest.mark.parametrize("mode", ["closed", "mixed"])
def test_instructions_are_pushed_once_each_and_signed(service, mode):
    with mock_dms() as (webhook, received):
        room = Room(service, loop={"mode": mode, "webhook": webhook, "veto_s": 0.1})
        while not (view := room.until(lambda v: not (v["replanning"] or v["due"])))["finished"]:
            if work := min(view["under_way"], key=lambda one: one["end"], default=None):
                wait_for(lambda: statuses(room)[work["step"]] == "acknowledged")
                room.tell("done", step=work["step"], at=work["end"])
            else:
                room.post("clock", {"minute": view["next_wake_min"]})
        assert "webhook" in room.refusal("instructions/pull")
        closed = room.post("close")
    steps = [step["id"] for step in view["order"]["steps"]]
    assert sorted(json.loads(body)["step"] for _, _, body in received) == sorted(steps)
    for _, headers, body in received:
        signed = hmac.new(
            SECRET.encode(), f"{headers['X-DRDSS-Timestamp']}.".encode() + body, "sha256"
        )
        assert headers["X-DRDSS-Signature"] == f"sha256={signed.hexdigest()}"
    assert SECRET not in json.dumps([view, closed, room.log()]) + service.log


@pytest.mark.parametrize("status", [307, 500])
def test_a_push_that_is_not_accepted_is_neither_redirected_nor_repeated(service, status):
    with mock_dms(status) as (webhook, received):
        room = Room(service, loop={"mode": "closed", "webhook": webhook})
        (one,) = room.until(lambda view: view["loop"]["stopped"])["instructions"]
        room.post("close")
    assert (one["status"], one["detail"]) == ("timed_out", f"The DMS answered {status}.")
    assert [path for path, _, _ in received] == ["/dms"]
