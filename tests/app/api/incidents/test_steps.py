from concurrent.futures import ThreadPoolExecutor

from tests.support.control_room import Room, feeders, planned, server_sent
from tests.support.networks import network
from tests.support.service import running_service


def test_of_two_operators_on_one_step_one_wins_and_the_other_is_told(service):
    room = Room(service)
    step = room.settled()["due"][0]
    for act in ("confirm", "done"):
        route, bodies = [f"steps/{step}/{act}"] * 2, [{"who": "Ann"}, {"who": "Bob"}]
        with ThreadPoolExecutor(2) as pool:
            answers = list(pool.map(room.send, route, bodies))
        statuses = [answer.status_code for answer in answers]
        assert sorted(statuses) == [200, 409]
        assert f"by {bodies[statuses.index(200)]['who']}" in answers[statuses.index(409)].text


def test_a_step_is_rechecked_as_it_is_confirmed(service):
    room = Room(service)
    steps = planned(room.settled())
    assert "waits for" in room.refusal(f"steps/{steps['close S-a']}/confirm")
    assert "not been confirmed" in room.refusal(f"steps/{steps['close S-a']}/done")
    assert "no step" in room.refusal("steps/S99/confirm")
    room.tell("tag_placed", id="c-d")
    room.refusal(f"steps/{steps['open c-d']}/confirm")
    assert room.get()["under_way"] == []


def test_a_request_with_a_key_may_be_repeated(service):
    room = Room(service)
    step = room.settled()["due"][0]
    for act in ("confirm", "failed"):
        first = room.post(f"steps/{step}/{act}", {"key": act})
        room.post(f"steps/{step}/{act}", {"key": act})
        assert first["position"] >= next(e["position"] for e in room.log() if e["key"] == act)
    mine = [line["type"] for line in room.log() if line["who"] == "(admin token)"]
    assert mine == ["begun", "failed"]


def test_an_own_step_is_previewed_and_then_planned_around(service):
    room = Room(service)
    before = room.settled()
    onto_the_fault = {"action": "close", "target": "d-e", "who": "Ann"}
    verdict = room.post("previews", onto_the_fault)
    assert not verdict["allowed"]
    assert room.refusal("own-steps", onto_the_fault) == verdict["reason"]
    assert "target" in room.refusal("previews", {"action": "open", "target": "x"}, 422)
    assert room.get() == before

    own = {"action": "open", "target": "T-e", "who": "Ann", "key": "own"}
    room.post("own-steps", own)
    (work,) = room.post("own-steps", own)["under_way"]
    room.tell("done", action="open", target="T-e", at=work["end"])
    assert room.restore()["served_mw"] == 3


def test_steps_wait_for_approval(service):
    room = Room(service, settings={"approval": "required"})
    view = room.settled()
    first = view["order"]["steps"][0]
    assert view["due"] == []
    assert "approved" in room.refusal(f"steps/{first['id']}/confirm")
    assert "approved" in room.refusal("own-steps", {k: first[k] for k in ("action", "target")})
    room.post("order/check", {"order": 1, "who": "Ann"})
    assert room.get()["due"] == []
    assert first["id"] in room.post("order/approve", {"order": 1, "who": "Bob"})["due"]


def test_an_operator_chooses_another_scheme(service):
    room = Room(service)
    order = room.settled()["order"]
    table = next(table for table in order["schemes"] if table["schemes"])
    choice = {"partition": table["partition"], "number": table["schemes"][0]["number"]}
    assert "given way" in room.refusal("scheme", choice | {"order": 7})
    assert "no scheme" in room.refusal("scheme", choice | {"number": 999}, 422)
    assert room.post("scheme", choice | {"who": "Ann"})["replanning"]
    assert room.settled()["order"]["cause"].startswith("Ann chose")


def test_a_trainee_meets_the_timeline_rewinds_and_is_scored(service):
    timeline = [{"type": "will_fail", "branch": "S-a", "until": None, "minutes": 1}]
    room = Room(service, feeders(timeline=timeline), training={})
    first = room.settled()
    assert not first["clock"]["running"]
    assert not room.get("case").get("timeline")
    assert "never" in service.api.put(f"{room.path}/loop", json={"mode": "closed"}).text
    room.refusal("instructions/pull")
    for _ in range(8):
        for step in room.settled()["due"]:
            room.post(f"steps/{step}/confirm", {"who": "Trainee"})
        room.post("clock", {"step_min": 1})
    room.tell("tag_placed", id="T-e", who="Instructor")
    assert room.settled()["out"] == [{"table": "branches", "id": "S-a"}]
    assert room.get("score")["score"] > 90

    with service.api.stream("GET", f"{room.path}/stream") as response:
        back = room.post("clock", {"minute": 0})
        assert ("1-0", "reset", {}) in server_sent(response.iter_lines())
    same = ("position", "order", "due", "tags", "out", "served_mw")
    assert [back[name] for name in same] == [first[name] for name in same]

    step = back["due"][0]
    room.post(f"steps/{step}/confirm")
    assert "field" in room.refusal(f"steps/{step}/done")
    room.post("clock", {"paused": False, "speed": 120})
    room.until(lambda view: not view["under_way"])
    assert room.post("clock", {"paused": True})["clock"] == room.get()["clock"]


def test_a_search_can_be_cancelled_and_begun_again(tmp_path):
    with running_service(tmp_path, {"DRDSS_LULL_S": "60"}) as slow:
        room = Room(slow)
        room.settled()
        assert "No new order" in room.refusal("replan/cancel")
        room.tell("tag_placed", id="c-d")
        replanning = room.post("replan/cancel", {"who": "Ann"})["replanning"]
        assert (replanning["status"], replanning["error"]) == (
            "failed",
            "The search was cancelled by Ann.",
        )
        room.post("replan/retry")
        assert room.settled()["order"]["number"] == 2
        assert "No search has failed" in room.refusal("replan/retry")


def test_an_incident_is_not_closed_in_the_middle_of_a_hot_transfer(service):
    infeeds = {bus: {"delivery_mw": 3 if bus == "T" else 9, "zone": "main"} for bus in "STU"}
    case = network("S-a a/b T-b b-c c/U", {"a": 2, "b": 0.5, "c": 2}, infeeds)
    room = Room(service, case, options={"faults": ["S-a"]})
    [closing] = room.settled()["due"]
    room.post(f"steps/{closing}/confirm")
    assert "open b-c" in room.refusal("close")
    room.restore()
    room.post("close")
