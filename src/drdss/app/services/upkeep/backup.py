"""One snapshot of the whole database, taken while the service runs.

Tables and columns are read from the database itself. So a new table needs nothing here, and a
database can be backed up before it is migrated.
"""

from base64 import b64encode
from collections import Counter
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path

from alembic.migration import MigrationContext
from sqlalchemy import Connection, MetaData, Table, select

from drdss.app.services.upkeep import backup_file
from drdss.app.services.upkeep.backup_file import Cells, Header, Heading
from drdss.app.store.database import Database
from drdss.app.store.tables import now
from drdss.solver.model.errors import InputError
from drdss.version import __version__

VERSION_TABLE = "alembic_version"
# True only of the moment. Restored, they would show dead workers and sign people in again.
FLEETING = frozenset({"processes", "sessions", "first_run_codes", "sign_in_attempts"})
ROWS_AT_ONCE = 16  # one may hold a whole network


def back_up(database: Database, file: Path) -> Counter[str]:
    """Returns how many rows each table gave."""
    counts: Counter[str] = Counter()
    with database.reading() as session:
        connection = session.connection()
        revision = MigrationContext.configure(connection).get_current_revision()
        if revision is None:
            raise InputError("DRDSS has stored nothing in this database")
        header = Header(release=__version__, revision=revision, made_at=now())
        backup_file.write(file, header, _items(connection, counts))
    return counts


def stored_tables(connection: Connection) -> list[Table]:
    """Each comes after those that it refers to."""
    metadata = MetaData()
    metadata.reflect(connection)
    return [table for table in metadata.sorted_tables if table.name != VERSION_TABLE]


def _items(connection: Connection, counts: Counter[str]) -> Iterator[Heading | Cells]:
    for table in stored_tables(connection):
        if table.name not in FLEETING:
            yield Heading(table=table.name, columns=tuple(table.columns.keys()))
            for row in connection.execute(select(table).execution_options(yield_per=ROWS_AT_ONCE)):
                counts[table.name] += 1
                yield [_cell(value) for value in row]


def _cell(value: object) -> object:
    if isinstance(value, datetime):
        return (value.astimezone(UTC) if value.tzinfo else value.replace(tzinfo=UTC)).isoformat()
    return b64encode(value).decode() if isinstance(value, bytes) else value
