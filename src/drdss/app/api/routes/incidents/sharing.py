"""One answer for all the screens that ask the same of an incident. They wait on the event loop."""

import asyncio
from collections.abc import Callable, Hashable

from anyio import to_thread
from fastapi import Response

from drdss.app.api.exchange import answer
from drdss.app.api.together import Together
from drdss.app.services.backend import Backend
from drdss.app.services.errors import NotFoundError
from drdss.app.services.incidents.versions import versions
from drdss.app.services.memory import Memory
from drdss.solver.model.base import Document

ANSWERS_KEPT = 32

_versions = Together(versions)
_answers = Memory[Hashable, bytes](ANSWERS_KEPT)
_coming: dict[Hashable, asyncio.Task[bytes]] = {}


async def shared_answer(
    backend: Backend,
    incident_id: str,
    read: Callable[..., Document],
    *,
    log_alone: bool = True,
    **asked: Hashable,
) -> Response:
    """It holds every change that was made before the call. Its clock may be a second behind.

    An answer that rests on the `log_alone` outlasts other changes.
    """
    version = await _versions.find(backend, incident_id)
    if version is None:
        raise NotFoundError("incident", incident_id)
    key = incident_id, version.of_log if log_alone else version.of_all, read, *asked.items()

    def make() -> bytes:
        return _answers.put(key, read(backend, incident_id, **asked).model_dump_json().encode())

    if content := _answers.get(key):
        return answer(content)
    if key not in _coming:
        _coming[key] = asyncio.create_task(to_thread.run_sync(make))
        _coming[key].add_done_callback(lambda _: _coming.pop(key))
    return answer(await asyncio.shield(_coming[key]))
