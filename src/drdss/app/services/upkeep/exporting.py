"""Writes an incident out, from one snapshot. Stored documents are passed on as they are."""

import json

from sqlalchemy import select
from sqlalchemy.orm import Session

from drdss.app.services.backend import Backend
from drdss.app.services.incidents.journal import NOTICES, incident_row
from drdss.app.services.upkeep.archive_document import (
    INCIDENT_FORMAT,
    ArchivedClock,
    ArchivedInstruction,
    ArchiveHead,
)
from drdss.app.store.incident_tables import EntryRow, IncidentRow, InstructionRow
from drdss.app.store.tables import now
from drdss.version import __version__


def export_incident(backend: Backend, incident_id: str) -> str:
    """An `IncidentArchive` as JSON, with a line for each entry."""
    with backend.database.reading() as session:
        row = incident_row(session, incident_id)
        head = _head(session, row).model_dump_json().removesuffix("}")
        log = ",\n".join(_entries(session, row))
        return f'{head},\n"terms":{row.terms_json},\n"case":{row.case_json},\n"log":[\n{log}\n]}}'


def _head(session: Session, row: IncidentRow) -> ArchiveHead:
    mine = select(InstructionRow).where(InstructionRow.incident_id == row.id)
    instructions = session.scalars(mine.order_by(InstructionRow.created_at, InstructionRow.step))
    return ArchiveHead(
        format=INCIDENT_FORMAT,
        release=__version__,
        exported_at=now(),
        name=row.name,
        opened_by=row.opened_by,
        created_at=row.created_at,
        closed_at=row.closed_at,
        clock=ArchivedClock(
            kind=row.clock,
            started_at=row.started_at,
            minute=row.clock_min,
            read_at=row.clock_at,
            speed=row.speed,
            field_min=row.field_min,
            reviewed_min=row.reviewed_min,
        ),
        instructions=tuple(
            ArchivedInstruction.model_validate(one, from_attributes=True) for one in instructions
        ),
        notices=NOTICES.validate_json(row.notices_json),
    )


def _entries(session: Session, row: IncidentRow) -> list[str]:
    parts = (EntryRow.created_at, EntryRow.logged_min, EntryRow.entry_json, EntryRow.analysis_json)
    mine = select(*parts).where(EntryRow.incident_id == row.id, EntryRow.position <= row.position)
    return [
        f'{{"received_at":"{received_at.isoformat()}","logged_min":{json.dumps(logged_min)},'
        f'"entry":{entry}' + (f',"analysis":{analysis}}}' if analysis else "}")
        for received_at, logged_min, entry, analysis in session.execute(
            mine.order_by(EntryRow.position)
        )
    ]
