"""A case's timeline, played as its EMS and DMS would. The service is never shown the timeline."""

import json
import math
import os
from contextlib import closing
from dataclasses import dataclass
from time import sleep

from drdss.app.field.connection import Connection
from drdss.app.services.incidents.outbox import is_for_dms
from drdss.app.services.incidents.records import IncidentView, Instruction, Issued, LogLine, Receipt
from drdss.app.services.records import Page, ScenarioSummary
from drdss.solver.control.field import FieldSimulator
from drdss.solver.model.case import Case
from drdss.solver.model.errors import InputError
from drdss.solver.model.incident import AnyLogEntry
from drdss.solver.model.options import PlanOptions
from drdss.solver.model.orders import ControlSettings
from drdss.solver.model.plan import Plan
from drdss.solver.planning.progress import Progress, unreported

WHO = "simulator"
POLL_S = 0.1


@dataclass(frozen=True)
class Played:
    incident_id: str
    run: Plan
    log: tuple[AnyLogEntry, ...]
    """Without the recommendations."""


def play_at(
    url: str,
    case: Case,
    options: PlanOptions,
    settings: ControlSettings,
    progress: Progress = unreported,
) -> Played:
    """It closes a loop, so it needs `DRDSS_ADMIN_TOKEN`."""
    with closing(Connection(url, os.environ.get("DRDSS_ADMIN_TOKEN"))) as service:
        return _play(service, case, options, settings, progress)


def _play(
    service: Connection,
    case: Case,
    options: PlanOptions,
    settings: ControlSettings,
    progress: Progress,
) -> Played:
    """Open an incident on a driven clock, run it in closed loop to the horizon, and close it."""
    path = f"incidents/{_open(service, case, options, settings)}"
    field, told_min, stop_min = FieldSimulator(case), -1.0, case.settings.horizon_min
    view, minute = service.get(IncidentView, path), 0.0
    while minute < math.inf:
        progress("simulating", min(minute / stop_min, 1))
        if events := field.events(view.under_way, told_min, minute):
            service.post(Receipt, f"{path}/events", [e.model_dump(mode="json") for e in events])
        elif minute > view.clock.minute:
            service.post(IncidentView, f"{path}/clock", {"minute": minute})
        told_min, view = minute, _settled(service, path)
        if view.due and minute < stop_min:
            view = _take_instructions(service, path)
        minute = _next_min(field, view, told_min, stop_min)
    played = Played(view.id, service.get(Plan, f"{path}/run"), _log(service, path))
    service.post_once(IncidentView, f"{path}/close", {"who": WHO})
    return played


def _open(service: Connection, case: Case, options: PlanOptions, settings: ControlSettings) -> str:
    known = json.loads(case.to_json()) | {"timeline": []}
    wanted = {
        "scenario_id": service.post_once(ScenarioSummary, "scenarios", known).id,
        "name": f"Simulation of {case.name or 'a case'}"[:200],
        "who": WHO,
        "options": options.model_dump(mode="json"),
        "settings": settings.model_dump(mode="json") | {"approval": "optional"},
        "clock": "driven",
        "loop": {"mode": "closed", "acknowledge_within_s": 3600},
    }
    return service.post_once(IncidentView, "incidents", wanted).id


def _settled(service: Connection, path: str) -> IncidentView:
    """Simulated time stands still while an order is being made."""
    while (view := service.get(IncidentView, path)).replanning:
        if view.replanning.status == "failed":
            raise InputError(f"the service could not plan: {view.replanning.error}")
        sleep(POLL_S)
    if view.loop.stopped or view.loop.mode != "closed":
        raise InputError(f"the loop of incident {view.id} was stopped or changed at the service")
    return view


def _take_instructions(service: Connection, path: str) -> IncidentView:
    """Pull, and confirm field work, until nothing more begins at this minute. Returns the view."""
    while True:
        service.post(Issued, f"{path}/instructions/pull")
        # The view also holds those whose answer was lost on the way.
        view = _settled(service, path)
        issued = [one for one in view.instructions if one.status == "issued"]
        for one in issued:
            service.post(Instruction, f"{path}/instructions/{one.id}/acknowledge", {"who": WHO})
        steps = view.order.steps if view.order else ()
        job = next((step for step in steps if step.id in view.due and not is_for_dms(step)), None)
        if job:
            act = {"who": WHO, "key": f"{job.id}-begun"}
            service.post(IncidentView, f"{path}/steps/{job.id}/confirm", act)
        elif not (issued and view.due):
            return view


def _next_min(field: FieldSimulator, view: IncidentView, minute: float, stop_min: float) -> float:
    """Past the horizon nothing more begins, but what has begun is seen to its end."""
    following = min(field.next_min(view.under_way, minute), view.next_wake_min or math.inf)
    if following < stop_min:
        return following
    return min((field.ending(work).at for work in view.under_way), default=math.inf)


def _log(service: Connection, path: str) -> tuple[AnyLogEntry, ...]:
    lines: list[LogLine] = []
    first = f"{path}/log?first=oldest&limit=200"
    while page := service.get(Page[LogLine], f"{first}&offset={len(lines)}").items:
        lines += page
    return tuple(line.entry for line in lines if line.entry)
