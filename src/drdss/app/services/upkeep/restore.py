"""Fills an empty database from a backup, in one transaction, and migrates what it held."""

from base64 import b64decode
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import BinaryIO

from sqlalchemy import (
    Column,
    Connection,
    DateTime,
    LargeBinary,
    MetaData,
    Table,
    func,
    literal,
    select,
    update,
)
from sqlalchemy.exc import DataError, IntegrityError
from sqlalchemy.orm import Session

from drdss.app.services.access import audit
from drdss.app.services.backend import Backend
from drdss.app.services.upkeep import backup_file, halting
from drdss.app.services.upkeep.backup import FLEETING, stored_tables
from drdss.app.services.upkeep.backup_file import DAMAGED, Cells, Header, Heading
from drdss.app.services.upkeep.formats import too_new
from drdss.app.store.incident_tables import IncidentRow, ReplanRow
from drdss.app.store.migrate import revisions, upgrade
from drdss.app.store.tables import FORMAT_VERSION, Row, TaskRow, now
from drdss.solver.model.errors import InputError
from drdss.solver.model.wording import printable, quoted

TEXT_AT_ONCE, ROWS_AT_ONCE = 4_000_000, 1000
REVISIONS_SKIPPED = 10_000_000  # days of the busiest incident


@dataclass(frozen=True)
class Restored:
    rows: Counter[str]
    """For each table."""
    open_incidents: int


def verify(raw: BinaryIO) -> Header:
    """Refuse a backup that is damaged or too new. It needs no database."""
    header = backup_file.verify(raw)
    if header.revision not in revisions():
        cause = f"a newer DRDSS ({printable(header.release)}) wrote it; upgrade this one"
        raise InputError(cause)
    return header


def restore(backend: Backend, raw: BinaryIO, header: Header, who: str) -> Restored:
    """`header` is what `verify` gave. Unless it succeeds, the database stays as it was."""
    when = f"{header.made_at.astimezone(UTC):%Y-%m-%d %H:%M} UTC"
    with backend.database.writing() as session:
        connection = session.connection()
        _clear(connection)
        upgrade(connection, header.revision)
        rows = _fill(connection, backup_file.read(raw))
        upgrade(connection)
        _requeue(session)
        _outdate_copies(session)
        incident_ids = halting.open_incident_ids(session)
        for incident_id in incident_ids:
            halting.halt(session, incident_id)
        audit.record(session, who, "restore", "database", f"from a backup made at {when}")
    origin = f"the incident was restored as it stood at {when}"
    for incident_id in incident_ids:
        halting.tell_operators(backend, incident_id, origin)
    return Restored(rows, len(incident_ids))


def _clear(connection: Connection) -> None:
    """Take away the empty tables of a database that has only been migrated."""
    tables = stored_tables(connection)
    for table in (table for table in tables if table.name not in FLEETING):
        if connection.dialect.name == "postgresql":  # or a request could store a row meanwhile
            name = connection.dialect.identifier_preparer.format_table(table)
            connection.exec_driver_sql(f"LOCK TABLE {name}")
        is_ours = table.name in Row.metadata.tables
        if not is_ours or connection.scalar(select(literal(1)).select_from(table).limit(1)):
            held = printable(table.name)
            raise InputError(f"the database is not empty (it holds {held}); restore into a new one")
    everything = MetaData()
    everything.reflect(connection)
    everything.drop_all(connection)


def _fill(connection: Connection, items: Iterable[Heading | Cells]) -> Counter[str]:
    tables = {table.name: table for table in stored_tables(connection)}
    counts: Counter[str] = Counter()
    for heading, batch in _batches(items):
        table = tables.get(heading.table)
        if table is None or set(heading.columns) != set(table.columns.keys()):
            raise InputError(f"its table {quoted(heading.table)} is not one that DRDSS makes")
        _insert(connection, table, heading, batch)
        counts[table.name] += len(batch)
    for table in tables.values():
        _continue_numbering(connection, table)
    return counts


def _batches(items: Iterable[Heading | Cells]) -> Iterator[tuple[Heading, list[Cells]]]:
    heading, size = None, 0
    batch: list[Cells] = []
    for item in items:
        is_full = size > TEXT_AT_ONCE or len(batch) >= ROWS_AT_ONCE
        if heading and batch and (is_full or isinstance(item, Heading)):
            yield heading, batch
            batch, size = [], 0
        if isinstance(item, Heading):
            heading = item
        elif heading and len(item) == len(heading.columns):
            batch.append(item)
            size += sum(len(cell) for cell in item if isinstance(cell, str))
        else:
            raise InputError(DAMAGED)
    if heading and batch:
        yield heading, batch


def _insert(connection: Connection, table: Table, heading: Heading, batch: list[Cells]) -> None:
    columns = [table.columns[name] for name in heading.columns]
    rows = [
        {c.name: _value(c, cell) for c, cell in zip(columns, cells, strict=True)} for cells in batch
    ]
    for version in (row.get("format_version") for row in rows):
        if isinstance(version, int) and version > FORMAT_VERSION:
            raise InputError(too_new(table.name, version))
    try:
        connection.execute(table.insert(), rows)
    except (DataError, IntegrityError) as error:
        why = str(error.orig).partition("\n")[0]  # what follows would quote the row
        raise InputError(f"the rows of {table.name} cannot be stored: {why}") from None


def _value(column: Column[object], cell: object) -> object:
    if not isinstance(cell, str):
        return cell
    try:
        if isinstance(column.type, DateTime):
            return datetime.fromisoformat(cell).astimezone(UTC)
        if isinstance(column.type, LargeBinary):
            return b64decode(cell)
    except ValueError:
        raise InputError(DAMAGED) from None
    return cell


def _continue_numbering(connection: Connection, table: Table) -> None:
    """PostgreSQL's sequences take no notice of rows that bring their own numbers."""
    column = table.autoincrement_column
    if connection.dialect.name == "postgresql" and column is not None:
        sequence = func.pg_get_serial_sequence(table.name, column.name)
        connection.execute(select(func.setval(sequence, func.max(column))))


def _outdate_copies(session: Session) -> None:
    """A screen that was left open has seen a longer log, which it must drop as after a rewind."""
    session.execute(
        update(IncidentRow)
        .where(IncidentRow.closed_at.is_(None))
        .values(rewinds=IncidentRow.rewinds + 1, revision=IncidentRow.revision + REVISIONS_SKIPPED)
    )


def _requeue(session: Session) -> None:
    """Neither the workers that held tasks nor the broker's messages have come along."""
    for table in (TaskRow, ReplanRow):
        unended = update(table).where(table.status.in_(("queued", "running")))
        session.execute(unended.values(status="queued", worker=None, lease=None, due_at=now()))
