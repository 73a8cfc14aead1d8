import random
from dataclasses import replace

import pytest

from drdss.solver.grid.replay import replay
from drdss.solver.grid.snapshot import shifted, snapshot
from drdss.solver.grid.view import state_at
from drdss.solver.model.options import PlanOptions
from drdss.solver.planning.outset import Outset
from drdss.solver.planning.replan import carry_on, reoptimise
from drdss.solver.planning.stages import plan
from tests.support.field_work import MOBILE, field_case
from tests.support.orders import order
from tests.support.random_field_work import random_field_case

QUICK = PlanOptions(effort=0.15)


def interrupted(case, steps, minute):
    """The outset at a minute of an order, and the steps that have not begun."""
    state = state_at(case, [s for s in steps if s.end <= minute], minute)
    begun = shifted((s for s in steps if s.start < minute < s.end), -minute)
    later = shifted((s for s in steps if s.start >= minute and s.end > minute), -minute)
    return Outset(snapshot(state), begun), later


def timetable(steps):
    return sorted((round(s.end, 4), s.action, s.target, s.crew_id, s.bus) for s in steps)


def two_faults():
    crews, repairs = {"A": "S", "B": "d"}, {"R1": "a-b", "R2": "c-d"}
    return field_case(
        "S/a a=b! S/c c=d! d-e", {"b": 1, "d": 1, "e": 2}, crews, repairs, units={"S": MOBILE}
    )


@pytest.mark.parametrize("minute", [8, 25.5, 40, 76])
def test_work_under_way_goes_on_as_it_was_planned(minute):
    case = two_faults()
    outset, later = interrupted(case, plan(case, QUICK).operations, minute)
    expected = timetable((*outset.begun, *later))
    assert timetable(carry_on(outset, QUICK, later).operations) == expected
    assert reoptimise(outset, QUICK, later).plan.summary.dark_mw == 0


def test_another_crew_finishes_for_one_that_has_left():
    crews = {"A": {"bus": "a", "until_min": 0}, "B": "S"}
    case = field_case("S/a a=b!", {"b": 1}, crews, {"R": {"branch": "a-b", "done": "earth"}})
    steps = reoptimise(Outset(case), QUICK).plan.operations
    assert [(s.action, s.crew_id) for s in steps] == [
        ("repair", "B"),
        ("unearth", "B"),
        ("untag", None),
        ("close", None),
    ]


def test_no_close_begins_beside_a_tagged_zone_until_its_opens_have_ended():
    repair = {"R": {"branch": "a-b", "done": "earth", "minutes": 300}}
    case = field_case("S/a a=b! b~c c/S", {"c": 1}, {"A": "S", "B": "S"}, repair)
    steps = {s.action: s for s in reoptimise(Outset(case), QUICK).plan.operations}
    assert steps["close"].start == steps["open"].end < 30


@pytest.mark.parametrize("tag", [("repairs", "R2"), ("units", "GS")])
def test_what_an_operator_has_tagged_is_left_alone(tag):
    made = reoptimise(Outset(two_faults(), tagged=frozenset([tag])), QUICK).plan
    assert {"R1", "R2", "GS"} - {s.target for s in made.operations} == {tag[1]}
    assert all("no step of it may be taken" in warning for warning in made.warnings)


def test_a_held_bus_stays_dead_once_it_is_repaired():
    made = reoptimise(replace(Outset(two_faults()), held=frozenset("b")), QUICK).plan
    assert [(dark.load, dark.detail) for dark in made.dark] == [
        ("Lb", "A crew's hold keeps its section dead.")
    ]


@pytest.mark.parametrize("seed", range(25))
def test_any_field_work_is_planned_and_planned_again_within_the_rules(seed):
    case = random_field_case(seed)
    made = plan(case, QUICK)
    steps = made.operations
    assert not replay(case, steps).violations
    assert made.summary.lower_bound <= made.summary.outage_cost
    assert all(s.reason and all(steps[n - 1].end <= s.end for n in s.after) for s in steps)
    unplanned = {r.id for r in case.repairs} - {s.target for s in steps if s.action == "untag"}
    assert unplanned == {w.split()[1] for w in made.warnings if w.startswith("Repair ")}

    moments = [s.start + 0.1 for s in steps if s.action in ("earth", "repair", "connect")]
    outset, later = interrupted(case, steps, random.Random(seed).choice(moments or [100]))
    for again in (carry_on(outset, QUICK, later), reoptimise(outset, QUICK, later).plan):
        assert not replay(outset.case, again.operations, begun=len(outset.begun)).violations
        assert {s.target for s in later if s.action == "untag"} <= {
            s.target for s in again.operations if s.action == "untag"
        }


def test_an_open_under_way_keeps_the_dead_network_busy_although_a_close_will_liven_its_end():
    case = field_case("S/a a-b b=c! S/d d-e e=f!", {"a": 1, "d": 1}, operations_per_island=1)
    outset = Outset(case, begun=tuple(shifted(order("0-1 open a-b; 0-1 close S-a"), -0.5)))
    assert reoptimise(outset, QUICK).plan.summary.dark_mw == 0
