"""What tells whether an answer about an incident still holds."""

from collections.abc import Collection, Hashable
from dataclasses import dataclass

from sqlalchemy import bindparam, select

from drdss.app.services.backend import Backend
from drdss.app.services.incidents.clock import minute_of
from drdss.app.store.incident_tables import IncidentRow

SAME_TIME_MIN = 1 / 60

_VERSIONS = select(
    IncidentRow.id,
    IncidentRow.revision,
    IncidentRow.scenario_id,
    IncidentRow.rewinds,
    IncidentRow.position,
    IncidentRow.clock_min,
    IncidentRow.clock_at,
    IncidentRow.speed,
).where(IncidentRow.id.in_(bindparam("ids", expanding=True)))


@dataclass(frozen=True)
class Version:
    """Both move with each second of the incident's clock."""

    of_log: Hashable
    of_all: Hashable
    """It also moves with the loop, the instructions and a search's progress."""


def versions(backend: Backend, incident_ids: Collection[str]) -> dict[str, Version]:
    found = {}
    for row in backend.database.rows(_VERSIONS, ids=list(incident_ids)):
        of_log = row.rewinds, row.position, row.clock_min, minute_of(row) // SAME_TIME_MIN
        found[row.id] = Version(of_log, (of_log, row.revision, row.scenario_id))
    return found
