"""PostgreSQL, set up so that nothing waits for ever on a server or a host that has gone."""

from datetime import UTC, datetime
from typing import Any

from sqlalchemy import URL, Engine, create_engine, event

from drdss.app.store import clock

POOL_WAIT_S = 10
# Connections are renewed this often, and each new one reads the database's clock.
RENEW_AFTER_S = 300
# The address may give other values.
CLIENT = {
    "application_name": "drdss",
    "client_encoding": "utf8",
    "connect_timeout": "3",
    "keepalives_idle": "5",
    "keepalives_interval": "2",
    "keepalives_count": "3",
    "tcp_user_timeout": "15000",
}
SERVER = {
    "timezone": "UTC",
    "lock_timeout": "30s",
    # The locks of a host that lost power are freed in about 11 s.
    "tcp_keepalives_idle": "5",
    "tcp_keepalives_interval": "2",
    "tcp_keepalives_count": "3",
}
# And those of a process that froze, in this long. A backup may read for longer.
WRITER = {"idle_in_transaction_session_timeout": "120s"}
# Under `off`, a crash loses commits that were acknowledged. Any other choice is the server's.
WAIT_FOR_THE_DISK = (
    "SELECT set_config('synchronous_commit', 'on', false)"
    " WHERE current_setting('synchronous_commit') = 'off'"
)


def open_engine(url: URL, connections: int, *, writes: bool) -> Engine:
    """A reader sees one snapshot. A writer locks a row, and then sees what was last committed."""

    def prepare(connection: Any, _record: object) -> None:
        chosen = SERVER | (WRITER if writes else {})
        connection.execute(";".join(f"SET {name} = '{value}'" for name, value in chosen.items()))
        connection.execute(WAIT_FOR_THE_DISK)
        asked_at = datetime.now(UTC)
        (told,) = connection.execute("SELECT clock_timestamp()").fetchone()
        clock.follow(asked_at, told, datetime.now(UTC))
        connection.commit()

    engine = create_engine(
        url,
        connect_args={name: value for name, value in CLIENT.items() if name not in url.query},
        isolation_level="READ COMMITTED" if writes else "REPEATABLE READ",
        hide_parameters=True,
        pool_size=connections,
        max_overflow=0,
        pool_timeout=POOL_WAIT_S,
        pool_recycle=RENEW_AFTER_S,
        pool_pre_ping=True,
        pool_use_lifo=True,
    )
    event.listen(engine, "connect", prepare)
    return engine
