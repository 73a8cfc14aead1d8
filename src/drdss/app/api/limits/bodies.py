"""Bounds the size of each body, and the memory that all of them take together.

A body is received whole before it waits for its turn to be parsed, so a slow sender holds up
nobody else.
"""

from collections import deque
from collections.abc import Callable
from contextlib import AsyncExitStack, nullcontext
from dataclasses import dataclass

from anyio import Lock, fail_after
from starlette.datastructures import Headers
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from drdss.app.api.exchange import answer
from drdss.app.api.limits.operations import OperationOf
from drdss.app.api.limits.refusals import refusal
from drdss.app.services.errors import TooLargeError, TooManyError
from drdss.app.services.records import Problem

SMALL_BODY_MB = 0.25
EVENTS_BODY_MB = 8
ORDER_BODY_MB = 32
LARGEST_BODIES_HELD = 4
SILENCE_S = 30
BUSY_RETRY_S = 5

# A small request to these can stand for a whole network: packed, or already stored.
ALWAYS_HEAVY = ("upload_scenario", "create_edited_scenario", "lay_tables", "import_incident")
NETWORK_ROUTES = ("create_scenario", *ALWAYS_HEAVY)


@dataclass
class _Lane:
    """Routes that share a limit. Their large bodies are parsed one at a time."""

    max_mb: float
    parsing: Lock
    held_bytes: float = 0

    def require_within_limit(self, size_bytes: float) -> None:
        if size_bytes > self.max_mb * 1e6:
            raise TooLargeError(
                f"The body is larger than this route's limit of {self.max_mb:g} MB."
            )

    def reserve(self, size_bytes: float) -> Callable[[], None]:
        """Keep room for a large body, until the function that is returned is called."""
        if self.held_bytes + size_bytes > LARGEST_BODIES_HELD * self.max_mb * 1e6:
            raise TooManyError("Too many large bodies are waiting to be read.", BUSY_RETRY_S)
        self.held_bytes += size_bytes

        def release() -> None:
            self.held_bytes -= size_bytes

        return release


def limit_bodies(app: ASGIApp, *, max_mb: float, operation_of: OperationOf) -> ASGIApp:
    def lane_of(own_mb: float) -> _Lane:
        return _Lane(min(own_mb, max_mb), Lock())

    small = lane_of(SMALL_BODY_MB)
    lanes: dict[str | None, _Lane] = dict.fromkeys(NETWORK_ROUTES, lane_of(max_mb))
    lanes |= {"post_events": lane_of(EVENTS_BODY_MB), "check_order": lane_of(ORDER_BODY_MB)}

    async def limited(scope: Scope, receive: Receive, send: Send) -> None:
        operation = operation_of(scope)
        lane = lanes.get(operation, small)
        async with AsyncExitStack() as held:
            try:
                messages, size_bytes = await _received(scope, receive, lane, held)
            except (TooLargeError, TooManyError) as error:
                return await refusal(error)(scope, receive, send)
            except (TimeoutError, ClientDisconnect):
                cut_off = answer(Problem.saying("The body stopped arriving."), 408)
                cut_off.headers["Connection"] = "close"
                return await cut_off(scope, receive, send)
            async with (
                lane.parsing
                if _is_large(size_bytes) or operation in ALWAYS_HEAVY
                else nullcontext()
            ):
                return await app(scope, _replaying(messages, receive), send)

    return limited


def _is_large(size_bytes: float) -> bool:
    return size_bytes > SMALL_BODY_MB * 1e6


async def _received(
    scope: Scope, receive: Receive, lane: _Lane, held: AsyncExitStack
) -> tuple[deque[Message], int]:
    """The whole body and its size. One that is said to be too large is not read at all."""
    headers = Headers(scope=scope)
    declared = 0 if "transfer-encoding" in headers else float(headers.get("content-length", 0))
    messages, size_bytes, reserved = deque[Message](), 0, False
    while True:
        lane.require_within_limit(max(declared, size_bytes))
        if _is_large(max(declared, size_bytes)) and not reserved:
            held.callback(lane.reserve(declared or lane.max_mb * 1e6))
            reserved = True
        if messages and not messages[-1].get("more_body"):
            return messages, size_bytes
        with fail_after(SILENCE_S):
            message = await receive()
        if message["type"] == "http.disconnect":
            raise ClientDisconnect
        size_bytes += len(message.get("body", b""))
        _append(messages, message)


def _append(messages: deque[Message], message: Message) -> None:
    """Join crumbs, or a body sent a byte at a time would take hundreds of times its size."""
    if messages and len(messages[-1].get("body", b"")) < 4096:
        message = {**message, "body": messages.pop().get("body", b"") + message.get("body", b"")}
    messages.append(message)


def _replaying(messages: deque[Message], receive: Receive) -> Receive:
    async def replayed() -> Message:
        return messages.popleft() if messages else await receive()

    return replayed
