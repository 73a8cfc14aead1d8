"""The HTTP server, on a thread of its own."""

import gc
import socket
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Thread

import uvicorn
from starlette.types import ASGIApp

GRACE_S = 3
# A large network is tens of thousands of new objects, none of them in a cycle. At Python's usual
# threshold, half the time of a request for one goes to looking for cycles.
OBJECTS_BETWEEN_COLLECTIONS = 50_000


@contextmanager
def answering(application: ASGIApp, listener: socket.socket) -> Iterator[Thread]:
    """Answer requests until the block ends, then give those under way a moment to finish."""
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    server = uvicorn.Server(
        uvicorn.Config(
            application,
            log_level="warning",
            access_log=False,
            server_header=False,
            lifespan="off",
            ws="none",
            timeout_graceful_shutdown=GRACE_S,
        )
    )
    thread = Thread(target=server.run, args=([listener],), name="http", daemon=True)
    thread.start()
    try:
        while thread.is_alive() and not server.started:
            thread.join(0.01)
        yield thread
    finally:
        server.should_exit = True
        thread.join(GRACE_S + 1)
