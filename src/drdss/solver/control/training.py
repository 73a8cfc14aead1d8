"""A trainee's score: the same events, met by the controller instead."""

from collections.abc import Sequence

from drdss.solver.control.history import history_of
from drdss.solver.control.incident import Incident
from drdss.solver.control.log import fold
from drdss.solver.control.moments import standing_events
from drdss.solver.control.simulation import simulate
from drdss.solver.model.case import Case, WillFail
from drdss.solver.model.events import Failed, OperationEvent
from drdss.solver.model.incident import AnyLogEntry
from drdss.solver.model.reports import TraineeScore
from drdss.solver.planning.progress import Progress

POINTS_PER_UNSAFE_ACT = 20


def score_trainee(
    incident: Incident,
    case: Case,
    log: Sequence[AnyLogEntry],
    minute: float,
    progress: Progress | None = None,
) -> TraineeScore:
    """`case` is the one with the timeline. This simulates the incident, so it is slow."""
    events = standing_events(log)
    happenings = [event for event in events if not isinstance(event, OperationEvent)]
    failures = {e.branch: e for e in case.timeline if isinstance(e, WillFail)}
    for event in (e for e in events if isinstance(e, Failed) and e.action == "close"):
        failures.setdefault(event.target or "", _injected_failure(incident, event))
    stage = incident.case.model_copy(update={"timeline": tuple(failures.values())})
    rival = simulate(stage, incident.options, incident.settings, happenings, progress, minute)

    trainee, planner, idle = (
        history_of(incident, one, minute) for one in (log, rival.log, happenings)
    )
    alarms = fold(incident, log).situation.alarms
    unsafe = tuple(alarm for alarm in alarms if alarm.unsafe_act and alarm.minute <= minute)
    acts = len({alarm.key for alarm in unsafe})
    possible = idle.outage_cost - planner.outage_cost
    behind = trainee.outage_cost - planner.outage_cost
    share = 1 - behind / (possible if possible > 0 else max(planner.outage_cost, behind, 1e-9))
    return TraineeScore(
        minute=minute,
        score=round(max(100 * share - POINTS_PER_UNSAFE_ACT * acts, 0.0), 1),
        outage_cost=trainee.outage_cost,
        planner_outage_cost=planner.outage_cost,
        idle_outage_cost=idle.outage_cost,
        customer_minutes=float(trainee.customer_minutes.sum()),
        planner_customer_minutes=float(planner.customer_minutes.sum()),
        unsafe_acts=unsafe,
    )


def _injected_failure(incident: Incident, event: Failed) -> WillFail:
    """A close that an instructor made fail would have failed the controller too."""
    branch = next(b for b in incident.case.branches if b.id == event.target)
    until = None if event.permanent else event.at
    return WillFail(type="will_fail", branch=branch.id, until=until, minutes=branch.operate_min)
