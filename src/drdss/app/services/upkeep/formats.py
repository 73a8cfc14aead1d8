"""Keeps this release from misreading documents that a later one has stored."""

from sqlalchemy import event

from drdss.app.services.errors import ConflictError
from drdss.app.store.tables import FORMAT_VERSION, Row


def refuse_newer_documents() -> None:
    """From now on, loading such a row raises `ConflictError`. Calling it again is harmless."""
    if not event.contains(Row, "load", _check):
        event.listen(Row, "load", _check, propagate=True)


def too_new(table: str, version: int) -> str:
    return (
        f"A row of {table} has format {version}, from a newer DRDSS; "
        f"this release reads format {FORMAT_VERSION}. Upgrade it."
    )


def _check(row: Row, _context: object) -> None:
    version = vars(row).get("format_version", FORMAT_VERSION)  # never a query of its own
    if version > FORMAT_VERSION:
        raise ConflictError(too_new(row.__tablename__, version))
