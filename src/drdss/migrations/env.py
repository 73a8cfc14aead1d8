"""Runs the migrations on the caller's connection, or on the configured database."""

from alembic import context
from sqlalchemy import Connection

from drdss.app.settings import read_settings
from drdss.app.store import access_tables  # noqa: F401  its tables join the metadata
from drdss.app.store.database import Database
from drdss.app.store.incident_tables import IncidentRow


def run(connection: Connection) -> None:
    context.configure(connection=connection, target_metadata=IncidentRow.metadata)
    with context.begin_transaction():
        context.run_migrations()


if "connection" in context.config.attributes:
    run(context.config.attributes["connection"])
else:
    with Database(read_settings().database_url).engine.begin() as own_connection:
        run(own_connection)
