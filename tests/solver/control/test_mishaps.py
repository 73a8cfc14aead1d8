"""A step must be safe however the work beside it turns out."""

import itertools
import random

import pytest

from drdss.solver.control.issuing import preview
from drdss.solver.grid.replay import replay
from tests.support.field_work import field_case
from tests.support.incidents import Desk
from tests.support.networks import network
from tests.support.orders import order


def busy(case, *under_way):
    desk = Desk(case)
    for op in order(";".join(f"0-1 {text}" for text in under_way)):
        desk.tell(0, "begun", action=op.action, target=op.target, mw=op.mw)
    return desk


def tried(desk, *texts, minute=0):
    operations = order(";".join(f"0-0 {text}" for text in texts))
    return preview(desk.incident, desk.state, operations, minute)


def block(mw, on=False):
    return {"mw": mw, "control": "block", "served_mw": mw * on}


def test_a_pickup_waits_for_the_start_that_it_needs_only_if_a_close_succeeds():
    case = network("S=a S/b", {"a": block(2), "b": 2}, {"S": 3}, {"a": 3}, operations_per_island=9)
    for beside in ((), ("start Ga",)):
        assert tried(busy(case, *beside), "pick_up La 2").allowed
    desk = busy(case, "start Ga", "close S-b")
    assert tried(desk, "pick_up La 2").reason.startswith("If start Ga is late or fails")
    desk.tell(1, "done", action="start", target="Ga")
    assert tried(desk, "pick_up La 2", minute=1).allowed


def test_work_on_an_island_that_is_being_joined_counts_too():
    loads, unit = {"a": block(2), "b": block(3, on=True)}, {"black_start": True, "running": True}
    units = {"b": unit | {"rated_mw": 3.1}}
    case = network("S=a S/b b/c", loads | {"c": 2}, {"S": 2.5}, units, operations_per_island=9)
    desk = busy(case, "close S-b", "shed Lb 3", "close b-c")
    assert tried(desk, "pick_up La 2").reason.startswith("If shed Lb (3 MW) is late or fails")


def test_a_step_waits_while_there_are_too_many_outcomes_to_try():
    units = dict.fromkeys("bcdefg", 1)
    links = " ".join(f"S={bus}" for bus in "abcdefg")
    case = network(links, {"a": block(1)}, units=units, operations_per_island=9)
    desk = busy(case, *(f"start G{bus}" for bus in units))
    assert "Too much is unconfirmed" in tried(desk, "pick_up La 1").reason
    desk.tell(1, "done", action="start", target="Gb")
    assert tried(desk, "pick_up La 1", minute=1).allowed


@pytest.mark.parametrize("seed", range(12))
def test_steps_that_pass_one_by_one_are_safe_in_every_subset(seed):
    rng = random.Random(seed)
    mw = {bus: rng.choice([1, 2, 3]) for bus in "abcdef"}
    loads = mw | {"a": block(mw["a"]), "b": block(mw["b"], on=True), "f": block(mw["f"])}
    case = network(
        "S=a S=b S-c S/d S/e a=f",
        loads,
        {"S": mw["b"] + mw["c"] + rng.choice([1.5, 3.5])},
        {"a": 2, "c": 2},
        operations_per_island=9,
    )
    texts = [f"pick_up La {mw['a']}", f"pick_up Lf {mw['f']}", f"shed Lb {mw['b']}"]
    texts += ["open S-c", "close S-d", "close S-e", "start Ga"]
    issued = []
    for text in rng.sample(texts, len(texts)):
        issued += [text] * tried(busy(case, *issued), text).allowed
    assert len(issued) >= 3
    for count in range(1, len(issued) + 1):
        for done in itertools.combinations(issued, count):
            operations = order(";".join(f"0-1 {text}" for text in done))
            assert replay(case, operations, until_min=2).violations == (), done


def test_a_step_may_not_add_to_a_breach_that_other_work_will_bring():
    slow = {"S-b": {"operate_min": 4}}
    loads = {"a": block(1), "b": 4}
    case = network("S=a S/b", loads, {"S": 3}, branches=slow, operations_per_island=9)
    assert "demands 5 MW" in tried(busy(case, "close S-b"), "pick_up La 1").reason


def test_an_open_may_not_cut_off_more_supply_than_load_from_a_short_island():
    units = {"b": {"rated_mw": 3, "running": True}}
    desk = Desk(network("S-a S-b S=c", {"a": 1, "b": 1, "c": 5}, {"S": 9}, units))
    desk.tell(0, "delivered", infeed="IS", mw=2)
    assert tried(desk, "open S-a").allowed
    assert "may use only 2" in tried(desk, "open S-b").reason


@pytest.mark.parametrize(
    ("type", "fields", "reason"),
    [("hold_placed", {"bus": "b"}, "a crew holds"), ("fault", {"id": "a-b"}, "a-b is live")],
)
def test_a_black_start_is_watched_until_its_unit_is_online(type, fields, reason):
    unit = {"rated_mw": 2, "black_start": True, "start_min": 10}
    desk = Desk(network("S/a a=b", units={"a": unit}))
    assert tried(desk, "start Ga").allowed
    desk.tell(0, type, **fields)
    assert reason in tried(desk, "start Ga").reason


def test_an_operators_later_close_may_not_count_on_an_untag_that_is_unconfirmed():
    desk = Desk(field_case("S/a a=b! S-c", repairs={"R": {"branch": "a-b", "done": "unearth"}}))
    desk.tell(0, "begun", action="untag", target="R")
    assert "untag R is late or fails" in tried(desk, "open S-c", "close S-a").reason


def test_no_work_is_issued_under_automation_that_is_not_blocked():
    armed = {"S-a": {"automation": "transfer"}}
    desk = Desk(field_case("S/a a=b!", {"b": 1}, repairs={"R": "a-b"}, branches=armed))
    assert "S-a could close by itself" in tried(desk, "tag R").reason
    assert tried(desk, "block S-a", "tag R").allowed
    desk.control(0)
    desk.do("block S-a")
    desk.do("tag R")
    assert desk.recheck(0, "earth R").allowed and desk.alarms == []
    desk.tell(0, "done", action="unblock", target="S-a")
    assert "not_isolated" in desk.alarms
    desk.append(desk.decide(0).model_copy(update={"course": "continue", "waiting": ()}))
    assert "S-a could close by itself" in desk.recheck(0, "earth R").reason
