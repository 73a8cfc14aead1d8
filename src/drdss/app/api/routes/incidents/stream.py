"""Server-sent events. A stream waits on the event loop, and borrows a thread only to read."""

import re
from collections.abc import AsyncIterator
from time import monotonic

from anyio import sleep, to_thread
from fastapi.responses import StreamingResponse
from sqlalchemy.exc import OperationalError

from drdss.app.services.backend import Backend
from drdss.app.services.incidents import overview
from drdss.solver.model.errors import InputError, InputFault

POLL_S = 0.1
HEARTBEAT_S = 2
PROBLEM = {"application/json": {"schema": {"$ref": "#/components/schemas/Problem"}}}


class EventStream(StreamingResponse):
    media_type = "text/event-stream"


def respond(backend: Backend, incident_id: str, last_event_id: str | None) -> EventStream:
    """An event's id is the count of rewinds and a position in the log, such as `0-17`."""
    summary = overview.summary(backend, incident_id)
    rewinds, position = summary.rewinds, summary.position
    if last_event_id:
        if not (found := re.fullmatch(r"([0-9]{1,9})-([0-9]{1,9})", last_event_id)):
            cause = "give the id of an event, or 0-0 for the whole log"
            raise InputError([InputFault(field="Last-Event-ID", cause=cause)])
        rewinds, position = int(found[1]), int(found[2])
    headers = {"Cache-Control": "no-store", "X-Accel-Buffering": "no"}
    return EventStream(_events(backend, incident_id, rewinds, position), headers=headers)


async def _events(
    backend: Backend, incident_id: str, rewinds: int, position: int
) -> AsyncIterator[str]:
    revision, said_at = -1, monotonic()
    while not backend.stopping.is_set():
        try:
            quiet = monotonic() - said_at >= HEARTBEAT_S
            news = await to_thread.run_sync(
                overview.news, backend, incident_id, -1 if quiet else revision, rewinds, position
            )
        except OperationalError:
            return  # silence would pass for calm; the client comes back
        if news is None:
            await sleep(POLL_S)
            continue
        summary, lines = news
        if summary.rewinds != rewinds or summary.position < position:
            rewinds, position, revision = summary.rewinds, 0, -1
            yield _event("reset", "{}", f"{rewinds}-0")
            continue
        for line in lines:
            position = line.position
            yield _event("entry", line.model_dump_json(), f"{rewinds}-{position}")
        if position == summary.position:
            same = summary.revision == revision
            name, data = ("heartbeat", summary.clock) if same else ("status", summary)
            revision, said_at = summary.revision, monotonic()
            yield _event(name, data.model_dump_json(), f"{rewinds}-{position}")


def _event(name: str, data_json: str, event_id: str) -> str:
    return f"id: {event_id}\nevent: {name}\ndata: {data_json}\n\n"
