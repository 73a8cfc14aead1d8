"""Opening an incident, telling it what happens, and following it."""

from typing import Annotated, Literal

from fastapi import APIRouter, Header, Query, Request, Response

from drdss.app.api.access.callers import TheCaller
from drdss.app.api.access.gate import while_allowed
from drdss.app.api.exchange import PageWanted, RawBody, TheBackend, answer
from drdss.app.api.problems import documented
from drdss.app.api.routes.incidents import stream
from drdss.app.api.routes.incidents.bodies import NewEvents, changes, read
from drdss.app.api.routes.incidents.sharing import shared_answer
from drdss.app.services.access import acts
from drdss.app.services.incidents import events, lifecycle, overview, timing
from drdss.app.services.incidents.records import IncidentSummary, IncidentView, LogLine, Receipt
from drdss.app.services.incidents.requests import ClockChange, NewIncident, Signed
from drdss.app.services.records import Page
from drdss.solver.formats.text import parse_json

router = APIRouter()


class IncidentPage(Page[IncidentSummary]):
    """Incidents, the newest first."""


class LogPage(Page[LogLine]):
    """Part of an incident's log."""


@router.post("", status_code=201, response_model=IncidentView, **changes(NewIncident))
def open_incident(backend: TheBackend, caller: TheCaller, body: RawBody) -> Response:
    """Open a live or training incident on a scenario. Its first order follows from a worker."""
    wanted = acts.signed(caller, read(NewIncident, body))
    acts.require_opening(caller, wanted)
    incident_id = lifecycle.open_incident(backend, wanted)
    return answer(overview.view(backend, incident_id), 201)


@router.get("", response_model=IncidentPage)
def list_incidents(
    backend: TheBackend, paging: PageWanted, status: Literal["open", "closed"] | None = None
) -> Response:
    """The incidents, the newest first."""
    return answer(overview.list_incidents(backend, paging, status))


@router.get("/{id}", response_model=IncidentView, responses=documented(404))
async def get_incident(backend: TheBackend, id: str) -> Response:
    """All that a screen needs, in one read."""
    return await shared_answer(backend, id, overview.view, log_alone=False)


@router.post("/{id}/events", response_model=Receipt, **changes(NewEvents))
def post_events(backend: TheBackend, caller: TheCaller, id: str, body: RawBody) -> Response:
    """Add an event, or a list of them: all or none. A repeat is harmless; a contradiction, 409."""
    signed = acts.signed_events(backend, caller, id, parse_json(body))
    return answer(events.post_events(backend, id, signed))


@router.get("/{id}/log", response_model=LogPage, responses=documented(404))
async def get_incident_log(
    backend: TheBackend, id: str, paging: PageWanted, first: Literal["newest", "oldest"] = "newest"
) -> Response:
    """The log in words."""
    newest_first = first == "newest"
    return await shared_answer(
        backend, id, overview.log_page, paging=paging, newest_first=newest_first
    )


@router.get(
    "/{id}/stream",
    response_class=stream.EventStream,
    status_code=200,
    responses={
        status: {"description": entry["description"], "content": stream.PROBLEM}
        for status, entry in documented(401, 403, 404, 422, 429, 503).items()
    },
)
def stream_incident(
    backend: TheBackend,
    request: Request,
    id: str,
    last_event_id: Annotated[str | None, Header()] = None,
    after: Annotated[str | None, Query(description="In place of `Last-Event-ID`.")] = None,
) -> Response:
    """Server-sent events.

    `status` (an `IncidentSummary`) comes at once and on every change. `entry` (a `LogLine`) comes
    for each entry of the log, `reset` when a rewind has cut it, and `heartbeat` (a `Clock`) after
    two quiet seconds.
    """
    response = stream.respond(backend, id, last_event_id or after)
    response.body_iterator = while_allowed(backend, request, response.body_iterator)
    return response


@router.post("/{id}/clock", response_model=IncidentView, **changes(ClockChange))
def set_incident_clock(backend: TheBackend, caller: TheCaller, id: str, body: RawBody) -> Response:
    """Pause, run, step or rewind a training clock, or move a driven one forward."""
    timing.set_clock(backend, id, acts.signed(caller, read(ClockChange, body)))
    return answer(overview.view(backend, id))


@router.post("/{id}/close", response_model=IncidentView, **changes(Signed, required=False))
def close_incident(backend: TheBackend, caller: TheCaller, id: str, body: RawBody) -> Response:
    """Stop its clock and its loop for good. It can still be read."""
    lifecycle.close_incident(backend, id, acts.signed(caller, read(Signed, body)))
    return answer(overview.view(backend, id))
