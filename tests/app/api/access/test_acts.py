"""Rights that depend on the body, names in the logs, and the audit log."""

import csv
import io
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta, timezone
from typing import get_args

import pytest

from drdss.solver.model.events import AnyEvent
from tests.support.control_room import QUICK, SECRET, Room, mock_dms

PLAN = {"type": "delivery_plan", "key": "plan", "infeed": "IT", "delivery_mw": 8}
TAG = {"type": "tag_placed", "key": "tag", "id": "d-e", "at": 0}
SENDS = {
    "ems": "delivery_plan",
    "forecasts": "load_forecast generation_forecast risk_forecast",
    "dms": "begun done failed late switched delivered fault repair unit_tripped "
    "generator_connected crew crew_report crew_left repair_estimate",
    "tags": "tag_placed tag_lifted hold_placed hold_lifted security_begun security_ended",
}


@pytest.fixture
def room(service):
    opened = Room(service)
    yield opened
    opened.post("close")


def audited(service, **filters):
    return service.api.get("audit", params=filters).raise_for_status().json()["items"]


def names(room):
    return {line["entry"]["key"]: line["entry"]["who"] for line in room.log() if line["entry"]}


def test_each_scope_sends_only_its_own_types_of_event(callers, room):
    types = [
        t for kind in get_args(AnyEvent) for t in get_args(kind.model_fields["type"].annotation)
    ]
    for scope, own in SENDS.items():
        machine = callers.machine(scope)
        answers = {
            t: machine.post(f"{room.path}/events", json={"type": t}) for t in [*types, "new"]
        }
        assert {t for t, a in answers.items() if a.status_code != 403} == set(own.split())


def test_an_ems_gets_nothing_in_beside_a_delivery_plan(service, callers, room):
    ems, events = callers.machine("ems"), f"{room.path}/events"
    room.post("events", TAG)
    void = {"type": "correction", "key": "void", "corrects": "tag"}
    for body in ([PLAN, TAG | {"key": "t2"}], void, void | {"replacement": PLAN}, {"type": []}):
        assert ems.post(events, json=body).status_code == 403
    assert ems.post(events, json=[PLAN, [TAG]]).status_code == 422
    assert not {"plan", "t2", "void"} & names(room).keys()
    batch = [PLAN, PLAN | {"key": "for", "who": "Ann"}, PLAN | {"key": "as", "who": " drdss"}]
    assert ems.post(events, json=batch).status_code == 200
    assert [names(room)[key] for key in ("plan", "for", "as")] == [ems.name, "Ann", ems.name]
    done, refused = audited(service, who=ems.name)  # Repeats of a refusal are left out.
    assert (done["action"], done["target"], done["address"]) == ("post_events", events, "127.0.0.1")
    assert done["detail"] == "3 delivery_plan; keys 'plan', 'for', 'as'; for Ann"
    assert (refused["outcome"], "'tag_placed'" in refused["detail"]) == ("refused", True)


def test_a_person_is_logged_by_their_own_name(staff, room):
    operator, as_bob = staff["operator"], {"who": "Bob"}
    mended = {"type": "correction", "key": "c", "corrects": "tag", "replacement": TAG | as_bob}
    operator.post(f"{room.path}/events", json=[TAG | as_bob, mended | as_bob]).raise_for_status()
    step = room.settled()["due"][0]
    operator.post(f"{room.path}/steps/{step}/confirm", json=as_bob).raise_for_status()
    view = operator.post(f"{room.path}/loop/stop", json=as_bob).json()
    assert view["notices"][-1]["who"] == names(room)["tag"] == operator.name
    assert "Bob" not in str(room.log())


def test_the_second_person_is_a_real_one(service, staff):
    room = Room(service, settings={"approval": "second_person"})
    room.settled()
    signing = {"order": 1, "who": "Somebody Else"}

    def sign(client, how):
        kind = {"check": "order_checked", "approve": "order_approved"}[how]
        by_event = client.post(f"{room.path}/events", json=signing | {"type": kind, "key": how})
        by_route = client.post(f"{room.path}/order/{how}", json=signing)
        return by_event.status_code, by_route.status_code

    assert sign(service.api, "check") == (403, 403)
    assert sign(staff["supervisor"], "check") == (200, 409)
    assert sign(staff["supervisor"], "approve") == (409, 409)
    assert sign(staff["operator"], "approve") == sign(service.api, "approve") == (403, 403)
    assert sign(staff["administrator"], "approve") == (200, 409)
    order = room.post("close")["order"]
    signers = order["checked"]["who"], order["approved"]["who"]
    assert signers == (staff["supervisor"].name, staff["administrator"].name)


