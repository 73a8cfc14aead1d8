"""Rule 8's five minutes, in whole incidents."""

import pytest

from drdss.solver.control.simulation import simulate
from drdss.solver.grid.audit import check
from drdss.solver.model.plan import SwitchingOrder
from tests.support.incidents import QUICK, Desk, named
from tests.support.networks import network

FORMER = {"rated_mw": 3, "black_start": True, "running": True}


def cut_to(mw, at):
    return {"timeline": [{"type": "delivery_plan", "at": at, "infeed": "IS", "delivery_mw": mw}]}


def violations(case, run):
    return check(case, SwitchingOrder(kind="run", operations=run.operations)).violations


@pytest.mark.parametrize("at_once", [1, 3])
@pytest.mark.parametrize("control", ["none", "block", "partial"])
def test_load_comes_off_a_unit_before_its_dead_infeed_is_cut_off(control, at_once):
    loads = {bus: {"mw": 2, "control": control} for bus in "bcd"}
    settings = {"operations_per_island": at_once, "horizon_min": 60}
    case = network("S-a a-b a-c a-d", loads, units={"a": FORMER}, extra=cut_to(0, 10), **settings)
    done = simulate(case, QUICK)
    assert violations(case, done.run) == ()
    assert done.state.situation.served_mw >= 2


def test_a_cut_on_the_way_to_the_dead_infeed_waits_for_the_others():
    loads = {"a": {"mw": 2, "value": 1}, "c": {"mw": 2, "value": 2}, "d": {"mw": 2, "value": 9}}
    case = network("S-a a-b b-c b=d", loads, units={"b": FORMER}, extra=cut_to(0, 10))
    run = simulate(case, QUICK, until_min=20).run
    assert [named(op) for op in run.operations[:2]] == ["open b-c", "open a-b"]
    assert violations(case, run) == ()


def test_a_dead_infeed_is_cut_off_in_time_even_if_the_load_cannot_be():
    loads = dict.fromkeys("bcdefgh", 2)
    links = "S-a " + " ".join(f"a-{bus}" for bus in loads)
    case = network(links, loads, units={"a": FORMER}, extra=cut_to(0, 10), horizon_min=60)
    done = simulate(case, QUICK)
    assert [op.end for op in done.run.operations if named(op) == "open S-a"] == [15]
    assert done.state.breaches == ()


def test_slow_work_elsewhere_does_not_hold_up_the_cutting_off():
    links, units = "S-a a=b T/c c~d d=e!", {"a": FORMER}
    infeeds, extra = {"S": 9, "T": 9}, cut_to(0, 2)
    case = network(links, {"b": 1, "c": 1}, infeeds, units, extra=extra, horizon_min=60)
    assert violations(case, simulate(case, QUICK).run) == ()


def fading(**loads):
    """After a cut at minute 24 the island is sound, but only until its unit fades at 25."""
    unit = {"rated_mw": 5, "running": True, "available_mw": [[0, 5], [25, 2]]}
    return network("S-a S=b", loads, {"S": 6}, {"S": unit}, extra=cut_to(3, 24), horizon_min=60)


def test_a_shortage_that_can_be_seen_coming_is_met_before_it_comes():
    case = fading(a={"mw": 1, "value": 1}, b={"mw": 5.5, "value": 9, "control": "partial"})
    done = simulate(case, QUICK)
    assert done.state.situation.alarms == () and violations(case, done.run) == ()


@pytest.mark.parametrize(("action", "unsafe"), [("open", False), ("close", True)])
def test_a_step_is_an_unsafe_act_only_if_it_adds_to_what_time_brings(action, unsafe):
    case = fading(a=1, b=5.5)
    desk = Desk(case)
    if action == "close":
        desk.tell(1, "done", action="open", target="S-a")
    desk.tell(23, "delivered", infeed="IS", mw=3)
    desk.tell(24, "begun", action=action, target="S-a")
    desk.tell(25, "done", action=action, target="S-a")
    assert [(a.code, a.unsafe_act) for a in desk.state.situation.alarms] == [("reserve", unsafe)]
