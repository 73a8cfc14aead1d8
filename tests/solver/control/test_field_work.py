"""Crews, repairs and mobile generators in a live incident, on orders that are written out here."""

import pytest

from drdss.solver.control.export import as_run
from drdss.solver.control.issuing import preview
from drdss.solver.control.log import fold
from drdss.solver.control.ordering import Outcome, next_order
from drdss.solver.control.outlook import Outlook
from drdss.solver.control.relief import with_relief
from drdss.solver.control.views import present_crews, present_network, present_repairs
from drdss.solver.grid.replay import replay
from drdss.solver.grid.restoration import restoration_times
from drdss.solver.grid.snapshot import shifted
from drdss.solver.model.incident import IncidentState
from drdss.solver.model.orders import Recommendation
from drdss.solver.model.plan import Plan, Step, Summary
from drdss.solver.planning.outset import Outset
from tests.support.field_work import MOBILE, field_case
from tests.support.incidents import Desk
from tests.support.orders import order

# At 6 km/h, each bus is 10 minutes from the next.
CASE = field_case(
    "S/a a=b! b~c c=d S-e e=f",
    {"b": 1, "d": 2, "f": 1},
    crews={"A": {"bus": "S", "until_min": 400}, "B": "f"},
    repairs={"R": "a-b"},
    units={"S": MOBILE},
    travel_kmh=6,
)
STEPS = (
    "25-40 open b-c by A; 40-60 connect GS d; 40-40 tag R; 50-60 earth R by A; 60-61 start GS;"
    "60-120 repair R by A; 120-130 unearth R by A; 130-130 untag R; 130-131 close S-a"
)


def give(desk, minute, steps):
    """Make these the order. They are on the incident's clock, and have no interlocks."""
    outlook, decision = (
        Outlook(desk.incident, desk.state, minute),
        desk.decide(minute),
    )
    operations = shifted([*outlook.begun, *order(steps)], -minute)
    steps = [Step(**op.model_dump(include=set(Step.model_fields))) for op in operations]
    times = restoration_times(outlook.case, steps, len(outlook.begun))
    plan = Plan(summary=Summary(outage_cost=0, income=0), operations=steps, restoration=times)
    made = next_order(outlook, decision, Outcome("reoptimise", plan, searched=True))
    fields = {"course": "reoptimise", "replaces": desk.state.recommendation, "order": made}
    desk.append(Recommendation(at=minute, key=f"order-{len(desk.log)}", **fields))


def desk_at(minute, case=CASE):
    """The order has been followed to the letter, for the steps that begin before `minute`."""
    desk = Desk(case)
    give(desk, 0, STEPS)
    reports = [(s.start, n, "begun", s.id) for n, s in enumerate(desk.state.order.steps)]
    reports += [(s.end, n, "done", s.id) for n, s in enumerate(desk.state.order.steps)]
    begun = {name for at, _, kind, name in reports if kind == "begun" and at < minute}
    for at, _, kind, name in sorted(reports):
        if name in begun and at <= minute:
            if kind == "begun":
                step = next(s for s in desk.state.order.steps if s.id == name)
                assert f"{step.action} {step.target}" in desk.due(at)
            desk.tell(at, kind, step=name)
    return desk


def seen(desk, minute):
    return Outlook(desk.incident, desk.state, minute).case


def test_an_order_that_is_followed_restores_all_and_is_a_valid_run():
    desk = desk_at(200)
    assert (desk.alarms, desk.state.situation.served_mw) == ([], 4)
    assert (
        desk.state.situation.amendments.faulted == present_repairs(desk.incident, desk.state) == ()
    )
    assert desk.decide(200).course == "finish"
    run = as_run(desk.incident, desk.log)
    assert replay(CASE, run.operations, kind="run").violations == ()
    assert [(one.minute, one.loads) for one in run.restoration] == [(61, ("Ld",)), (131, ("Lb",))]
    assert [len(sheet.jobs) for sheet in run.crews] == [4, 0, 1]
    stored = IncidentState.model_validate_json(desk.state.model_dump_json())
    assert stored == desk.state == fold(desk.incident, desk.log)


