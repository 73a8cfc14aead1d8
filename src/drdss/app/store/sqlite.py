"""SQLite, set up for several processes and for power cuts."""

import sqlite3

from sqlalchemy import URL, Connection, Engine, create_engine, event

BUSY_MS = 30_000
# Any more are closed after each use, and a new one must read the whole schema.
CONNECTIONS_KEPT = 32


def open_engine(url: URL, *, writes: bool) -> Engine:
    def begin(connection: Connection) -> None:
        # A reader that turns writer fails at once if another has written; a declared one waits.
        connection.exec_driver_sql("BEGIN IMMEDIATE" if writes else "BEGIN")

    engine = create_engine(
        url, pool_size=CONNECTIONS_KEPT, max_overflow=-1, pool_use_lifo=True, hide_parameters=True
    )
    event.listen(engine, "connect", _prepare)
    event.listen(engine, "begin", begin)
    return engine


def _prepare(connection: sqlite3.Connection, _record: object) -> None:
    connection.isolation_level = None  # `begin` opens transactions, not the driver
    connection.execute(f"PRAGMA busy_timeout = {BUSY_MS}")
    connection.execute("PRAGMA journal_mode = WAL")
    connection.execute("PRAGMA synchronous = FULL")
    connection.execute("PRAGMA foreign_keys = ON")
