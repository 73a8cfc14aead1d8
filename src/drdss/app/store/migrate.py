"""Bring a database up to this release's tables."""

from alembic import command
from alembic.config import Config
from alembic.util import CommandError
from sqlalchemy.exc import DatabaseError

from drdss.app.store.database import Database
from drdss.solver.model.errors import InputError


def migrate(database: Database) -> None:
    """Apply every missing migration in one transaction."""
    config = Config()
    config.set_main_option("script_location", "drdss:migrations")
    source = database.engine.url.database
    try:
        with database.engine.begin() as connection:
            config.attributes["connection"] = connection
            command.upgrade(config, "head")
    except CommandError as error:
        cause = f"the database was made by a newer DRDSS or by another program ({error})"
        raise InputError(cause, source) from None
    except DatabaseError as error:
        raise InputError(f"cannot use the database: {error.orig}", source) from None