def test_an_order_has_sheets_and_restoration_times_on_the_incidents_clock():
    desk = desk_at(45)
    give(desk, 45, STEPS.split("tag R;", 1)[1])
    made = desk.state.order
    crew, _, generator = made.crews
    assert [(job.action, job.start) for job in crew.jobs] == [
        ("earth", 50), ("repair", 60), ("unearth", 120),
    ]  # fmt: skip
    assert [made.steps[job.step - 1].id for job in crew.jobs] == [j.step_id for j in crew.jobs]
    leg = crew.jobs[0].travel
    assert (leg.from_x, leg.depart_min, leg.arrive_min, crew.until_min) == (2, 45, 50, 400)
    assert [(job.start, job.travel) for job in generator.jobs] == [(40, None)]
    assert [(one.minute, one.loads) for one in made.restoration] == [(61, ("Ld",)), (131, ("Lb",))]


def test_a_new_order_finds_everyone_part_of_the_way_there():
    desk = desk_at(10)
    assert (seen(desk, 10).crews[0].x, seen(desk, 10).units[0].mobile.x) == (1, 1)
    give(desk, 10, STEPS)
    give(desk, 20, STEPS)
    assert seen(desk, 22).crews[0].x == pytest.approx(2.2)
    assert seen(desk, 22).crews[1].x == 6
    assert desk.due(25) == ["open b-c"]


def test_a_step_waits_for_its_crew_unless_that_is_reported_there():
    desk = desk_at(10)
    assert desk.recheck(10, "open b-c").reason == "Crew A cannot be there before minute 25."
    desk.tell(10, "crew_report", crew="A", x=2.5, y=0)
    assert desk.decide(10).course == "continue"
    assert desk.recheck(10, "open b-c").allowed
    assert present_crews(desk.incident, desk.state)[0].x == 2.5


def test_a_crew_that_is_held_up_puts_its_steps_off():
    desk = desk_at(20)
    desk.tell(20, "crew_report", crew="A", bus="S")
    desk.decide(20)
    assert desk.due(25) == []
    steps = Outlook(desk.incident, desk.state, 20).remaining()
    assert [step.start for step in steps if step.action == "open"] == [45]


def test_work_that_is_reported_early_or_without_a_crew_is_no_unsafe_act():
    desk = desk_at(0)
    desk.tell(1, "done", action="open", target="b-c", crew_id="B")
    assert (desk.alarms, seen(desk, 1).crews[1].x) == ([], 2.5)
    desk = Desk(CASE)
    desk.tell(1, "done", action="open", target="b-c")
    assert desk.alarms == []


def test_a_snapshot_carries_the_earths_the_job_and_the_generator():
    desk = desk_at(90)
    outlook = Outlook(desk.incident, desk.state, 90)
    (job,), unit = outlook.begun, outlook.case.units[0]
    assert (job.action, job.crew_id, job.end, outlook.case.repairs[0].done) == (
        "repair", "A", 120, "earth",
    )  # fmt: skip
    assert (unit.bus, unit.mobile.connected, unit.running) == ("d", True, True)
    assert present_network(desk.incident, desk.state, 90).repairs[0].stage == "earthed"


@pytest.mark.parametrize("minute", [41, 55, 90, 125, 130])
def test_nothing_is_closed_on_to_a_repair_before_its_tag_is_lifted(minute):
    desk = desk_at(minute)
    assert "point of isolation" in desk.recheck(minute, "close S-a").reason
    own = preview(desk.incident, desk.state, order("0-0 close S-a"), minute)
    assert [violation.code for violation in own.violations] == ["point_of_isolation"]


def test_a_tag_counts_from_when_it_is_issued_until_its_lifting_is_confirmed():
    desk = desk_at(40)
    desk.tell(40, "begun", step=desk.step("tag R").id)
    assert "point of isolation" in desk.recheck(40, "close S-a").reason
    assert "next step is tag" in desk.recheck(50, "earth R").reason
    desk = desk_at(130)
    assert desk.due(130) == ["untag R"]
    desk.tell(130, "begun", step=desk.step("untag R").id)
    assert desk.due(135) == []


def test_a_close_on_to_a_crew_is_alarmed_and_trips():
    desk = desk_at(90)
    desk.tell(91, "done", action="close", target="S-a")
    assert desk.alarms == ["point_of_isolation", "faulted_branch_live", "tripped"]


