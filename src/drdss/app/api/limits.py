"""Refuses requests that ask too much."""

from collections.abc import Callable

from fastapi import FastAPI
from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from drdss.app.services.backend import Backend


def add_limits(application: FastAPI, backend: Backend) -> None:
    application.add_middleware(limit_body, max_mb=backend.settings.max_body_mb)


def limit_body(app: ASGIApp, *, max_mb: float) -> ASGIApp:
    """Refuse a body that is said to be too large, or that turns out to be."""
    detail = f"The body is larger than the limit of {max_mb:g} MB."

    def check(size: float) -> None:
        if size > max_mb * 1e6:
            raise HTTPException(413, detail)

    async def limited(scope: Scope, receive: Receive, send: Send) -> None:
        declared = float(Headers(scope=scope).get("content-length", 0))
        await app(scope, _counting(receive, declared, check), send)

    return limited


def _counting(receive: Receive, declared: float, check: Callable[[float], None]) -> Receive:
    received = 0

    async def counted() -> Message:
        nonlocal received
        check(declared)
        message = await receive()
        received += len(message.get("body", b""))
        check(received)
        return message

    return counted
