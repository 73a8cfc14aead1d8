"""An incident's clock: a reading, when it was taken, and a speed."""

from typing import Any

from sqlalchemy import Row

from drdss.app.services.incidents.records import Clock
from drdss.app.store.incident_tables import IncidentRow
from drdss.app.store.tables import now
from drdss.solver.grid.execution import as_moment

LAST_MIN = 5_256_000


def minute_of(row: IncidentRow | Row[*tuple[Any, ...]]) -> float:
    if row.clock_at is None:
        return float(row.clock_min)
    passed_min = max((now() - row.clock_at).total_seconds(), 0) / 60 * row.speed
    return as_moment(min(row.clock_min + round(passed_min, 4), LAST_MIN))


def set_to(row: IncidentRow, minute: float, *, running: bool) -> None:
    row.clock_min, row.clock_at = as_moment(min(minute, LAST_MIN)), now() if running else None


def describe(row: IncidentRow) -> Clock:
    return Clock(
        kind=row.clock,
        started_at=row.started_at,
        minute=minute_of(row),
        running=row.clock_at is not None,
        speed=row.speed,
    )