def test_isolation_that_is_lost_is_alarmed_although_all_is_still_dead():
    case = field_case(
        "S/a a=b!", infeeds={"S": 0}, repairs={"R": {"branch": "a-b", "done": "earth"}}
    )
    desk = Desk(case)
    desk.tell(5, "switched", branch="S-a", closed=True)
    assert desk.alarms == [breach.code for breach in desk.state.breaches] == ["not_isolated"]


def test_an_untag_with_the_earths_on_is_alarmed_and_changes_nothing():
    desk = desk_at(120)
    desk.tell(121, "done", action="untag", target="R")
    assert desk.alarms == ["out_of_order"]
    assert (seen(desk, 121).repairs[0].done, seen(desk, 121).branches[1].faulted) == (
        "repair",
        True,
    )


def test_a_repair_that_is_given_up_leaves_the_fault():
    desk = desk_at(60)
    desk.tell(70, "done", action="unearth", target="R")
    desk.tell(70, "done", action="untag", target="R")
    assert (seen(desk, 70).repairs[0].done, seen(desk, 70).branches[1].faulted) == (None, True)


def test_a_late_word_that_the_fault_was_cleared_does_not_take_a_crews_tag_away():
    desk = desk_at(90)
    desk.tell(5, "repair", id="a-b")
    assert (seen(desk, 90).repairs[0].done, seen(desk, 90).branches[1].faulted) == ("earth", True)
    assert not desk.recheck(90, "close S-a").allowed


def test_a_held_bus_stays_dead_once_it_is_repaired():
    case = field_case("S/a", {"a": 1}, repairs={"R": {"bus": "a", "done": "unearth"}}, faulted="a")
    desk = Desk(case)
    steps = order("0-0 untag R; 0-1 close S-a")
    assert preview(desk.incident, desk.state, steps, 0).allowed
    desk.tell(0, "hold_placed", bus="a")
    assert preview(desk.incident, desk.state, steps, 0).violations[0].code == "held_bus_live"


def test_an_estimate_moves_the_end_of_the_job_and_what_follows():
    desk = desk_at(90)
    desk.tell(90, "repair_estimate", repair="R", minutes=100)
    assert desk.decide(90).course == "reoptimise"
    assert desk.state.situation.under_way[0].end == 190
    steps = Outlook(desk.incident, desk.state, 90).remaining()
    assert [step.start for step in steps if step.action == "unearth"] == [190]


def test_a_fault_that_comes_later_can_be_repaired():
    desk = Desk(CASE)
    desk.tell(5, "fault", id="e-f")
    desk.tell(6, "repair_estimate", repair="Q", branch="e-f", minutes=20, skill="cable")
    desk.control(6)
    assert "Repair Q is not planned: no crew has the skill cable." in desk.state.order.warnings
    desk.tell(7, "crew", crew={"id": "C", "bus": "e", "skills": ["cable"]})
    assert (seen(desk, 7).crews[2].x, seen(desk, 7).crews[2].from_min) == (5, 0)
    for at, action in ((7, "tag"), (30, "earth"), (50, "repair"), (60, "unearth"), (60, "untag")):
        desk.tell(at, "done", action=action, target="Q", crew_id="C")
    desk.tell(61, "done", action="close", target="S-e")
    assert (desk.alarms, desk.state.situation.served_mw) == (["tripped"], 1)
    desk.tell(70, "fault", id="e-f")
    desk.tell(71, "repair_estimate", repair="P", branch="e-f", minutes=20)
    assert [job.id for job in seen(desk, 71).repairs] == ["R", "P"]


def test_a_crew_that_has_left_gets_no_step():
    desk = desk_at(10)
    desk.tell(10, "crew_left", crew="A")
    assert (desk.decide(10).course, seen(desk, 10).crews[0].until_min) == ("reoptimise", 0)
    give(desk, 10, STEPS)
    assert "the shift of crew A" in desk.recheck(25, "open b-c").reason


def test_a_generator_that_arrives_can_be_connected():
    desk = Desk(CASE)
    desk.tell(50, "generator_connected", unit=MOBILE | {"id": "M", "bus": "c"})
    assert seen(desk, 50).units[1].mobile.from_min == 0
    assert not preview(desk.incident, desk.state, order("0-0 connect M d"), 50).allowed
    for at, step in ((60, {"action": "open", "target": "b-c"}),
                     (80, {"action": "connect", "target": "M", "bus": "d"}),
                     (81, {"action": "start", "target": "M"})):  # fmt: skip
        desk.tell(at, "done", **step)
    assert (desk.alarms, desk.state.situation.served_mw) == ([], 3)