def test_only_an_administrator_enables_a_loop_by_either_route(staff, room):
    supervisor, loop = staff["supervisor"], f"{room.path}/loop"
    with mock_dms() as (webhook, received):
        for wanted in ({"mode": "closed"}, {"mode": "mixed"}, {"webhook": webhook}, {"veto_s": 0}):
            opening = {"scenario_id": room.scenario_id, "loop": wanted}
            assert supervisor.post("incidents", json=opening).status_code == 403
            assert supervisor.put(loop, json=wanted).status_code == 403
        assert (room.get()["loop"]["mode"], received) == ("open", [])
    staff["administrator"].put(loop, json={"mode": "closed"}).raise_for_status()
    assert staff["operator"].post(f"{loop}/stop").json()["loop"]["stopped"]
    assert not supervisor.post(f"{loop}/resume").json()["loop"]["stopped"]
    assert supervisor.put(loop, json={"webhook": None}).status_code == 403
    assert supervisor.put(loop, json={"mode": "open"}).json()["loop"]["mode"] == "open"


def test_instructions_are_audited_but_not_idle_polls_or_secrets(service, staff, callers):
    room, dms = Room(service, loop={"mode": "closed"}), callers.machine("dms")
    room.settled()
    issued = dms.post(f"{room.path}/instructions/pull").json()["instructions"]
    assert dms.post(f"{room.path}/instructions/pull").json()["instructions"] == []
    dms.post(f"{room.path}/instructions/{issued[0]['id']}/acknowledge").raise_for_status()
    actions = [line["action"] for line in audited(service, target=room.path)]
    once = ["pull_instructions", "acknowledge_instruction"]
    assert sorted(actions) == sorted(["issue_instruction"] * len(issued) + once)
    with mock_dms() as (webhook, _):
        change = {"mode": "open", "webhook": webhook | {"url": webhook["url"] + "?key=hush"}}
        staff["administrator"].put(f"{room.path}/loop", json=change).raise_for_status()
        room.post("close")
    (line,) = audited(service, target=room.path, action="set_loop")
    assert line["detail"].endswith(f"webhook {webhook['url']}")
    assert SECRET not in str(audited(service)) + service.log


def test_a_change_and_its_line_stand_or_fall_together(service, callers, room):
    """Events that come at once share a transaction, whichever of them is refused."""
    ems = callers.machine("ems")

    def send(number):
        event = PLAN | {"key": f"p{number}", "infeed": "IT" if number % 2 else "nowhere"}
        return ems.post(f"{room.path}/events", json=event).status_code

    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(send, range(24))) == [422, 200] * 12
    details = sorted(line["detail"] for line in audited(service, who=ems.name))
    assert details == sorted(f"1 delivery_plan; keys 'p{n}'" for n in range(1, 24, 2))


def test_the_log_names_what_was_made_and_can_be_filtered(service, callers):
    script, before = callers.machine("study"), datetime.now(UTC)
    scenario = script.post("examples/town/scenarios").json()["id"]
    plan = script.post(f"scenarios/{scenario}/plans", json=QUICK).json()["id"]
    script.get(f"plans/{plan}").raise_for_status()
    service.api.delete(f"scenarios/{scenario}").raise_for_status()
    since = before.astimezone(timezone(timedelta(hours=5))).isoformat()
    details = [line["detail"] for line in audited(service, who=script.name, since=since)]
    assert details == [f"made plans/{plan}", f"made scenarios/{scenario}"]
    assert audited(service, who=script.name, until=since) == []
    assert audited(service, who=script.name, target="%") == []
    assert len(audited(service, who=script.name, since="0001-01-01T00:00:00+14:00")) == 2


def test_the_table_holds_no_formula(service, callers):
    ems = callers.machine("ems")
    ems.get("plans/x")
    unknown = callers.stranger(Authorization="Bearer wrong")
    assert unknown.get('=HYPERLINK("x");1').status_code == 401
    text = service.api.get("audit.csv", params={"outcome": "refused"}).content.decode("utf-8-sig")
    rows = {row["target"]: row for row in reversed(list(csv.DictReader(io.StringIO(text))))}
    assert rows["plans/x"]["who"] == ems.name
    assert rows['\'=HYPERLINK("x");1']["who"] == "(unknown)"
