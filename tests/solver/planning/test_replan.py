"""Planning from the middle of a restoration."""

import pytest

from drdss.solver.grid.replay import replay
from drdss.solver.grid.snapshot import shifted, snapshot
from drdss.solver.grid.view import state_at
from drdss.solver.model.options import PlanOptions
from drdss.solver.model.plan import Operation
from drdss.solver.planning.outset import Outset
from drdss.solver.planning.replan import carry_on, reoptimise
from drdss.solver.planning.stages import plan
from tests.support.networks import network
from tests.support.random_cases import random_case

OPTIONS = PlanOptions(effort=0.2)
OFF = {"mw": 1, "control": "block"}


def steps(made):
    return [f"{step.action} {step.target}" for step in made.operations]


def halfway(case):
    """The outset at the middle of a case's plan, the steps left, and that minute."""
    operations = plan(case, OPTIONS).operations
    minute = operations[len(operations) // 2].start + 0.25 if operations else 1
    begun = [op for op in operations if op.start <= minute < op.end]
    undoing = [
        op
        for op in operations
        if op.action == "open" and any(o.action == "close" and o.end == op.start for o in begun)
    ]
    left = [op for op in operations if op.start > minute and op not in undoing]
    now = snapshot(state_at(case, operations, minute))
    outset = Outset(now, shifted(begun, -minute), shifted(undoing, -minute))
    return operations, outset, shifted(left, -minute), minute


@pytest.mark.parametrize("seed", range(25))
def test_a_snapshot_carries_on_as_the_case_would_and_replanning_it_is_safe(seed):
    case = random_case(seed)
    operations, outset, left, minute = halfway(case)
    rest = replay(outset.case, (*outset.under_way, *left), begun=len(outset.begun))
    assert rest.violations == ()
    earned = replay(case, operations, until_min=minute).income
    assert earned + rest.income == pytest.approx(replay(case, operations).income)

    again = reoptimise(outset, OPTIONS, left).plan
    past = [op for op in operations if op.end <= minute]
    assert replay(case, (*past, *shifted(again.operations, minute))).violations == ()


def two_ways():
    return network("S/a a/b S/c c/d d/b", {"b": OFF})


def test_carrying_on_takes_the_next_path_round_a_tagged_switch():
    before = plan(two_ways()).operations
    assert [op.target for op in before] == ["S-a", "a-b", "Lb"]
    assert steps(carry_on(Outset(two_ways()), OPTIONS, before)) == steps(plan(two_ways()))
    outset = Outset(two_ways(), tagged=frozenset({("branches", "a-b")}))
    made = carry_on(outset, OPTIONS, before)
    assert steps(made) == ["close S-c", "close c-d", "close d-b", "pick_up Lb"]


def test_nothing_is_energised_behind_a_hold():
    made = reoptimise(Outset(two_ways(), held=frozenset({"a"})), OPTIONS).plan
    assert steps(made) == ["close S-c", "close c-d", "close d-b", "pick_up Lb"]


@pytest.mark.parametrize(
    "bar", [{"tagged": frozenset({("loads", "Lb")})}, {"suspended": frozenset({"S"})}]
)
def test_a_tagged_load_or_a_suspended_island_gets_no_step(bar):
    assert steps(reoptimise(Outset(two_ways(), **bar), OPTIONS).plan) == []


def test_work_under_way_is_kept_and_waited_for():
    begun = (Operation(start=-0.5, end=4, action="close", target="S-c"),)
    analysed = reoptimise(Outset(two_ways(), begun), OPTIONS)
    first, *rest = analysed.plan.operations
    assert (first.target, first.end) == ("S-c", 4)
    assert min(step.start for step in rest) == 4
    states = {device.id: device.state for device in analysed.analysis.status.devices}
    assert (states["S-c"], states["Lb"]) == ("under_restoration", "scheduled")


def test_unaffected_steps_keep_their_order_though_it_is_poor():
    case = network(
        "S-a S-b", {"a": OFF | {"served_mw": 0}, "b": OFF | {"served_mw": 0, "value": 9}}
    )
    poor = [
        Operation(start=n, end=n + 1, action="pick_up", target=load, mw=1)
        for n, load in enumerate(["La", "Lb"])
    ]
    kept = reoptimise(Outset(case), OPTIONS, poor, frozenset({"S", "a", "b"})).plan
    free = reoptimise(Outset(case), OPTIONS, poor).plan
    assert (steps(kept), steps(free)) == (
        ["pick_up La", "pick_up Lb"],
        ["pick_up Lb", "pick_up La"],
    )
