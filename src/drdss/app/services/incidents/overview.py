"""Reading an incident as it is stored. Nothing here folds the log."""

import math
from collections.abc import Sequence

from sqlalchemy import bindparam, select
from sqlalchemy.orm import Session

from drdss.app.services.backend import Backend
from drdss.app.services.incidents import clock, outbox, webhook
from drdss.app.services.incidents.journal import incident_row, reading
from drdss.app.services.incidents.records import (
    IncidentSummary,
    IncidentView,
    Instruction,
    LogLine,
    Loop,
    Replanning,
    Standing,
)
from drdss.app.services.incidents.replans import replan_row
from drdss.app.services.incidents.stored_log import ENTRY
from drdss.app.services.paging import newest_first as page_of
from drdss.app.services.records import Page, Paging
from drdss.app.store.incident_tables import EntryRow, IncidentRow, InstructionRow
from drdss.solver.control.report import act_of
from drdss.solver.control.views import present_crews, present_repairs
from drdss.solver.control.waking import next_wake_min
from drdss.solver.model.orders import Recommendation

LINES_AT_ONCE = 200

_UNMOVED = select(IncidentRow.id).where(
    IncidentRow.id == bindparam("id"), IncidentRow.revision == bindparam("revision")
)


def summary(backend: Backend, incident_id: str) -> IncidentSummary:
    with backend.database.reading() as session:
        return _summarise(session, incident_row(session, incident_id))


def list_incidents(backend: Backend, paging: Paging, status: str | None) -> Page[IncidentSummary]:
    only = {"open": IncidentRow.closed_at.is_(None), "closed": IncidentRow.closed_at.is_not(None)}
    conditions = [only[status]] if status else []
    with backend.database.reading() as session:
        return page_of(session, IncidentRow, paging, lambda r: _summarise(session, r), *conditions)


def view(backend: Backend, incident_id: str) -> IncidentView:
    with reading(backend, incident_id) as journal:
        row, state, situation = journal.row, journal.state, journal.state.situation
        wake_min = math.inf
        if row.clock != "wall":
            wake_min = next_wake_min(journal.incident, state, journal.minute)
        return IncidentView(
            **dict(_summarise(journal.session, row)),
            order=state.order,
            decision=state.decision,
            next_wake_min=wake_min if wake_min < math.inf else None,
            under_way=situation.under_way,
            alarms=situation.alarms,
            breaches=state.breaches,
            tags=situation.tags,
            holds=situation.holds,
            security=situation.security,
            faulted=situation.amendments.faulted,
            out=situation.out,
            supplies=situation.supplies,
            crews=present_crews(journal.incident, state),
            repairs=present_repairs(journal.incident, state),
            instructions=tuple(map(outbox.describe, outbox.unended(journal.session, row.id))),
            notices=journal.notices,
            options=journal.terms.options,
            settings=journal.terms.settings,
        )


def log_page(
    backend: Backend, incident_id: str, paging: Paging, *, newest_first: bool
) -> Page[LogLine]:
    with backend.database.reading() as session:
        total = incident_row(session, incident_id).position
        after = total - paging.offset - paging.limit if newest_first else paging.offset
        lines = _lines(session, incident_id, after, after + paging.limit)
    items = tuple(reversed(lines) if newest_first else lines)
    return Page(items=items, total=total, limit=paging.limit, offset=paging.offset)


def list_instructions(backend: Backend, incident_id: str, paging: Paging) -> Page[Instruction]:
    with backend.database.reading() as session:
        mine = InstructionRow.incident_id == incident_row(session, incident_id).id
        return page_of(session, InstructionRow, paging, outbox.describe, mine)


def news(
    backend: Backend, incident_id: str, revision: int, rewinds: int, position: int
) -> tuple[IncidentSummary, Sequence[LogLine]] | None:
    """For a stream that has seen so much: the incident and the next lines, unless nothing moved."""
    if backend.database.rows(_UNMOVED, id=incident_id, revision=revision):
        return None
    with backend.database.reading() as session:
        row = incident_row(session, incident_id)
        until = position + LINES_AT_ONCE * (row.rewinds == rewinds)
        return _summarise(session, row), _lines(session, incident_id, position, until)


def _lines(session: Session, incident_id: str, after: int, until: int) -> list[LogLine]:
    mine = EntryRow.incident_id == incident_id
    wanted = select(EntryRow).where(mine, EntryRow.position.between(after + 1, until))
    rows = session.scalars(wanted.order_by(EntryRow.position)).all()
    about = EntryRow.corrects.in_([row.key for row in rows])
    corrected = set(session.scalars(select(EntryRow.corrects).where(mine, about)))
    return [_line(row, row.key in corrected) for row in rows]


def _line(row: EntryRow, corrected: bool) -> LogLine:
    entry = ENTRY.validate_json(row.entry_json)
    return LogLine(
        **dict(act_of(entry, row.position, corrected)),
        received_at=row.created_at,
        entry=None if isinstance(entry, Recommendation) else entry,
    )


def _summarise(session: Session, row: IncidentRow) -> IncidentSummary:
    replan = replan_row(session, row.id)
    return IncidentSummary(
        **dict(Standing.model_validate_json(row.standing_json)),
        id=row.id,
        scenario_id=row.scenario_id,
        name=row.name,
        training=row.clock == "training",
        status="closed" if row.closed_at else "open",
        revision=row.revision,
        position=row.position,
        rewinds=row.rewinds,
        clock=clock.describe(row),
        loop=Loop(
            mode=row.loop,
            stopped=row.stopped,
            webhook_url=webhook.shown(row.webhook_url),
            acknowledge_within_s=row.acknowledge_within_s,
            veto_s=row.veto_s,
        ),
        replanning=Replanning.model_validate(replan, from_attributes=True) if replan else None,
        opened_by=row.opened_by,
        created_at=row.created_at,
        closed_at=row.closed_at,
    )
