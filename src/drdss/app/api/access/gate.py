"""Lets a request through only if the permission table does."""

from collections.abc import AsyncIterable, AsyncIterator
from time import monotonic
from typing import TypeVar

from anyio import to_thread
from fastapi import Request
from starlette.types import ASGIApp, Receive, Scope, Send

from drdss.app.api.access.callers import SAFE_METHODS, address_of, identify, refuse_forgery
from drdss.app.api.limits.operations import OperationOf
from drdss.app.api.problems import DATABASE_ERRORS, respond
from drdss.app.services.access import audit
from drdss.app.services.access.permissions import (
    OPEN_ROUTES,
    ForbiddenError,
    UnknownCallerError,
    require_route,
)
from drdss.app.services.access.sessions import STRANGER
from drdss.app.services.backend import Backend

Chunk = TypeVar("Chunk")

RECHECK_STREAMS_S = 3
KEEP_THEIR_OWN_RECORD = "access"
"""The tag of routes whose services write the audit log themselves, as commands use them too."""


def guard(app: ASGIApp, *, backend: Backend, under: str, operation_of: OperationOf) -> ASGIApp:
    """Every route is guarded, and so is any other path `under` a prefix. The dashboard is not."""

    async def guarded(scope: Scope, receive: Receive, send: Send) -> None:
        route = operation_of(scope)
        if route or scope["path"].startswith(under):
            request = Request(scope)
            request.state.target = scope["path"].removeprefix(under).removeprefix("/")
            try:
                await _admit(backend, request, route)
            except (UnknownCallerError, ForbiddenError, *DATABASE_ERRORS) as error:
                # A browser that has yet to sign in is no news.
                if isinstance(error, UnknownCallerError) and "authorization" in request.headers:
                    await to_thread.run_sync(audit.record_refusal, backend, str(error))
                response = await to_thread.run_sync(respond, request, error)
                return await response(scope, receive, send)
        return await app(scope, receive, send)

    return guarded


async def enter_route(request: Request) -> None:
    """A dependency of every route. The router's own choice is checked, and its change recorded."""
    route, caller = request.scope["route"], getattr(request.state, "caller", None)
    if route.name in OPEN_ROUTES:
        return
    if caller is None:
        raise ForbiddenError("Nobody has been given the right to use this route.")
    require_route(caller, route.name)
    owes_line = request.method not in SAFE_METHODS and KEEP_THEIR_OWN_RECORD not in route.tags
    _begin(request, caller.name, route.name, owes_line=owes_line)


async def while_allowed(
    backend: Backend, request: Request, chunks: AsyncIterable[Chunk]
) -> AsyncIterator[Chunk]:
    """A stream that ends soon after its caller's session or token does."""
    checked_s = monotonic()
    async for chunk in chunks:
        if monotonic() - checked_s >= RECHECK_STREAMS_S:
            try:
                require_route(await identify(backend, request), request.scope["route"].name)
            except (UnknownCallerError, ForbiddenError, *DATABASE_ERRORS):
                return
            checked_s = monotonic()
        yield chunk


async def _admit(backend: Backend, request: Request, route: str | None) -> None:
    _begin(request, STRANGER, route)
    if route in OPEN_ROUTES:
        return refuse_forgery(request, None)
    caller = request.state.caller = await identify(backend, request)
    request.state.caller_name = caller.name
    _begin(request, caller.name, route)
    refuse_forgery(request, caller)
    return require_route(caller, route) if route else None


def _begin(request: Request, who: str, route: str | None, *, owes_line: bool = False) -> None:
    action, target = route or "unknown_route", request.state.target
    audit.begin_request(who, action, target, address_of(request), owes_line=owes_line)
