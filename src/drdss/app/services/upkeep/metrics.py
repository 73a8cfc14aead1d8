"""Figures of the whole service, read from the database at each scrape, in any API process."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime
from typing import get_args

from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.registry import Collector
from sqlalchemy import func, select
from sqlalchemy.exc import SQLAlchemyError
from sqlalchemy.orm import Session

from drdss.app.services.backend import Backend
from drdss.app.services.presence import present
from drdss.app.store.incident_tables import (
    IncidentRow,
    InstructionRow,
    InstructionStatus,
    ReplanRow,
    ReplanStatus,
)
from drdss.app.store.tables import JobKind, PlanRow, PlanStatus, TaskRow, now
from drdss.version import __version__


class StoreCollector(Collector):
    def __init__(self, backend: Backend) -> None:
        self._backend = backend

    def collect(self) -> Iterator[Metric]:
        yield _by("version", "info", "The release that is running.", {__version__: 1})
        try:
            with self._backend.database.reading() as session:
                stored = [*_queues(session), _jobs(session), *_incidents(session)]
            stored += _processes(self._backend)
        except SQLAlchemyError:
            stored = []
        yield _gauge("database_up", "Whether the database answers.", bool(stored))
        yield _gauge("broker_up", "Whether the broker answers.", self._backend.broker_is_up())
        yield from stored


def _processes(backend: Backend) -> Iterator[Metric]:
    alive = present(backend)
    yield _gauge("workers", "Workers that are alive.", alive.workers)
    yield _gauge("schedulers", "Schedulers that are alive.", alive.schedulers)


def _queues(session: Session) -> Iterator[Metric]:
    depths, ages_s = {}, {}
    for queue, table in (("studies", TaskRow), ("incidents", ReplanRow)):
        waiting = select(func.count(), func.min(table.created_at)).where(table.status == "queued")
        depths[queue], oldest = session.execute(waiting).one()
        ages_s[queue] = _age_s(oldest)
    yield _by("queue", "queue_depth", "Tasks that wait for a worker.", depths)
    yield _by("queue", "queue_age_seconds", "The age of the oldest task that waits.", ages_s)


def _jobs(session: Session) -> Metric:
    groups = (PlanRow.kind, PlanRow.status)
    rows = session.execute(select(*groups, func.count()).group_by(*groups))
    counts = {(kind, status): count for kind, status, count in rows}
    family = GaugeMetricFamily("drdss_jobs", "Stored plans and scans.", labels=("kind", "status"))
    for kind in get_args(JobKind):
        for status in get_args(PlanStatus):
            family.add_metric((kind, status), counts.get((kind, status), 0))
    return family


def _incidents(session: Session) -> Iterator[Metric]:
    total, closed = session.execute(select(func.count(), func.count(IncidentRow.closed_at))).one()
    yield _by("status", "incidents", "Incidents.", {"open": total - closed, "closed": closed})
    halted = (IncidentRow.closed_at.is_(None), IncidentRow.stopped, IncidentRow.loop != "open")
    stopped = session.scalar(select(func.count()).where(*halted)) or 0
    yield _gauge("loops_stopped", "Open incidents whose mixed or closed loop is stopped.", stopped)
    replans = _statuses(session, ReplanRow, get_args(ReplanStatus))
    yield _by("status", "replans", "New orders that incidents wait for.", replans)
    instructions = _statuses(session, InstructionRow, get_args(InstructionStatus))
    yield _by("status", "instructions", "Instructions to a DMS.", instructions)


def _statuses(
    session: Session, table: type[ReplanRow | InstructionRow], statuses: Iterable[str]
) -> dict[str, int]:
    rows = session.execute(select(table.status, func.count()).group_by(table.status))
    return dict.fromkeys(statuses, 0) | {str(status): count for status, count in rows}


def _age_s(since: datetime | None) -> float:
    return max((now() - since).total_seconds(), 0) if since else 0


def _gauge(name: str, meaning: str, value: float) -> Metric:
    return GaugeMetricFamily(f"drdss_{name}", meaning, value)


def _by(label: str, name: str, meaning: str, values: Mapping[str, float]) -> Metric:
    family = GaugeMetricFamily(f"drdss_{name}", meaning, labels=(label,))
    for key, value in values.items():
        family.add_metric((key,), value)
    return family