def test_a_voided_estimate_takes_its_steps_with_it_but_not_once_they_are_reported():
    desk = Desk(CASE)
    desk.tell(5, "fault", id="e-f")
    key = desk.tell(6, "repair_estimate", repair="Q", branch="e-f", minutes=20).key
    give(desk, 6, "6-6 tag Q; 20-30 earth Q by B")
    assert desk.due(6) == ["tag Q"]
    tag = desk.tell(6, "done", step=desk.step("tag Q").id)
    assert "names this repair" in desk.offer(7, "correction", corrects=key).reason
    desk.tell(7, "correction", corrects=tag.key)
    desk.tell(7, "correction", corrects=key)
    assert (desk.decide(7).course, desk.due(30)) == ("reoptimise", [])


# fmt: off
REFUSED = [
    ("crew_report", {"crew": "a"}, None),
    ("crew_report", {"crew": "Z", "bus": "a"}, "no crew 'Z'"),
    ("crew_report", {"crew": "A", "bus": "z"}, "no bus 'z'"),
    ("crew_report", {"crew": "A", "x": 1}, "both x and y"),
    ("crew_report", {"crew": "A", "from_min": 500}, "at least from_min"),
    ("crew", {"crew": {"id": "C"}}, "say where the crew is"),
    ("crew", {"crew": {"id": "C", "bus": "a", "until_min": 5}}, "at least from_min"),
    ("crew_left", {"crew": "A"}, "has repair R under way"),
    ("repair_estimate", {"repair": "Q", "minutes": 5}, "no repair 'Q'"),
    ("repair_estimate", {"repair": "Q", "branch": "e-f", "minutes": 5}, "is not faulted"),
    ("repair_estimate", {"repair": "Q", "branch": "a-b", "minutes": 5}, "has a repair already, R"),
    ("repair_estimate", {"repair": "Q", "branch": "a-b", "bus": "a", "minutes": 5}, "only one"),
    ("repair_estimate", {"repair": "R", "bus": "a", "minutes": 5}, "is of branch a-b"),
    ("repair", {"id": "a-b"}, "A crew may be at work on it"),
    ("done", {"action": "close", "target": "b-c", "crew_id": "Z"}, "no crew 'Z'"),
    ("done", {"action": "connect", "target": "GS"}, "its bus"),
    ("done", {"action": "connect", "target": "GS", "bus": "c"}, "connected already"),
    ("generator_connected", {"unit": MOBILE | {"id": "M", "bus": "a", "running": True}}, "running"),
]
# fmt: on


@pytest.fixture(scope="module")
def repairing():
    return desk_at(90)


@pytest.mark.parametrize(("kind", "fields", "words"), REFUSED)
def test_what_cannot_be_true_is_refused(repairing, kind, fields, words):
    if words is None:
        with pytest.raises(ValueError, match="give a bus, x and y"):
            repairing.offer(90, kind, **fields)
    else:
        assert words in repairing.offer(90, kind, **fields).reason


def test_a_generator_does_not_run_before_it_is_connected():
    desk = Desk(CASE)
    assert "not been connected" in desk.offer(1, "done", action="start", target="GS").reason
    entry = desk.offer(1, "manual_entry", table="units", id="GS", running=True)
    assert "not been connected" in entry.reason


def test_no_crew_joins_those_without_names():
    desk = Desk(field_case("S/a!", repairs={"R": "S-a"}))
    assert "names no crews" in desk.offer(1, "crew", crew={"id": "C", "bus": "a"}).reason
    assert (
        "has a skill" in desk.offer(1, "repair_estimate", repair="R", minutes=5, skill="x").reason
    )


def test_relief_by_a_manual_switch_goes_to_the_nearest_crew():
    crews = {"far": "S", "near": "c", "gone": {"bus": "b", "until_min": 5}}
    case = field_case("S=a a=b b~c", {"a": 1, "c": 5}, crews, infeeds={"S": ((0, 2),)})
    (step,) = with_relief(Outset(case), 5).committed
    assert (step.action, step.target, step.crew_id, step.start) == ("open", "b-c", "near", 0.5)
