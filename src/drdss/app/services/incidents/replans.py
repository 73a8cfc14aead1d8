"""The wish for a new order: queued, claimed under a lease, and gone once it is met.

It waits for a lull in the events, and its worker reads the log as it then stands, so a burst
costs one search.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from itertools import takewhile

from sqlalchemy import ColumnElement, bindparam, select
from sqlalchemy.orm import Session

from drdss.app.services.backend import Backend
from drdss.app.services.incidents.journal import Journal, incident_row
from drdss.app.services.tasks import LeaseLostError, seconds_from_now
from drdss.app.store.incident_tables import ReplanRow
from drdss.app.store.tables import new_id, now
from drdss.solver.control.incident import CONTROLLER
from drdss.solver.control.simulation import MOST_ORDERS_AT_ONCE
from drdss.solver.model.orders import Recommendation

LONGEST_BURST_IN_LULLS = 8
MOST_DOUBLINGS = 12

_DUE = (ReplanRow.status == "queued") & (ReplanRow.due_at <= bindparam("now", callable_=now))
_ANY_DUE = select(ReplanRow.id).where(_DUE).limit(1)


def replan_row(session: Session, incident_id: str) -> ReplanRow | None:
    return session.scalar(select(ReplanRow).where(ReplanRow.incident_id == incident_id))


def follow_decision(journal: Journal, *, retry: bool) -> None:
    """Have a re-plan exactly when the last decision waits for an order."""
    row, lull_s = replan_row(journal.session, journal.row.id), journal.backend.settings.lull_s
    if row and (not journal.state.awaiting_order or (row.status == "failed" and retry)):
        drop(journal)
        row = None
    if row is None and journal.state.awaiting_order:
        row = ReplanRow(incident_id=journal.row.id, due_at=seconds_from_now(lull_s * journal.heard))
        if _is_circling(journal):
            row.status, row.error = "failed", "Each new order at once called for another."
        journal.session.add(row)
        journal.changed = True
    elif row and row.status == "queued" and not row.sends and journal.heard:
        latest = row.created_at + timedelta(seconds=LONGEST_BURST_IN_LULLS * lull_s)
        row.due_at = min(seconds_from_now(lull_s), latest)


def drop(journal: Journal) -> None:
    """A worker that is on it stops at its next report of progress."""
    if row := replan_row(journal.session, journal.row.id):
        journal.session.delete(row)
        journal.session.flush()
        journal.changed = True


def claim(backend: Backend, incident_id: str, worker: str) -> str | None:
    """A lease on the incident's re-plan. None if it is not wanted, or another worker has it."""
    with backend.database.writing() as session:
        incident = incident_row(session, incident_id, lock=True)
        row = replan_row(session, incident_id)
        if row is None or row.status != "queued" or not row.sends:
            return None
        row.status, row.worker, row.lease = "running", worker, new_id()
        row.due_at = seconds_from_now(backend.settings.lease_s)
        incident.revision += 1
        return row.lease


def renew(
    backend: Backend, incident_id: str, lease: str, doing: str | None = None, share: float = 0
) -> None:
    with _holding(backend, incident_id, lease, shown=doing is not None) as row:
        row.due_at = seconds_from_now(backend.settings.lease_s)
        row.stage, row.progress = doing or row.stage, max(row.progress, min(share, 1))


def fail(backend: Backend, incident_id: str, lease: str, why: str) -> None:
    with _holding(backend, incident_id, lease, shown=True) as row:
        row.status, row.stage, row.lease, row.error = "failed", None, None, why


def held(session: Session, incident_id: str, lease: str) -> ReplanRow:
    row = replan_row(session, incident_id)
    if row is None or row.lease != lease:
        raise LeaseLostError
    return row


def take_up(backend: Backend, *conditions: ColumnElement[bool], lost: bool = True) -> None:
    """Send re-plans to the workers, for the first time or again."""
    wanted = select(ReplanRow).where(ReplanRow.status != "failed", *conditions)
    with backend.database.reading() as session:
        incident_ids = [row.incident_id for row in session.scalars(wanted)]
    for incident_id in incident_ids:
        with backend.database.writing() as session:
            incident = incident_row(session, incident_id, lock=True)
            row = session.scalar(wanted.where(ReplanRow.incident_id == incident_id))
            if row is None:
                continue  # it moved on before the lock was ours
            incident.revision += row.status == "running"
            _requeue(backend, row, lost=lost)
        if row.status == "queued":
            backend.broker.wake_for_incident("replan", incident_id)


def send_due(backend: Backend) -> None:
    if backend.database.rows(_ANY_DUE):  # It is asked twenty times a second.
        take_up(backend, _DUE)


def _requeue(backend: Backend, row: ReplanRow, *, lost: bool) -> None:
    if row.status == "running":
        row.losses, row.sends = row.losses + lost, 0
    row.status, row.stage, row.worker, row.lease = "queued", None, None, None
    row.due_at = seconds_from_now(backend.settings.resend_s * 2 ** min(row.sends, MOST_DOUBLINGS))
    row.sends += 1
    if row.losses >= backend.settings.max_attempts:
        row.status = "failed"
        row.error = f"Gave up after {row.losses} attempts: each time, the worker was lost."


def _is_circling(journal: Journal) -> bool:
    since_min = journal.minute - min(1, journal.incident.settings.retime_after_min)
    own = takewhile(lambda e: e.who == CONTROLLER and e.at > since_min, reversed(journal.log))
    return sum(isinstance(entry, Recommendation) for entry in own) > MOST_ORDERS_AT_ONCE


@contextmanager
def _holding(backend: Backend, incident_id: str, lease: str, *, shown: bool) -> Iterator[ReplanRow]:
    with backend.database.writing() as session:
        incident_row(session, incident_id, lock=True).revision += shown
        yield held(session, incident_id, lease)
