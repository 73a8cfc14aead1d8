"""Server-sent events. Streams wait on the event loop, and those that are level share each read."""

import asyncio
import re
from collections.abc import AsyncIterator
from dataclasses import dataclass
from time import monotonic

from anyio import to_thread
from fastapi.responses import StreamingResponse
from sqlalchemy.exc import OperationalError

from drdss.app.services.backend import Backend
from drdss.app.services.incidents import overview
from drdss.solver.model.errors import InputError, InputFault

POLL_S = 0.1
HEARTBEAT_S = 2
PROBLEM = {"application/json": {"schema": {"$ref": "#/components/schemas/Problem"}}}


@dataclass(frozen=True)
class _Seen:
    """How far a stream has been told of an incident."""

    incident_id: str
    rewinds: int
    position: int
    revision: int = -1


_reads: dict[tuple[_Seen, bool], asyncio.Task[tuple[str, _Seen]]] = {}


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
    return EventStream(_events(backend, _Seen(incident_id, rewinds, position)), headers=headers)


async def _events(backend: Backend, seen: _Seen) -> AsyncIterator[str]:
    said_at = monotonic()
    while not backend.stopping.is_set():
        wanted = seen, monotonic() - said_at >= HEARTBEAT_S
        if wanted not in _reads:
            _reads[wanted] = asyncio.create_task(_read_soon(backend, *wanted))
        try:
            text, seen = await asyncio.shield(_reads[wanted])
        except OperationalError:
            return  # silence would pass for calm; the client comes back
        if text:
            said_at = monotonic()
            yield text


async def _read_soon(backend: Backend, seen: _Seen, quiet: bool) -> tuple[str, _Seen]:
    """Streams that come to the same place during the wait join this read."""
    try:
        await asyncio.sleep(POLL_S if seen.revision >= 0 else 0)
    finally:
        del _reads[seen, quiet]
    return await to_thread.run_sync(_read, backend, seen, quiet)


def _read(backend: Backend, seen: _Seen, quiet: bool) -> tuple[str, _Seen]:
    incident_id, rewinds, position = seen.incident_id, seen.rewinds, seen.position
    news = overview.news(backend, incident_id, -1 if quiet else seen.revision, rewinds, position)
    if news is None:
        return "", seen
    summary, lines = news
    if summary.rewinds != rewinds or summary.position < position:
        return _event("reset", "{}", f"{summary.rewinds}-0"), _Seen(incident_id, summary.rewinds, 0)
    told = [_event("entry", line.model_dump_json(), f"{rewinds}-{line.position}") for line in lines]
    position += len(lines)
    if position < summary.position:
        return "".join(told), _Seen(incident_id, rewinds, position)
    same = summary.revision == seen.revision
    name, data = ("heartbeat", summary.clock) if same else ("status", summary)
    told.append(_event(name, data.model_dump_json(), f"{rewinds}-{position}"))
    return "".join(told), _Seen(incident_id, rewinds, position, summary.revision)


def _event(name: str, data_json: str, event_id: str) -> str:
    return f"id: {event_id}\nevent: {name}\ndata: {data_json}\n\n"
