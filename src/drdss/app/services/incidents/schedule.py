"""Celery beat, with one entry for each open incident on the wall clock."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from celery import beat
from sqlalchemy import select
from sqlalchemy.exc import OperationalError

from drdss.app.services.backend import Backend
from drdss.app.services.outages import report_outage
from drdss.app.store.incident_tables import IncidentRow

log = logging.getLogger(__name__)

READ_EVERY_S = 0.5
SHORTEST_PERIOD_S = 1


class IncidentScheduler(beat.Scheduler):  # type: ignore[misc]
    """The database is the schedule, so beat keeps no file and a restart loses nothing."""

    producer = None  # Beat's own would wait for a broker that is down.

    def __init__(self, *arguments: Any, backend: Backend, **options: Any) -> None:
        self._backend = backend
        super().__init__(*arguments, **options)

    def setup_schedule(self) -> None:
        """Celery's own entries are not wanted."""

    def apply_entry(self, entry: Any, producer: None = None) -> None:
        """A review that is missed is made good by the next, and one too many changes nothing."""
        self._backend.broker.wake_for_incident(entry.task, entry.name)

    def tick(self, *arguments: Any, **options: Any) -> Any:
        try:
            self._follow(_periods_s(self._backend))
        except OperationalError as error:
            report_outage(error)
        except Exception:  # or beat's thread would end unseen
            log.exception("The schedule of reviews could not be read")
        return super().tick(*arguments, **options)

    def _follow(self, periods_s: dict[str, float]) -> None:
        for name in self.schedule.keys() - periods_s.keys():
            del self.schedule[name]
        for name in periods_s.keys() - self.schedule.keys():
            self.add(name=name, task="review", schedule=periods_s[name])


@contextmanager
def beating(backend: Backend) -> Iterator[None]:
    scheduler = partial(IncidentScheduler, backend=backend)
    thread = beat.EmbeddedService(backend.celery, thread=True, scheduler_cls=scheduler)
    thread.service.max_interval = READ_EVERY_S
    thread.start()
    try:
        yield
    finally:
        thread.stop()


def _periods_s(backend: Backend) -> dict[str, float]:
    live = (IncidentRow.closed_at.is_(None), IncidentRow.clock == "wall")
    with backend.database.reading() as session:
        rows = session.execute(select(IncidentRow.id, IncidentRow.review_every_min).where(*live))
        return {name: min(max(60 * minutes, SHORTEST_PERIOD_S), 1e9) for name, minutes in rows}
