"""Reads the audit log."""

from datetime import UTC, datetime

from sqlalchemy import ColumnElement

from drdss.app.services.access.records import AuditFilter, AuditLine
from drdss.app.services.backend import Backend
from drdss.app.services.paging import newest_first
from drdss.app.services.records import Page, Paging
from drdss.app.store.access_tables import AuditRow
from drdss.solver.control.tables import as_csv as as_csv
from drdss.solver.model.errors import InputError

MOST_CSV_LINES = 100_000
COLUMNS = ("at", "who", "action", "target", "outcome", "detail", "address")
EARLIEST, LATEST = datetime(1970, 1, 1, tzinfo=UTC), datetime(9000, 1, 1, tzinfo=UTC)


def list_audit(backend: Backend, wanted: AuditFilter, paging: Paging) -> Page[AuditLine]:
    with backend.database.reading() as session:
        return newest_first(session, AuditRow, paging, _describe, *_conditions(wanted))


def audit_csv(backend: Backend, wanted: AuditFilter) -> str:
    """Every line that is wanted. It is refused, not cut short, if there are too many."""
    total = list_audit(backend, wanted, Paging(limit=1, offset=0)).total
    if total > MOST_CSV_LINES:
        advice = f"a table holds {MOST_CSV_LINES:,}; narrow it with since and until"
        raise InputError(f"{total:,} lines match, and {advice}")
    lines = list_audit(backend, wanted, Paging(limit=MOST_CSV_LINES, offset=0)).items
    dumped = (line.model_dump(mode="json") for line in lines)
    return as_csv(COLUMNS, ([line[column] for column in COLUMNS] for line in dumped))


def _conditions(wanted: AuditFilter) -> list[ColumnElement[bool]]:
    equal = wanted.model_dump(include={"who", "action", "outcome"})
    conditions = [getattr(AuditRow, name) == value for name, value in equal.items() if value]
    if wanted.target:
        conditions.append(AuditRow.target.startswith(wanted.target, autoescape=True))
    if wanted.since:
        conditions.append(AuditRow.created_at >= _in_utc(wanted.since))
    if wanted.until:
        conditions.append(AuditRow.created_at < _in_utc(wanted.until))
    return conditions


def _in_utc(time: datetime) -> datetime:
    """SQLite would drop the zone."""
    return min(max(time, EARLIEST), LATEST).astimezone(UTC)


def _describe(row: AuditRow) -> AuditLine:
    texts = {column: getattr(row, column) for column in COLUMNS[1:]}
    return AuditLine(id=row.id, at=row.created_at, **texts)
