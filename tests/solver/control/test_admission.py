"""Repeats, contradictions, and signatures."""

import pytest

from drdss.solver.control.admission import admit, read_event
from drdss.solver.model.errors import InputError
from tests.support.incidents import Desk
from tests.support.networks import network


def dark_end(**settings):
    loads = {"a": {"mw": 1, "control": "block"}, "c": 2}
    return Desk(network("S-a a/b b=c", loads, units={"a": 1}), **settings)


@pytest.mark.parametrize(
    ("data", "field", "cause"),
    [
        ({"type": "fault", "at": 1, "key": "k", "idd": "x"}, "idd", "did you mean 'id'"),
        ({"type": "fault", "at": -1, "key": "k", "id": "x"}, "at", "at least 0"),
        ({"type": "decision", "at": 1, "key": "k"}, "type", "must be"),
        ({"type": "done", "at": 1, "key": "k"}, None, "give a step"),
        ({"type": "done", "at": 1, "key": "k", "step": "S1", "who": "\0"}, "who", "U+0000"),
        ([], None, "must be an object"),
    ],
)
def test_a_malformed_event_is_told_its_field(data, field, cause):
    with pytest.raises(InputError) as error:
        read_event(data)
    assert [(f.field, cause in f.cause) for f in error.value.faults] == [(field, True)]


@pytest.mark.parametrize(
    ("type", "fields", "reason", "conflict"),
    [
        ("fault", {"id": "a-bb"}, "did you mean 'a-b'", False),
        ("switched", {"branch": "b-c", "closed": False}, "has no switch", False),
        ("done", {"action": "open", "target": "b-c"}, "has no switch", False),
        ("done", {"action": "shed", "target": "La"}, "needs its MW", False),
        ("done", {"action": "shed", "target": "La", "mw": 0.5}, "one block", False),
        ("manual_entry", {"table": "loads", "id": "Lc", "served_mw": 3}, "at most 2", False),
        ("load_forecast", {"loads": ["La"]}, "no curve", False),
        ("fault", {"id": "a-b", "key": "drdss:1"}, "controller's own", False),
        ("done", {"action": "close", "target": "S-a"}, "closed already", True),
        ("done", {"step": "S9"}, "no step 'S9'", True),
        ("repair", {"id": "a-b"}, "neither faulted nor out", True),
        ("unit_tripped", {"unit": "Ga"}, "not running", True),
        ("tag_lifted", {"id": "a-b"}, "no tag", True),
        ("security_ended", {"bus": "a"}, "no security control", True),
        ("hold_placed", {"bus": "a"}, "is live", True),
        ("generator_connected", {"unit": {"id": "Ga", "bus": "c", "rated_mw": 1}}, "already", True),
        ("correction", {"corrects": "nothing"}, "no entry", True),
        ("order_checked", {"order": 1, "who": "ann"}, "none yet", True),
    ],
)
def test_what_cannot_be_true_is_refused_with_its_reason(type, fields, reason, conflict):
    admission = dark_end().offer(1, type, **fields)
    assert (admission.verdict, admission.conflict) == ("refused", conflict)
    assert reason in admission.reason


def test_an_event_from_the_future_is_refused():
    desk, event = dark_end(), read_event({"type": "fault", "at": 90, "key": "k", "id": "a-b"})
    assert admit(desk.incident, desk.log, desk.state, event, 10).field == "at"


def test_a_repeat_is_harmless_and_other_content_under_its_key_is_refused():
    desk = dark_end()
    desk.control(0)
    step = desk.step("close a-b").id
    assert desk.tell(1, "done", step=step, key="k").target == "a-b"
    assert desk.offer(1, "done", step=step, key="k").verdict == "repeat"
    assert "other content" in desk.offer(2, "done", step=step, key="k").reason
    assert "was done at minute 1" in desk.offer(2, "failed", step=step).reason


def test_a_report_by_action_finds_its_step_even_when_the_end_comes_first():
    desk = dark_end()
    desk.control(0)
    desk.tell(3, "done", action="close", target="a-b", who="bob")
    desk.tell(0.5, "begun", action="close", target="a-b", who="ann")
    step = desk.step("close a-b")
    assert (step.status, step.begun_min, step.begun_by, step.ended_by) == (
        "done",
        0.5,
        "ann",
        "bob",
    )
    assert len(desk.state.situation.work) == 1


def test_a_step_may_be_confirmed_after_telemetry_has_shown_it():
    desk = dark_end()
    desk.control(0)
    desk.tell(0, "begun", step=desk.step("close a-b").id)
    desk.tell(0.9, "switched", branch="a-b", closed=True)
    desk.tell(1, "done", step=desk.step("close a-b").id)
    assert not desk.state.situation.changes and not desk.alarms


def test_no_hold_or_tag_on_what_is_about_to_be_energised():
    desk = dark_end()
    desk.tell(0, "begun", action="close", target="a-b")
    assert "not isolated" in desk.offer(0.5, "hold_placed", bus="c").reason
    assert "under way" in desk.offer(0.5, "tag_placed", id="a-b").reason
    waiting = Desk(network("S-a", infeeds={"S": 0}))
    assert "infeed IS could make it live" in waiting.offer(0, "hold_placed", bus="a").reason


def test_one_crew_cannot_lift_the_hold_of_another():
    desk = dark_end()
    desk.tell(1, "hold_placed", bus="c", holder="north")
    desk.tell(2, "hold_placed", bus="c", holder="south")
    desk.tell(3, "hold_lifted", bus="c", holder="north")
    assert "'south'" in desk.offer(4, "hold_lifted", bus="c", holder="north").reason
    assert [hold.holder for hold in desk.state.situation.holds] == ["south"]


def test_a_generator_cannot_be_voided_while_entries_name_it():
    desk = dark_end()
    desk.tell(1, "generator_connected", unit={"id": "M", "bus": "c", "rated_mw": 1}, key="m")
    desk.tell(2, "tag_placed", table="units", id="M")
    assert "voided first" in desk.offer(3, "correction", corrects="m").reason


def test_steps_wait_for_a_second_person():
    desk = dark_end(approval="second_person")
    desk.control(0)
    assert desk.due(0) == []
    assert "checked first" in desk.offer(0, "order_approved", order=1, who="bob").reason
    desk.tell(0, "order_checked", order=1, who="Ann")
    assert "second person" in desk.offer(0, "order_approved", order=1, who="ann ").reason
    desk.tell(0, "order_approved", order=1, who="bob")
    assert (desk.state.order.stage, desk.due(0)) == ("approved", ["close a-b"])
