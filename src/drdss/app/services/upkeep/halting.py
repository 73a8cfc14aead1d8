"""An incident that comes from a file may be behind the field, so its loop comes back stopped."""

from sqlalchemy import select, update
from sqlalchemy.orm import Session

from drdss.app.services.backend import Backend
from drdss.app.services.incidents import outbox
from drdss.app.services.incidents.journal import writing
from drdss.app.store.incident_tables import IncidentRow, InstructionRow
from drdss.solver.control.incident import CONTROLLER

ADVICE = "Steps may have been carried out since: check the field before acting on the order."


def halt(session: Session, incident_id: str) -> None:
    """Call it in the transaction that stores the incident, so that nothing can be sent first."""
    is_open = (IncidentRow.id == incident_id, IncidentRow.closed_at.is_(None))
    session.execute(update(IncidentRow).where(*is_open).values(stopped=True))
    waiting = (InstructionRow.incident_id == incident_id, InstructionRow.status.in_(outbox.WAITING))
    why = "The incident came back from a file."
    session.execute(update(InstructionRow).where(*waiting).values(status="stale", detail=why))


def open_incident_ids(session: Session) -> list[str]:
    return list(session.scalars(select(IncidentRow.id).where(IncidentRow.closed_at.is_(None))))


def tell_operators(backend: Backend, incident_id: str, origin: str) -> None:
    """The notice of an open incident. As at any stop, it names a hot transfer that is half made."""
    with writing(backend, incident_id) as journal:
        outbox.stop(journal, CONTROLLER, f"The loop is stopped: {origin}. {ADVICE}")
