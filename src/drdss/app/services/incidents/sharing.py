"""One answer for all the screens that ask the same of an incident at the same time."""

from collections.abc import Callable, Hashable

from sqlalchemy import bindparam, select

from drdss.app.services.backend import Backend
from drdss.app.services.errors import NotFoundError
from drdss.app.services.incidents.clock import minute_of
from drdss.app.services.memory import Memory
from drdss.app.store.incident_tables import IncidentRow
from drdss.solver.model.base import Document

SAME_TIME_MIN = 1 / 60
ANSWERS_KEPT = 32

Read = Callable[..., Document]
"""It takes the backend, the incident's id and any further arguments."""

_answers = Memory[Hashable, str](ANSWERS_KEPT)
_MOMENT = select(
    IncidentRow.revision,
    IncidentRow.scenario_id,
    IncidentRow.rewinds,
    IncidentRow.position,
    IncidentRow.clock_min,
    IncidentRow.clock_at,
    IncidentRow.speed,
).where(IncidentRow.id == bindparam("id"))


def shared_json(
    backend: Backend,
    incident_id: str,
    read: Read,
    *args: Hashable,
    log_alone: bool = True,
    **kwargs: Hashable,
) -> str:
    """It holds every change that was made before the call. Its clock may be a second behind.

    An answer that rests on the `log_alone` outlasts other changes, such as a search's progress.
    """
    row = next(iter(backend.database.rows(_MOMENT, id=incident_id)), None)
    if row is None:
        raise NotFoundError("incident", incident_id)
    version = (row.rewinds, row.position) if log_alone else (row.revision, row.scenario_id)
    moment = row.clock_min, minute_of(row) // SAME_TIME_MIN
    return _answers.recall(
        (incident_id, version, moment, read, args, *kwargs.items()),
        lambda: read(backend, incident_id, *args, **kwargs).model_dump_json(),
    )
