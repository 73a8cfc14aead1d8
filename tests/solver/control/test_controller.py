"""The six conditions, and the orders that follow from them."""

import pytest

from drdss.solver.control.controller import choose_scheme, decide
from drdss.solver.control.replanning import is_overtaken, recommend
from drdss.solver.model.errors import InputError
from tests.support.incidents import Desk
from tests.support.networks import network

OFF = {"mw": 1, "control": "block", "served_mw": 0}


def ring(**settings):
    """Two ways to Lc from IS, and apart from them a partition of IT."""
    loads = {"c": OFF | {"value": 900}, "e": OFF | {"value": 100}, "y": OFF | {"value": 500}}
    case = network("S/a a/c S/b b/d d/c c/e T/x x/y", loads, {"S": 10, "T": 10}, horizon_min=120)
    desk = Desk(case, **settings)
    desk.control(0)
    return desk


def failing(decision):
    return [condition.number for condition in decision.conditions if not condition.holds]


@pytest.mark.parametrize(
    ("type", "small", "large", "number"),
    [
        ("risk_forecast", {"failure_probability": 0.01}, {"failure_probability": 0.3}, 3),
        ("risk_forecast", {"faults_per_hour": 0.01}, {"faults_per_hour": 1}, 3),
        ("load_forecast", {"value": 120}, {"value": 2000}, 4),
        ("delivered", {"mw": 9.8}, {"mw": 7}, 5),
        ("delivery_plan", {"delivery_mw": 10.2}, {"delivery_mw": [[0, 10], [50, 20]]}, 6),
    ],
)
def test_a_change_within_its_threshold_continues_and_one_beyond_does_not(
    type, small, large, number
):
    about = {"risk_forecast": {"branches": ["a-c"]}, "load_forecast": {"loads": ["Le"]}}
    desk, subject = ring(), about.get(type, {"infeed": "IS"})
    desk.tell(0, type, **subject, **small)
    decision = desk.control(0)
    assert (decision.course, len(decision.conditions)) == ("continue", 6)
    desk.tell(0, type, **subject, **large)
    decision = desk.control(0)
    assert (decision.course, failing(decision)) == ("reoptimise", [number])
    assert desk.control(0).course == "continue"


def test_thresholds_can_be_set():
    desk = ring(delivered_gap_share=0.5)
    desk.tell(0, "delivered", infeed="IS", mw=7)
    assert desk.control(0).course == "continue"


def test_a_small_cut_that_makes_a_later_step_unsafe_fails_condition_1():
    desk = Desk(network("S/a", {"a": OFF | {"mw": 9.9, "control": "partial"}}, {"S": 10}))
    desk.control(0)
    desk.tell(0, "delivered", infeed="IS", mw=9.7)
    assert failing(desk.control(0)) == [1]
    assert desk.step("pick_up La").mw < 9.7


def test_a_failed_close_switches_to_the_alternative_and_the_other_partition_carries_on():
    desk = ring()
    desk.do("close S-a")
    others = [step.id for step in desk.state.order.steps if step.partition == "IT"]
    desk.tell(2, "failed", step=desk.step("close a-c").id, permanent=True)
    assert desk.step("pick_up Lc").status == "cancelled"
    decision = desk.decide(2)
    assert (decision.course, decision.partitions) == ("alternative", ("IS",))
    assert decision.scheme.path == ("S-b", "b-d", "d-c")
    assert desk.due(2) == ["close T-x"]

    desk.control(2)
    order = desk.state.order
    assert order.number == 2 and "a-c, failed for good" in order.cause
    assert "close a-c" not in desk.planned and desk.step("close d-c").id in order.difference.added
    assert [step.id for step in order.steps if step.partition == "IT"] == others


def test_a_device_that_failed_for_good_stays_out_until_it_is_repaired():
    desk = Desk(network("S/a", {"a": 1}))
    desk.control(0)
    desk.tell(1, "failed", step="S1", permanent=True)
    desk.control(1)
    assert desk.planned == [] and "waits" in desk.control(50, scheduled=True).why
    desk.tell(60, "repair", id="S-a")
    desk.control(60)
    assert desk.step("close S-a").id == "S2"
    desk.do("close S-a")
    assert desk.control(61).course == "finish" and desk.state.finished


@pytest.mark.parametrize(("lost_min", "path"), [(0.2, "close a-c"), (10, "close d-c")])
def test_a_passing_failure_is_tried_again_unless_its_raised_risk_makes_another_way_better(
    lost_min, path
):
    desk = ring(use_alternatives=False)
    desk.do("close S-a")
    desk.tell(1, "begun", step=desk.step("close a-c").id)
    desk.tell(1 + lost_min, "failed", step=desk.step("close a-c").id)
    desk.control(1 + lost_min)
    assert [name for name in desk.planned if name in ("close a-c", "close d-c")] == [path]


