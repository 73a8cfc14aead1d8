"""The fold: what each event does, in whatever order it comes."""

import random

import pytest
from pydantic import TypeAdapter

from drdss.solver.control.log import can_go_on, fold
from drdss.solver.control.outlook import Outlook
from drdss.solver.control.simulation import simulate
from drdss.solver.control.views import known_case, present_network
from drdss.solver.model.events import AnyFieldEvent
from drdss.solver.model.incident import IncidentState, LogEntry
from tests.support.incidents import QUICK, Desk, random_events
from tests.support.networks import network
from tests.support.random_cases import random_case


def feeder(**changes):
    return network("S-a a-b b/c c-T", {"a": 1, "b": 2, "c": 3}, {"S": 10, "T": 10}, **changes)


def served(desk):
    return desk.state.situation.served_mw


def test_a_new_fault_trips_the_breaker_and_a_repair_clears_it():
    desk = Desk(feeder())
    desk.tell(3, "fault", id="a-b")
    assert (served(desk), desk.alarms) == (3, ["tripped"])
    assert "S-a" in desk.state.situation.alarms[0].message
    assert known_case(desk.incident, desk.state).branches[1].faulted
    desk.tell(9, "repair", id="a-b")
    desk.tell(10, "done", action="close", target="S-a")
    assert (served(desk), desk.alarms) == (6, ["tripped"])


def test_closing_on_to_a_fault_is_recorded_alarmed_and_trips_again():
    desk = Desk(feeder(), faults=["a-b"])
    desk.tell(2, "done", action="close", target="S-a", who="ann")
    assert desk.alarms == ["faulted_branch_live", "tripped"]
    assert desk.state.situation.alarms[0].unsafe_act
    assert (served(desk), desk.state.situation.work[0].ended_by) == (3, "ann")


def test_a_close_is_not_blamed_for_a_fault_that_came_while_it_was_under_way():
    desk = Desk(network("S/a a=b", {"b": 1}))
    desk.tell(0, "begun", action="close", target="S-a")
    desk.tell(0.5, "fault", id="a-b")
    desk.tell(1, "done", action="close", target="S-a")
    assert [alarm.unsafe_act for alarm in desk.state.situation.alarms] == [False, False]


def test_operating_a_tag_and_energising_a_hold_are_recorded_with_alarms():
    desk = Desk(network("S/a", {"a": 1}))
    desk.tell(1, "tag_placed", id="S-a")
    desk.tell(1, "hold_placed", bus="a")
    desk.tell(2, "done", action="close", target="S-a")
    assert (served(desk), desk.alarms) == (1, ["tagged", "held_bus_live"])
    assert [breach.code for breach in desk.state.breaches] == ["held_bus_live"]


def test_a_hold_entered_late_is_alarmed_while_the_close_is_still_under_way():
    desk = Desk(network("S/a S/b", {"a": 1, "b": 1}, operations_per_island=2))
    desk.tell(2, "begun", action="close", target="S-a")
    desk.tell(1, "hold_placed", bus="b")
    desk.tell(2.5, "begun", action="close", target="S-b")
    assert desk.alarms == ["hold_at_risk"]
    desk.tell(1, "hold_placed", bus="a")
    assert (served(desk), desk.alarms) == (0, ["hold_at_risk"] * 2)
    assert 'Stop "close S-a"' in desk.state.situation.alarms[0].message


def test_an_overload_is_alarmed_once_and_stands_until_it_ends():
    desk = Desk(network("S/a", {"a": 5}, branches={"S-a": {"rating_mva": 2}}))
    desk.tell(1, "done", action="close", target="S-a")
    desk.tell(2, "tag_placed", table="loads", id="La")
    assert desk.alarms == [breach.code for breach in desk.state.breaches] == ["overload"]
    desk.tell(3, "done", action="open", target="S-a")
    assert not desk.state.breaches


def test_of_work_that_ends_together_opens_come_first_whichever_is_reported_first():
    loads = {"a": {"mw": 1, "control": "block"}}
    desk = Desk(network("S-a a/T", loads, {"S": 5, "T": 5}, operations_per_island=2))
    desk.tell(0, "begun", action="close", target="a-T")
    desk.tell(0, "begun", action="open", target="S-a")
    desk.tell(1, "done", action="close", target="a-T")
    desk.tell(1, "done", action="open", target="S-a")
    assert served(desk) == 0


