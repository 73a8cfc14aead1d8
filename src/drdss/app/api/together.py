"""Look-ups that every request makes, gathered on the event loop and made in one query.

With a thread for each, a crowd of requests spends its time handing the interpreter round.
"""

import asyncio
from collections.abc import Callable, Collection, Mapping
from contextvars import Context
from typing import Generic, TypeVar

from anyio import to_thread

from drdss.app.services.backend import Backend

Value = TypeVar("Value")

MOST_AT_ONCE = 500


class Together(Generic[Value]):
    """A query begins after each of its askers asked, so it misses nothing committed before."""

    def __init__(self, look_up: Callable[[Backend, Collection[str]], Mapping[str, Value]]) -> None:
        self._look_up = look_up
        self._waiting: dict[object, list[tuple[str, asyncio.Future[Value | None]]]] = {}
        self._serving: set[asyncio.Task[None]] = set()

    async def find(self, backend: Backend, key: str) -> Value | None:
        loop = asyncio.get_running_loop()
        if (loop, backend) not in self._waiting:
            self._waiting[loop, backend] = []
            task = loop.create_task(self._serve(loop, backend), context=Context())
            self._serving.add(task)
            task.add_done_callback(self._serving.discard)
        mine: asyncio.Future[Value | None] = loop.create_future()
        self._waiting[loop, backend].append((key, mine))
        return await mine

    async def _serve(self, loop: asyncio.AbstractEventLoop, backend: Backend) -> None:
        waiting = self._waiting[loop, backend]
        try:
            while batch := waiting[:MOST_AT_ONCE]:
                del waiting[:MOST_AT_ONCE]
                try:
                    found = await to_thread.run_sync(self._look_up, backend, dict(batch).keys())
                except Exception as error:
                    for asker in (asker for _, asker in batch if not asker.done()):
                        asker.set_exception(error)
                else:
                    for key, asker in batch:
                        if not asker.done():  # or its client has gone
                            asker.set_result(found.get(key))
        finally:
            del self._waiting[loop, backend]
