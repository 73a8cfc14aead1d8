"""One answer for all the screens that ask the same of an incident at the same time."""

from collections.abc import Callable, Hashable
from typing import Concatenate, ParamSpec

from sqlalchemy import bindparam, select

from drdss.app.services.backend import Backend
from drdss.app.services.errors import NotFoundError
from drdss.app.services.incidents.clock import minute_of
from drdss.app.services.memory import Memory
from drdss.app.store.incident_tables import IncidentRow
from drdss.solver.model.base import Document

SAME_TIME_MIN = 1 / 60
ANSWERS_KEPT = 32

Asked = ParamSpec("Asked")

_answers = Memory[Hashable, str](ANSWERS_KEPT)
_MOMENT = select(
    IncidentRow.revision,
    IncidentRow.scenario_id,
    IncidentRow.clock_min,
    IncidentRow.clock_at,
    IncidentRow.speed,
).where(IncidentRow.id == bindparam("id"))


def shared_json(
    backend: Backend,
    incident_id: str,
    read: Callable[Concatenate[Backend, str, Asked], Document],
    *args: Asked.args,
    **kwargs: Asked.kwargs,
) -> str:
    """It holds every change that was made before the call. Its clock may be a second behind."""
    row = next(iter(backend.database.rows(_MOMENT, id=incident_id)), None)
    if row is None:
        raise NotFoundError("incident", incident_id)
    moment = row.revision, row.scenario_id, minute_of(row) // SAME_TIME_MIN
    return _answers.recall(
        (incident_id, moment, read, args, *kwargs.items()),
        lambda: read(backend, incident_id, *args, **kwargs).model_dump_json(),
    )