def test_on_a_stopped_clock_steps_count_one_after_another():
    zone = {"delivery_mw": 5, "zone": "z"}
    desk = Desk(network("S-a a/T", {"a": {"mw": 1, "control": "block"}}, {"S": zone, "T": zone}))
    desk.tell(1, "done", action="close", target="a-T")
    desk.tell(1, "done", action="open", target="S-a")
    assert (served(desk), desk.alarms) == (1, [])


def test_a_shortfall_in_delivery_lasts_through_later_rises_of_the_plan():
    desk = Desk(network("S-a", infeeds={"S": {"delivery_mw": [[0, 10], [20, 30], [40, 5]]}}))
    desk.tell(5, "delivered", infeed="IS", mw=8)
    supply = desk.state.situation.supplies[0]
    assert (supply.delivery_mw, supply.relief_until_min) == (((5, 8), (20, 28), (40, 5)), 10)
    desk.tell(6, "delivered", infeed="IS", mw=10)
    assert desk.state.situation.supplies[0].delivery_mw == ((6, 10), (20, 30), (40, 5))
    desk.tell(7, "delivered", infeed="IS", mw=10)
    assert [change.count for change in desk.state.situation.changes] == [2]


def test_a_generator_joins_the_case_and_may_feed_at_once():
    desk = Desk(network("S/a", {"a": 1}))
    unit = {"id": "M", "bus": "a", "rated_mw": 2, "black_start": True, "running": True}
    desk.tell(4, "generator_connected", unit=unit)
    assert present_network(desk.incident, desk.state, 4).buses[1].leader == "M"
    desk.tell(6, "unit_tripped", unit="M")
    assert (served(desk), desk.state.situation.out[0].id) == (0, "M")


def test_a_correction_voids_or_replaces_and_the_last_one_holds():
    desk = Desk(feeder())
    desk.tell(2, "switched", branch="S-a", closed=False, key="wrong")
    desk.tell(5, "correction", corrects="wrong")
    assert served(desk) == 6
    right = {"type": "switched", "at": 2, "key": "wrong", "branch": "a-b", "closed": False}
    desk.tell(6, "correction", corrects="wrong", replacement=right)
    assert served(desk) == 4


def test_a_checkpoint_serves_only_while_entries_come_in_order():
    desk = Desk(feeder())
    desk.tell(5, "tag_placed", id="b-c")
    checkpoint = desk.state
    desk.tell(5, "tag_placed", id="a-b")
    assert can_go_on(checkpoint, desk.log)
    desk.tell(4, "tag_placed", id="S-a")
    assert not can_go_on(checkpoint, desk.log)
    assert [tag.id for tag in desk.state.situation.tags] == ["S-a", "b-c", "a-b"]


@pytest.mark.parametrize("seed", range(4))
def test_any_order_of_arrival_and_any_checkpoint_give_the_same_state(seed):
    case = random_case(seed)
    done = simulate(case, QUICK, injected=random_events(case, seed), until_min=25)
    entry = TypeAdapter(LogEntry)
    log = [entry.validate_json(one.model_dump_json()) for one in done.log]
    assert fold(done.incident, log) == done.state

    cut = len(log) // 2
    stored = IncidentState.model_validate_json(fold(done.incident, log[:cut]).model_dump_json())
    assert fold(done.incident, log, stored) == done.state

    rng, events = random.Random(seed), [one for one in log if isinstance(one, AnyFieldEvent)]
    delay = {event.at: rng.uniform(0, 10) for event in events}
    late, state = sorted(events, key=lambda event: event.at + delay[event.at]), None
    for position in range(0, len(late) + 5, 5):
        state = fold(done.incident, late[:position], state)
    assert state.situation == done.state.situation


def test_a_late_report_is_news_although_a_later_one_of_its_kind_was_weighed():
    desk = Desk(feeder())
    desk.tell(5, "delivered", infeed="IS", mw=9)
    desk.control(5)
    assert not Outlook(desk.incident, desk.state, 5).changes
    desk.tell(2, "delivered", infeed="IS", mw=1)
    assert [change.kind for change in Outlook(desk.incident, desk.state, 5).changes] == ["delivery"]
