"""Whole incidents with crews, repairs and mobile generators."""

import random

import pytest

from drdss.solver.control.admission import read_event
from drdss.solver.control.field import FieldSimulator
from drdss.solver.control.log import fold
from drdss.solver.control.simulation import simulate
from drdss.solver.grid.audit import check
from drdss.solver.grid.network import FIELD_WORK
from drdss.solver.model.events import Failed
from drdss.solver.model.plan import SwitchingOrder
from drdss.solver.planning.stages import plan
from tests.support.field_work import MOBILE, field_case
from tests.support.incidents import QUICK, named, random_events, random_field_events
from tests.support.random_field_work import random_field_case

STORM = field_case(
    "S/a a=b! b~c c=d S-e e=f",
    {"b": 1, "d": 2, "f": 1},
    crews={"A": "S"},
    repairs={"R": "a-b"},
    units={"S": MOBILE},
    travel_kmh=6,
    horizon_min=400,
)


def violations(case, run):
    return check(case, SwitchingOrder(kind="run", operations=run.operations)).violations


def event(at, type, **fields):
    return read_event({"at": at, "type": type, "key": f"{type}-{at}"} | fields)


def test_an_undisturbed_run_is_valid_and_as_good_as_the_plan():
    done = simulate(STORM, QUICK)
    assert violations(STORM, done.run) == () and done.state.finished
    assert {"repair R", "connect GS"} <= set(map(named, done.run.operations))
    planned = plan(done.incident.case, QUICK).summary
    assert done.run.summary.outage_cost == pytest.approx(planned.outage_cost)


def test_planning_again_and_again_never_turns_a_crew_back():
    news = [event(at, "repair_estimate", repair="R", minutes=60) for at in (5, 10, 15, 20)]
    calm, busy = (simulate(STORM, QUICK, injected=told).run for told in ((), news))
    assert busy.summary.outage_cost <= calm.summary.outage_cost + 1e-3
    assert violations(STORM, busy) == ()


def test_a_fault_during_the_incident_is_repaired_by_a_crew_that_comes_for_it():
    news = [
        event(30, "fault", id="e-f"),
        event(35, "repair_estimate", repair="Q", branch="e-f", minutes=30, skill="cable"),
        event(50, "crew", crew={"id": "C", "bus": "S", "skills": ["cable"]}),
    ]
    done = simulate(STORM, QUICK, injected=news)
    assert done.state.finished and done.state.situation.served_mw == 4
    assert [op.crew_id for op in done.run.operations if named(op) == "repair Q"] == ["C"]


def unreliable(monkeypatch, seed):
    """Field work that fails now and then, or ends later than planned."""
    punctual = FieldSimulator.ending

    def ending(self, work):
        told, draw = punctual(self, work), random.Random(f"{seed}/{work.step}").random()
        if work.action not in FIELD_WORK and work.crew_id is None:
            return told
        if draw < 0.1:
            return Failed(**told.model_dump(exclude={"type", "permanent"}))
        return told.model_copy(update={"at": told.at + 3.5}) if draw < 0.3 else told

    monkeypatch.setattr(FieldSimulator, "ending", ending)


def assert_safe_and_moving(case, done):
    state = done.state
    assert [alarm for alarm in state.situation.alarms if alarm.unsafe_act] == []
    left = (step for step in state.order.steps if step.status in ("planned", "cancelled"))
    overdue = [named(step) for step in left if step.start < case.settings.horizon_min - 20]
    assert not overdue or state.decision.course == "suspend"
    assert fold(done.incident, done.log).situation == state.situation


@pytest.mark.parametrize("seed", range(4))
def test_a_random_run_keeps_every_rule(seed):
    case = random_field_case(seed)
    done = simulate(case, QUICK)
    # A cut without notice may leave an island short for longer than any controller could help.
    assert [v for v in violations(case, done.run) if v.step or not case.timeline] == []
    assert_safe_and_moving(case, done)


@pytest.mark.parametrize("seed", range(4, 8))
def test_no_news_and_no_mishap_brings_an_unsafe_step_or_a_stall(seed, monkeypatch):
    case = random_field_case(seed)
    unreliable(monkeypatch, seed)
    news = [*random_field_events(case, seed), *random_events(case, seed, 3)]
    assert_safe_and_moving(case, simulate(case, QUICK, injected=news))
