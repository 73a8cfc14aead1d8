"""The gate before the field."""

import pytest

from drdss.solver.control.issuing import preview
from drdss.solver.model.errors import InputError
from tests.support.incidents import Desk
from tests.support.networks import network
from tests.support.orders import order


def faulted(**branches):
    zone = {"delivery_mw": 10, "zone": "z"}
    links, loads = "S-a a-f f=g! g~b b/T", {"a": 1, "b": 2}
    case = network(links, loads, {"S": zone, "T": zone}, branches=branches, operations_per_island=9)
    desk = Desk(case)
    desk.control(0)
    return desk


def transfer():
    """Lc fits on IS only once Lb has moved to IT, which must not interrupt it."""
    infeeds = {"S": {"delivery_mw": 5, "zone": "z"}, "T": {"delivery_mw": 5, "zone": "z"}}
    desk = Desk(network("S-b b/T S/c", {"b": {"mw": 4, "value": 900}, "c": 4}, infeeds))
    desk.control(0)
    assert desk.planned == ["close b-T", "open S-b", "close S-c"]
    return desk


def tried(desk, text, minute=0):
    return preview(desk.incident, desk.state, order(text), minute)


def test_a_close_waits_until_its_isolation_is_confirmed_however_late():
    desk = faulted()
    assert sorted(desk.due(0)) == ["open a-f", "open g-b"]
    desk.tell(0, "begun", step=desk.step("open g-b").id)
    assert "confirmed done" in desk.recheck(40, "close b-T").reason
    assert "close b-T" not in desk.due(40)
    desk.tell(41, "done", step=desk.step("open g-b").id)
    verdict = desk.recheck(41, "close b-T")
    assert (verdict.allowed, verdict.gained_mw, verdict.end) == (True, 2, 42)


def test_no_step_is_issued_twice_or_after_its_interlock_failed():
    desk = faulted()
    desk.tell(0, "begun", step=desk.step("open a-f").id)
    assert "under way" in desk.recheck(0, "open a-f").reason
    desk.tell(1, "failed", step=desk.step("open a-f").id)
    assert "cancelled" in desk.recheck(1, "close S-a").reason


@pytest.mark.parametrize(
    ("type", "fields", "reason"),
    [
        ("tag_placed", {"id": "S-a"}, "is tagged"),
        ("hold_placed", {"bus": "a"}, "which a crew holds"),
        ("fault", {"table": "buses", "id": "a"}, "faulted bus a is live"),
        ("delivered", {"infeed": "IS", "mw": 0.5}, "may use only 0.5"),
    ],
)
def test_a_stale_step_is_refused_whatever_was_decided(type, fields, reason):
    desk = faulted()
    desk.do("open a-f")
    desk.tell(1, type, **fields)
    assert "close S-a" not in desk.due(1)
    desk.append(desk.decide(1).model_copy(update={"course": "continue", "waiting": ()}))
    assert reason in desk.recheck(1, "close S-a").reason


def test_the_open_of_a_hot_transfer_follows_at_once_through_anything_but_a_tag():
    desk = transfer()
    desk.tell(0, "begun", step=desk.step("close b-T").id)
    desk.tell(0.2, "security_begun", bus="S")
    desk.tell(0.4, "delivery_plan", infeed="IT", delivery_mw=8)
    desk.control(0.4)
    desk.tell(0.5, "done", step=desk.step("close b-T").id)
    assert desk.due(0.5) == ["open S-b"]


def test_a_hot_transfer_whose_close_fails_is_not_followed_by_its_open():
    desk = transfer()
    desk.tell(1, "failed", step=desk.step("close b-T").id, permanent=True)
    assert desk.due(1) == [] and not desk.recheck(1, "open S-b").allowed
    desk.control(1)
    assert "open S-b" not in desk.planned


def test_a_hot_transfer_does_not_begin_if_its_open_is_tagged():
    desk = transfer()
    desk.tell(0, "tag_placed", id="S-b")
    assert desk.recheck(0, "close b-T").reason == "Branch S-b is tagged."


def test_a_preview_gives_the_effect_or_the_rule():
    desk = faulted()
    verdict = tried(desk, "0-0 open a-f; 0-0 close S-a")
    assert (verdict.allowed, verdict.gained_mw, verdict.end) == (True, 1, 2)
    verdict = tried(desk, "0-0 close S-a")
    assert [(v.rule, v.step, v.minute) for v in verdict.violations] == [(5, 1, 1)]
    assert tried(transfer(), "0-0 close b-T").violations[0].code == "parallel_infeeds"
    with pytest.raises(InputError, match="did you mean 'S-a'"):
        tried(desk, "0-0 close S-aa")


def test_an_operators_close_may_not_race_an_open_that_is_under_way():
    desk = faulted()
    desk.tell(0, "begun", action="open", target="g-b")
    assert tried(desk, "0-0 close b-T", 14.5).reason.startswith("If open g-b is late or fails")


def test_automation_is_blocked_before_the_steps_that_it_would_fight():
    desk = faulted(**{"S-a": {"automation": "recloser"}, "b-T": {"automation": "transfer"}})
    assert desk.planned[:2] == ["block S-a", "block b-T"]
    desk.do("open a-f")
    assert not desk.recheck(1, "close S-a").allowed
    desk.tell(1, "done", step=desk.step("block S-a").id)
    assert desk.recheck(1, "close S-a").allowed
    desk.tell(1, "delivery_plan", infeed="IS", delivery_mw=20)
    desk.control(1)
    assert [name for name in desk.planned if "block" in name] == ["block b-T"]
