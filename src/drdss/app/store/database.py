"""Connections and transactions, which behave alike on SQLite and PostgreSQL."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from sqlalchemy import URL, Engine, Executable, Row, event, exc
from sqlalchemy.engine import ExceptionContext
from sqlalchemy.orm import Session

from drdss.app.store import postgresql, sqlite
from drdss.solver.model.errors import InputError

# PostgreSQL's text holds no NUL, and UTF-8 no lone surrogate. JSON documents escape both.
UNSTORABLE = re.compile("[\0\ud800-\udfff]")
# SQLSTATE: a value out of range or too long, or too large for an index.
TOO_LARGE = ("22001", "22003", "22008", "54000")
# SQLSTATE: the server has become a standby, or ended a transaction that stood idle.
UNUSABLE = ("25006", "25P03")


class Database:
    """Hands out transactions, each of which is committed whole or not at all.

    Whatever makes the database unusable for now is raised as `OperationalError`.
    """

    def __init__(self, url: URL, connections: int = 8) -> None:
        # Two pools, so that writers who queue for a lock cannot keep readers waiting.
        self._reader = _open_engine(url, connections, writes=False)
        self.engine = _open_engine(url, connections, writes=True)

    @contextmanager
    def reading(self) -> Iterator[Session]:
        with _unless_crowded(), Session(self._reader) as session:
            yield session

    def rows(self, statement: Executable, **parameters: object) -> Sequence[Row[*tuple[Any, ...]]]:
        """For the few reads that every request makes: a session costs more than they do."""
        with _unless_crowded(), self._reader.connect() as connection:
            return connection.execute(statement, parameters).all()

    @contextmanager
    def writing(self) -> Iterator[Session]:
        session = Session(self.engine, expire_on_commit=False)
        with _unless_crowded(), session, session.begin():
            yield session

    def close(self) -> None:
        self._reader.dispose()
        self.engine.dispose()


def reason(error: exc.DBAPIError) -> str:
    """The driver's words, on one line."""
    return " ".join(str(error.orig).split())


def _open_engine(url: URL, connections: int, *, writes: bool) -> Engine:
    if url.get_backend_name() == "sqlite":
        engine = sqlite.open_engine(url, writes=writes)
    else:
        engine = postgresql.open_engine(url, connections, writes=writes)
    event.listen(engine, "before_cursor_execute", _with_storable_text, retval=True)
    event.listen(engine, "handle_error", _translated, retval=True)
    return engine


@contextmanager
def _unless_crowded() -> Iterator[None]:
    try:
        yield
    except exc.TimeoutError:
        raise exc.OperationalError(None, None, TimeoutError("every connection is in use")) from None


def _with_storable_text(
    _connection: object, _cursor: object, statement: str, parameters: Any, *_: object
) -> tuple[str, Any]:
    return statement, _storable(parameters)


def _storable(value: Any) -> Any:
    """Such a character becomes U+FFFD: an id with one is not found, and a note is still kept."""
    if isinstance(value, str):
        plain = value.isascii() and "\0" not in value
        return value if plain else UNSTORABLE.sub("\ufffd", value)
    if isinstance(value, dict):
        return {name: _storable(each) for name, each in value.items()}
    if isinstance(value, list):
        return [_storable(each) for each in value]
    return tuple(map(_storable, value)) if isinstance(value, tuple) else value


def _translated(context: ExceptionContext) -> BaseException | None:
    error = context.original_exception
    state = getattr(error, "sqlstate", None)
    if state in TOO_LARGE or isinstance(error, OverflowError):
        return InputError("a number or a text in the request is too large to be stored")
    if isinstance(error, Exception) and not context.is_pre_ping:
        if state in UNUSABLE:
            context.is_disconnect = True  # a new connection may find the new primary
        if context.is_disconnect:
            return exc.OperationalError(None, None, error, connection_invalidated=True)
    return None
