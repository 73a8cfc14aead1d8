"""Moving a training or driven clock."""

from sqlalchemy import select

from drdss.app.services.backend import Backend
from drdss.app.services.errors import ConflictError
from drdss.app.services.incidents import clock, replans
from drdss.app.services.incidents.control import acting
from drdss.app.services.incidents.journal import Journal
from drdss.app.services.incidents.requests import ClockChange
from drdss.app.store.incident_tables import EntryRow
from drdss.solver.control.field import FIELD, TRANSMISSION
from drdss.solver.control.incident import CONTROLLER
from drdss.solver.model.curves import SAME_MOMENT_MIN


def set_clock(backend: Backend, incident_id: str, change: ClockChange) -> None:
    with acting(backend, incident_id) as journal:
        row, now_min = journal.row, journal.clock_min
        minute = now_min + (change.step_min or 0) if change.minute is None else change.minute
        if row.clock == "wall":
            raise ConflictError("This incident runs on the wall clock, which nobody sets.")
        if row.clock == "driven" and (minute < now_min or change.speed or change.paused is False):
            raise ConflictError(f"A driven clock only steps forward, from minute {now_min:g}.")
        running = row.clock_at is not None
        if row.clock == "training" and change.minute is not None and minute <= now_min:
            _rewind(journal, minute)
            running = False
        row.speed = change.speed or row.speed
        clock.set_to(row, minute, running=running if change.paused is None else not change.paused)
        journal.clock_min, journal.changed = row.clock_min, True


def _rewind(journal: Journal, minute: float) -> None:
    """Back to that minute as it was before anyone acted in it."""
    mine = select(EntryRow.logged_min).where(EntryRow.incident_id == journal.row.id)
    logged = journal.session.scalars(mine.order_by(EntryRow.position)).all()
    undone = (
        position
        for position, (entry, at) in enumerate(zip(journal.log, logged, strict=True))
        if at > minute or (at == minute and entry.who not in (CONTROLLER, FIELD, TRANSMISSION))
    )
    journal.cut(next(undone, len(logged)))
    journal.row.field_min, journal.row.reviewed_min = minute - SAME_MOMENT_MIN, minute
    replans.drop(journal)
