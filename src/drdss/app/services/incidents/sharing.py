"""One answer for all the screens that ask the same of an incident at the same time."""

from collections.abc import Callable, Hashable
from typing import Concatenate, ParamSpec

from drdss.app.services.backend import Backend
from drdss.app.services.incidents.clock import minute_of
from drdss.app.services.incidents.journal import incident_row
from drdss.app.services.memory import Memory
from drdss.solver.model.base import Document

SAME_TIME_MIN = 1 / 60
ANSWERS_KEPT = 32

Asked = ParamSpec("Asked")

_answers = Memory[Hashable, str](ANSWERS_KEPT)


def shared_json(
    backend: Backend,
    incident_id: str,
    read: Callable[Concatenate[Backend, str, Asked], Document],
    *args: Asked.args,
    **kwargs: Asked.kwargs,
) -> str:
    """It holds every change that was made before the call. Its clock may be a second behind."""
    with backend.database.reading() as session:
        row = incident_row(session, incident_id)
        moment = row.revision, row.scenario_id, minute_of(row) // SAME_TIME_MIN
    return _answers.recall(
        (incident_id, moment, read, args, *kwargs.items()),
        lambda: read(backend, incident_id, *args, **kwargs).model_dump_json(),
    )
