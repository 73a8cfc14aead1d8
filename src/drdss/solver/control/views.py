"""The network of an incident, element by element: now, at a past minute, or as planned."""

from collections.abc import Sequence

from drdss.solver.control.incident import Incident, with_rows
from drdss.solver.control.outlook import Outlook, with_holds_as_faults
from drdss.solver.control.past import past_from
from drdss.solver.grid.execution import as_moment
from drdss.solver.grid.snapshot import shifted, snapshot, unfinished
from drdss.solver.grid.view import NetworkState, describe_state, require_minute, state_at
from drdss.solver.model.case import Case
from drdss.solver.model.crews import Crew, RepairJob
from drdss.solver.model.incident import AnyLogEntry, IncidentState
from drdss.solver.model.plan import Step


def known_case(incident: Incident, state: IncidentState) -> Case:
    """The case with its present faults, forecasts and rows, and minute 0's positions."""
    return incident.amended(state.situation.amendments)


def present_crews(incident: Incident, state: IncidentState) -> tuple[Crew, ...]:
    """With their hours as they now stand, and where each was last known to be."""
    crews = with_rows(incident.case.crews, state.situation.amendments.crews)
    return tuple(
        crew.model_copy(update={"bus": None, "x": x, "y": y})
        for crew, (x, y, _) in zip(crews, state.situation.positions.crews, strict=True)
    )


def present_repairs(incident: Incident, state: IncidentState) -> tuple[RepairJob, ...]:
    """Those that are not finished."""
    repairs = with_rows(incident.case.repairs, state.situation.amendments.repairs)
    return unfinished(repairs, state.situation.positions.repairs)


def present_network(incident: Incident, state: IncidentState, minute: float) -> NetworkState:
    """What has been reported, with no credit for work under way."""
    return describe_state(Outlook(incident, state, minute).grid)


def network_at(
    incident: Incident,
    log: Sequence[AnyLogEntry],
    state: IncidentState,
    minute: float,
    now_min: float,
) -> NetworkState:
    """As it was, for a minute up to `now_min`. After that, as the order will leave it."""
    require_minute(minute)
    if minute < state.situation.minute:
        return describe_state(past_from(incident, log, minute).at(incident, minute).grid)
    if minute <= max(now_min, state.situation.minute):
        return present_network(incident, state, minute)
    outlook = Outlook(incident, state, now_min)
    operations = shifted((*outlook.begun, *outlook.remaining()), -outlook.minute)
    ahead_min = max(as_moment(minute - outlook.minute), 0.0)
    planned = state_at(outlook.case, operations, ahead_min, begun=len(outlook.begun))
    return describe_state(planned).model_copy(update={"minute": minute})


def switch_back(incident: Incident, state: IncidentState, minute: float) -> tuple[Step, ...]:
    """A later order towards the normal state, on its own clock. Slow on a large network."""
    from drdss.solver.planning.upper.switch_back import switch_back_order

    outlook = Outlook(incident, state, minute)
    operations = shifted((*outlook.begun, *outlook.remaining()), -outlook.minute)
    end_min = max((operation.end for operation in operations), default=0.0)
    done = state_at(outlook.case, operations, end_min, begun=len(outlook.begun))
    return switch_back_order(
        _within_restrictions(outlook, snapshot(done, outlook.look_ahead_min)), ()
    )


def _within_restrictions(outlook: Outlook, case: Case) -> Case:
    """Switches that must not be operated as no switches, and held buses as faulted."""
    branches = tuple(
        b.model_copy(update={"switch": "none"}) if ("branches", b.id) in outlook.forbidden else b
        for b in case.branches
    )
    return with_holds_as_faults(case, outlook.held).model_copy(update={"branches": branches})
