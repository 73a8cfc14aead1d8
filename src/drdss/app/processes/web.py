"""The HTTP server, on a thread of its own, and the link that leads to it."""

import asyncio
import gc
import logging
import socket
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Thread
from urllib.parse import quote, urlencode

import uvicorn
from anyio import to_thread

from drdss.app.api.application import create_application
from drdss.app.processes.listener import is_loopback, local_url
from drdss.app.processes.tending import Duty
from drdss.app.services.access.first_run import first_run_link
from drdss.app.services.backend import Backend
from drdss.app.services.examples import planned_example

log = logging.getLogger(__name__)

GRACE_S = 3
# A large network is tens of thousands of new objects, none of them in a cycle. At Python's usual
# threshold, half the time of a request for one goes to looking for cycles.
OBJECTS_BETWEEN_COLLECTIONS = 50_000
# Posts of events wait on threads for a shared commit, and must not keep reads from one.
THREADS = 200
SWITCH_THREADS_S = 0.001


@contextmanager
def answering(backend: Backend, listener: socket.socket) -> Iterator[Duty]:
    """Answer until the block ends, then let requests finish. Gives a check that it still runs."""
    server = uvicorn.Server(
        uvicorn.Config(
            create_application(backend),
            log_config=None,
            access_log=False,
            proxy_headers=False,  # the application knows which proxies to trust
            server_header=False,
            lifespan="off",
            ws="none",
            timeout_graceful_shutdown=GRACE_S,
        )
    )
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    gc.freeze()
    sys.setswitchinterval(SWITCH_THREADS_S)

    async def serve() -> None:
        to_thread.current_default_thread_limiter().total_tokens = THREADS
        await server.serve([listener])

    def check() -> None:
        if not thread.is_alive():
            raise RuntimeError("The HTTP server stopped unexpectedly.")

    thread = Thread(target=lambda: asyncio.run(serve()), name="http", daemon=True)
    thread.start()
    try:
        while thread.is_alive() and not server.started:
            thread.join(0.01)
        yield check
    finally:
        backend.stopping.set()
        server.should_exit = True
        thread.join(GRACE_S + 1)


def greet(backend: Backend, listener: socket.socket, example: str | None) -> None:
    """Print the link. Until there is a user, it makes the first administrator."""
    plan_id = planned_example(backend, example) if example else None
    opens = {"first-run": first_run_link(backend), "plan": plan_id}
    fragment = urlencode({name: value for name, value in opens.items() if value}, quote_via=quote)
    if not is_loopback(listener):
        log.warning("Other machines can connect: put a TLS proxy in front, to protect passwords.")
    invitation = "Make the first administrator at" if opens["first-run"] else "Sign in at"
    link = f"{local_url(listener)}/#{fragment}".removesuffix("#")
    print(f"DRDSS is running; Ctrl-C stops it. {invitation}\n\n  {link}\n", flush=True)
