"""Whole incidents in closed loop."""

import pytest

import drdss
from drdss.solver.control.field import with_random_failures
from drdss.solver.control.simulation import simulate
from drdss.solver.grid.audit import check
from drdss.solver.model.plan import SwitchingOrder
from tests.support.incidents import QUICK, named, random_events
from tests.support.networks import network
from tests.support.random_cases import HORIZON_MIN, random_case
from tests.support.shared import judge, shared_json


def with_timeline(case, *entries):
    return drdss.Case.model_validate(case.model_dump(exclude_unset=True) | {"timeline": entries})


def cut(at, mw, infeed="IS"):
    return {"type": "delivery_plan", "at": at, "infeed": infeed, "delivery_mw": mw}


def is_valid(case, run):
    return check(case, SwitchingOrder(kind="run", operations=run.operations)).valid


@pytest.mark.parametrize("seed", [*range(10), 17, 74, 136])
def test_the_referee_accepts_the_run_and_agrees_with_its_cost(seed):
    case = random_case(seed)
    run = simulate(case, QUICK).run
    verdict = judge(case, run)
    assert verdict["violations"] == []
    assert run.summary.outage_cost == pytest.approx(verdict["outage_cost"], abs=1e-3)


@pytest.mark.parametrize("seed", [*range(10, 18), 124, 126])
def test_no_event_brings_an_unsafe_step_or_a_stall(seed):
    case = random_case(seed)
    state = simulate(case, QUICK, injected=random_events(case, seed)).state
    assert [alarm for alarm in state.situation.alarms if alarm.unsafe_act] == []
    left = (s for s in state.order.steps if s.status in ("planned", "cancelled"))
    overdue = [step for step in left if step.start < HORIZON_MIN - 15]
    assert not overdue or state.decision.course == "suspend"


def test_timelines_that_differ_only_later_give_the_same_operations_until_then():
    off = {"mw": 2, "control": "partial", "served_mw": 0}
    case = network("S/a a/b b/c c/d S/e e/d", dict.fromkeys("abcde", off), {"S": 7})
    fails = {"type": "will_fail", "branch": "b-c", "minutes": 1}
    runs = [
        simulate(with_timeline(case, *entries), QUICK).run.operations
        for entries in ((), (cut(4, 1),), (cut(4, 20), fails))
    ]
    before = [[(op.start, named(op), op.mw) for op in run if op.start < 4] for run in runs]
    assert len(before[0]) == 4 and before[0] == before[1] == before[2]
    assert len({tuple(map(named, run)) for run in runs}) == 3


def test_when_supply_falls_the_least_valuable_load_goes_first():
    loads = {
        bus: {"mw": 2, "control": "block", "value": v}
        for bus, v in zip("abc", (5, 1, 9), strict=True)
    }
    case = with_timeline(network("S-a a-b b-c", loads, {"S": 10}), cut(10, 4.5))
    run = simulate(case, QUICK).run
    assert [named(step) for step in run.operations] == ["shed Lb"] and is_valid(case, run)


def test_where_shedding_one_by_one_is_too_slow_a_cheap_feeder_is_opened():
    links = " ".join(f"S-{f}0 " + " ".join(f"{f}{n}={f}{n + 1}" for n in range(7)) for f in "pq")
    loads = {
        f"{feeder}{n}": {"mw": 0.5, "control": "block", "value": value + n}
        for feeder, value in (("p", 10), ("q", 500))
        for n in range(8)
    }
    case = with_timeline(network(links, loads, {"S": 10}), cut(10, 4.2))
    run = simulate(case, QUICK).run
    assert is_valid(case, run)
    assert {dark.load[1] for dark in run.dark} == {"p"}


def test_a_fall_announced_at_short_notice_is_met_in_time():
    loads = {"a": {"mw": 4, "control": "partial"}}
    case = with_timeline(network("S-a", loads, {"S": 10}), cut(10, [[10, 10], [11, 2]]))
    assert is_valid(case, simulate(case, QUICK).run)


def test_a_short_look_ahead_still_meets_a_fall_beyond_it():
    infeeds = {"S": {"delivery_mw": [[0, 10], [100, 2]]}}
    case = network("S-a", {"a": {"mw": 4, "control": "partial"}}, infeeds, horizon_min=120)
    assert is_valid(case, drdss.simulate(case, QUICK, look_ahead_min=20))


def test_random_failures_follow_the_seed_and_the_probability():
    links = " ".join(f"S/b{n}" for n in range(400))
    chance = {"failure_probability": [[0, 0.3], [20, 0.1]], "failure_min": 4}
    case = network(links, branches={f"S-b{n}": chance for n in range(400)})
    drawn = with_random_failures(case, 1).timeline
    assert drawn == with_random_failures(case, 1).timeline != with_random_failures(case, 2).timeline
    assert len(drawn) == pytest.approx(120, abs=25)
    assert sum(entry.until is None for entry in drawn) == pytest.approx(40, abs=15)
    assert {entry.until for entry in drawn} == {None, 20}


def test_many_runs_each_match_the_single_run_of_their_seed():
    case = network("S/a a/b S/b", {"a": 1, "b": 2})
    many = drdss.simulate_many(case, 4, QUICK, failure_probability=0.5)
    assert all(run.valid for run in many.runs) and any(run.failed for run in many.runs)
    one = drdss.simulate(case, QUICK, failure_probability=0.5, seed=3)
    assert one.summary.outage_cost == many.runs[3].outage_cost <= many.worst_outage_cost


def test_the_123_bus_run_earns_more_than_the_papers_and_ends_sooner():
    data, yardstick = shared_json("cases/hao-123.json"), shared_json("cases/yardsticks.json")
    run = simulate(drdss.Case.model_validate(data)).run
    assert judge(data, run)["violations"] == []
    assert judge(data, run, 80)["income"] > 1.03 * yardstick["hao-123"]["printed_income_80"]
    assert judge(data, run, 169.001)["served_mw"] == pytest.approx(565)
