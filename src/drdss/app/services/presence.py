"""Which workers and schedulers are alive, by their heartbeats in the database."""

import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import timedelta
from threading import Event

from sqlalchemy import ColumnElement, delete, select
from sqlalchemy.exc import OperationalError

from drdss.app.services.backend import Backend
from drdss.app.services.background import alongside
from drdss.app.services.outages import report_outage
from drdss.app.store.tables import ProcessRole, ProcessRow, new_id, now

BEATS_PER_SILENCE = 5
FORGET_AFTER = timedelta(days=2)


@dataclass(frozen=True)
class Present:
    """How many are alive. The embedded service counts as one of each."""

    workers: int
    schedulers: int


def present(backend: Backend, *, on_this_host: bool = False) -> Present:
    here = [ProcessRow.host == socket.gethostname()] if on_this_host else []
    with backend.database.reading() as session:
        roles = session.scalars(select(ProcessRow.role).where(is_alive(backend), *here)).all()
    return Present(workers=roles.count("worker"), schedulers=roles.count("scheduler"))


def is_alive(backend: Backend) -> ColumnElement[bool]:
    return ProcessRow.seen_at > now() - timedelta(seconds=backend.settings.silence_s)


def child_name(process_id: str) -> str:
    """For a planning process, so that its tasks can be traced to the worker that keeps it."""
    return f"{new_id()[:12]}@{process_id}"


def keeper_of(child: str) -> str:
    return child.rpartition("@")[2]


@contextmanager
def attending(backend: Backend, role: ProcessRole) -> Iterator[str]:
    """Keep a heartbeat for as long as the block lasts. Gives the id of this process."""
    process_id = new_id()

    def keep_beating(ended: Event) -> None:
        while True:
            try:
                beat(backend, process_id, role)
            except OperationalError as error:
                report_outage(error)
            if ended.wait(backend.settings.silence_s / BEATS_PER_SILENCE):
                return

    try:
        with alongside(keep_beating, "heartbeat"):
            yield process_id
    finally:
        with suppress(OperationalError), backend.database.writing() as session:
            session.execute(delete(ProcessRow).where(ProcessRow.id == process_id))


def beat(backend: Backend, process_id: str, role: ProcessRole) -> None:
    with backend.database.writing() as session:
        session.merge(
            ProcessRow(id=process_id, role=role, host=socket.gethostname(), seen_at=now())
        )


def forget_the_dead(backend: Backend) -> None:
    with backend.database.writing() as session:
        session.execute(delete(ProcessRow).where(ProcessRow.seen_at < now() - FORGET_AFTER))
