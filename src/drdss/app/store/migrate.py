"""Bring a database up to this release's tables, or find out whether it is."""

from collections.abc import Iterator
from contextlib import contextmanager

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from alembic.util import CommandError
from sqlalchemy import Connection, func, select
from sqlalchemy.exc import DatabaseError

from drdss.app.store.database import Database, reason
from drdss.solver.model.errors import InputError

MIGRATION_LOCK = int.from_bytes(b"drdss")
FOREIGN = "the database was made by a newer DRDSS or by another program"


def migrate(database: Database) -> None:
    """Apply every missing migration in one transaction. A second caller waits for the first."""
    with explained(database), database.engine.begin() as connection:
        upgrade(connection)


def upgrade(connection: Connection, revision: str = "head") -> None:
    """Within the caller's transaction."""
    if connection.dialect.name == "postgresql":  # On SQLite, a writer is alone already.
        connection.exec_driver_sql("SET LOCAL lock_timeout = 0")
        connection.execute(select(func.pg_advisory_xact_lock(MIGRATION_LOCK)))
    config = _config()
    config.attributes["connection"] = connection
    command.upgrade(config, revision)


def revisions() -> list[str]:
    """Oldest first."""
    return [each.revision for each in ScriptDirectory.from_config(_config()).walk_revisions()][::-1]


def require_current(database: Database) -> None:
    """Raises `InputError` for another release's tables, and `OperationalError` if it is down."""
    with database.reading() as session:
        found = set(MigrationContext.configure(session.connection()).get_current_heads())
    known, source = revisions(), database.engine.url.database
    if not found <= set(known):
        raise InputError(FOREIGN, source)
    if known[-1] not in found:
        state = "out of date" if found else "empty"
        raise InputError(f"the database is {state}; run `drdss migrate`", source)


@contextmanager
def explained(database: Database) -> Iterator[None]:
    """For a command: whatever is wrong with the database becomes an `InputError`."""
    source = database.engine.url.database
    try:
        yield
    except CommandError as error:
        raise InputError(f"{FOREIGN} ({error})", source) from None
    except DatabaseError as error:
        raise InputError(f"cannot use the database: {reason(error)}", source) from None


def _config() -> Config:
    config = Config()
    config.set_main_option("script_location", "drdss:migrations")
    return config
