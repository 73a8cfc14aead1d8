"""Acts on the passing of time: due and late steps, the training field, pushes and time-outs."""

import logging
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from threading import Event
from time import monotonic, thread_time

from sqlalchemy import select
from sqlalchemy.exc import OperationalError

from drdss.app.logs import log_context
from drdss.app.services.backend import Backend
from drdss.app.services.background import alongside
from drdss.app.services.errors import ConflictError
from drdss.app.services.incidents import control, instructions, outbox, replans
from drdss.app.services.incidents.journal import reading
from drdss.app.services.outages import report_outage
from drdss.app.store.incident_tables import IncidentRow, InstructionRow

log = logging.getLogger(__name__)

POLL_S, POLL_WITH_NONE_OPEN_S = 0.05, 0.25
LOOK_EVERY_S = 0.3
AFTER_ERROR_S = 5
# A large network is looked at less often, so that it takes at most this share of a core.
BUSY_SHARE = 0.15
THREADS = 8

_TICKING = IncidentRow.clock_at.is_not(None) | (IncidentRow.position == 0)
_AWAITING = IncidentRow.id.in_(
    select(InstructionRow.incident_id).where(InstructionRow.status.in_((*outbox.WAITING, "issued")))
)
_TIMED = _TICKING | _AWAITING | IncidentRow.webhook_url.is_not(None)
_OPEN = select(IncidentRow.id, IncidentRow.position, _TIMED, _TICKING).where(
    IncidentRow.closed_at.is_(None)
)
"""With whether time can act on each, and whether the controller must then look too."""


def attend(backend: Backend, incident_id: str, *, ticking: bool = True) -> bool:
    """Do what time has made due, and say whether an instruction was pushed."""
    with reading(backend, incident_id) as journal:
        pushing = instructions.has_any_to_push(journal)
        overdue = any(map(outbox.is_overdue, outbox.unended(journal.session, incident_id)))
        stirring = not pushing and (overdue or (ticking and control.is_stirring(journal)))
    with suppress(ConflictError):  # it has just been closed
        if pushing:
            return instructions.push_next(backend, incident_id)
        if stirring:
            with control.acting(backend, incident_id):
                pass
    return False


def any_open(backend: Backend) -> bool:
    return bool(backend.database.rows(_OPEN))


@contextmanager
def keeping_time(backend: Backend) -> Iterator[None]:
    """Each incident is attended by one thread at a time, so a slow DMS holds up only its own."""
    with ThreadPoolExecutor(THREADS, "incident") as pool:
        try:
            with alongside(lambda ended: _keep(backend, pool, ended), "timekeeper"):
                yield
        finally:
            pool.shutdown(cancel_futures=True)


def _keep(backend: Backend, pool: ThreadPoolExecutor, ended: Event) -> None:
    looks: dict[str, Future[float]] = {}
    seen: dict[str, int] = {}
    while not ended.wait(POLL_S if seen else POLL_WITH_NONE_OPEN_S):
        try:
            replans.send_due(backend)
            incidents = backend.database.rows(_OPEN)
        except OperationalError as error:
            report_outage(error)
            ended.wait(1)
            continue
        looks = {name: look for name, look in looks.items() if not _is_over(look)}
        seen = {name: seen.get(name, position) for name, position, *_ in incidents}
        for name, position, timed, ticking in incidents:
            if timed and name not in looks:
                # If the log has grown since the last look, the controller has only just decided.
                quiet, seen[name] = position == seen[name], position
                looks[name] = pool.submit(_look, backend, name, bool(ticking) and quiet)


def _is_over(look: Future[float]) -> bool:
    return look.done() and look.result() <= monotonic()


def _look(backend: Backend, incident_id: str, ticking: bool) -> float:
    """Attend to an incident, and return when to do so again."""
    began_s = thread_time()
    try:
        with log_context(incident_id=incident_id):
            pushed = attend(backend, incident_id, ticking=ticking)
    except OperationalError as error:
        report_outage(error)
        return monotonic() + LOOK_EVERY_S
    except Exception:
        log.exception("Incident %s could not be attended to", incident_id)
        return monotonic() + AFTER_ERROR_S
    rest_s = max(LOOK_EVERY_S, (thread_time() - began_s) / BUSY_SHARE)
    return monotonic() + (0 if pushed else rest_s)