def test_work_under_way_is_kept_and_no_gain_leaves_the_order_and_its_approval():
    desk = ring(approval="required")
    desk.tell(0, "order_checked", order=1, who="ann")
    desk.tell(0, "order_approved", order=1, who="ann")
    desk.tell(0, "begun", step=desk.step("close S-a").id)
    before = [(step.id, step.status) for step in desk.state.order.steps]
    desk.tell(0, "delivery_plan", infeed="IS", delivery_mw=50)
    assert desk.control(0).course == "reoptimise"
    order = desk.state.order
    assert sorted((step.id, step.status) for step in order.steps) == sorted(before)
    assert (order.number, order.stage, order.difference.gain) == (1, "approved", 0)


def test_tags_and_holds_are_planned_round():
    desk = ring()
    desk.tell(0, "tag_placed", id="a-c")
    desk.tell(0, "hold_placed", bus="e")
    desk.control(0)
    assert "close d-c" in desk.planned and not {"close a-c", "close c-e"} & set(desk.planned)
    desk.tell(0, "hold_lifted", bus="e")
    desk.control(0)
    assert "pick_up Le" in desk.planned


def test_security_control_suspends_only_its_own_partition():
    desk = ring()
    desk.tell(0, "security_begun", bus="S")
    decision = desk.control(0)
    assert (decision.course, decision.partitions, desk.due(0)) == (
        "suspend",
        ("IS",),
        ["close T-x"],
    )
    desk.tell(8, "security_ended", bus="S")
    desk.control(8)
    assert desk.due(8) == ["close S-a", "close T-x"] and desk.state.order.number == 1


def test_late_work_is_retimed_but_time_alone_changes_nothing():
    desk = ring()
    assert desk.control(30, scheduled=True).course == "continue"
    desk.tell(30, "begun", step=desk.step("close S-a").id)
    desk.tell(30, "late", step=desk.step("close S-a").id, expected_end_min=45)
    assert desk.control(30).course == "retime"
    assert (desk.step("close a-c").start, desk.step("close T-x").start) == (45, 30)
    assert desk.state.order.number == 1 and desk.control(30).course == "continue"


def test_a_scheduled_review_searches_once_for_what_was_within_the_thresholds():
    desk = ring()
    desk.tell(0, "delivered", infeed="IS", mw=9.9)
    courses = [desk.control(0, scheduled).course for scheduled in (False, True, True)]
    assert courses == ["continue", "reoptimise", "continue"]


def test_a_burst_needs_one_order_and_only_what_matters_overtakes_it():
    desk = ring()
    desk.tell(0, "delivery_plan", infeed="IS", delivery_mw=20)
    desk.tell(0, "tag_placed", id="a-c")
    found = recommend(desk.incident, desk.state, desk.decide(0), 0).recommendation

    desk.tell(0, "begun", step=desk.step("close T-x").id)
    desk.tell(0, "tag_placed", id="S-a")
    assert not is_overtaken(desk.incident, desk.state, found, 0)
    desk.tell(0, "tag_placed", id="b-d")
    assert is_overtaken(desk.incident, desk.state, found, 0)


def test_an_order_is_overtaken_by_a_step_that_it_dropped_or_by_another_order():
    desk = ring()
    desk.tell(0, "tag_placed", id="a-c")
    found = recommend(desk.incident, desk.state, desk.decide(0), 0).recommendation
    assert is_overtaken(
        desk.incident, desk.state.model_copy(update={"recommendation": "x"}), found, 0
    )
    desk.tell(0, "begun", step=desk.step("close S-a").id)
    assert is_overtaken(desk.incident, desk.state, found, 0)


def test_an_operator_may_choose_another_scheme_and_no_review_undoes_it():
    desk = ring()
    table, scheme = next(
        (t, s)
        for t in desk.state.order.schemes
        for s in t.schemes
        if s.path == ("S-b", "b-d", "d-c")
    )
    desk.append(choose_scheme(desk.incident, desk.state, 0, table.partition, scheme.number, "ann"))
    assert desk.control(0).who == desk.state.order.prepared.who == "ann"
    assert "close d-c" in desk.planned and "close a-c" not in desk.planned
    assert decide(desk.incident, desk.state, 0, scheduled=True).course == "continue"
    with pytest.raises(InputError, match="no scheme 99"):
        choose_scheme(desk.incident, desk.state, 0, table.partition, 99, "ann")


def test_the_rest_is_planned_round_an_operators_own_step():
    desk = ring()
    desk.tell(1, "done", action="close", target="S-b", who="ann")
    desk.tell(2, "done", action="close", target="b-d", who="ann")
    assert desk.control(2).course == "reoptimise"
    assert "close d-c" in desk.planned and "close S-a" not in desk.planned
