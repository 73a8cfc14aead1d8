"""Gives each request an id, a line in the log and a place in the metrics."""

import logging
import re
from http import HTTPMethod
from time import perf_counter

from fastapi import FastAPI
from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector
from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from drdss.app.logs import log_context
from drdss.app.services.backend import Backend
from drdss.app.services.upkeep.metrics import StoreCollector
from drdss.app.store.tables import new_id

log = logging.getLogger(__name__)

USABLE_ID = re.compile(r"[A-Za-z0-9._-]{1,64}")
METHODS = frozenset(HTTPMethod)
BUCKETS_S = (0.005, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 20)
LONGEST_PATH = 200


def add_observing(application: FastAPI, backend: Backend) -> None:
    """It goes round every other layer, even the one that answers 500."""
    registry = application.state.metrics = CollectorRegistry()
    ProcessCollector(registry=registry)
    registry.register(StoreCollector(backend))
    meters, build = Meters(registry), application.build_middleware_stack
    application.build_middleware_stack = lambda: observe(build(), meters)  # type: ignore[method-assign]


class Meters:
    """The requests of this process. No label holds anything that a caller chose."""

    def __init__(self, registry: CollectorRegistry) -> None:
        self.answers = Counter(
            "drdss_requests", "Requests answered.", ("method", "route", "status"), registry=registry
        )
        self.seconds = Histogram(
            "drdss_request_seconds",
            "Time until the answer began.",
            ("method", "route"),
            registry=registry,
            buckets=BUCKETS_S,
        )
        self.under_way = Gauge(
            "drdss_requests_under_way", "Requests and streams that are open.", registry=registry
        )


def observe(app: ASGIApp, meters: Meters) -> ASGIApp:
    async def observed(scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await app(scope, receive, send)
        began_s, request_id = perf_counter(), _request_id(scope)

        async def send_noted(message: Message) -> None:
            if message["type"] == "http.response.start":
                mark = (b"x-request-id", request_id.encode())
                message = {**message, "headers": [*message.get("headers", ()), mark]}
                _note(scope, message["status"], perf_counter() - began_s, meters)
            await send(message)

        with log_context(request_id=request_id), meters.under_way.track_inprogress():
            try:
                await app(scope, receive, send_noted)
            except Exception:  # It has had its answer; the server would log it without the id.
                log.exception("The request failed")

    return observed


def _request_id(scope: Scope) -> str:
    """A proxy's own, so that the two logs can be joined; or else a new one."""
    given = Headers(scope=scope).get("x-request-id", "")
    return given if USABLE_ID.fullmatch(given) else new_id()


def _note(scope: Scope, status: int, seconds: float, meters: Meters) -> None:
    method, route = scope["method"] if scope["method"] in METHODS else "other", _template(scope)
    meters.answers.labels(method, route, status).inc()
    meters.seconds.labels(method, route).observe(seconds)
    is_routine = method in ("GET", "HEAD") and status < 400
    level = logging.WARNING if status >= 500 else logging.DEBUG if is_routine else logging.INFO
    if log.isEnabledFor(level):
        caller = scope.get("state", {}).get("caller_name")
        client = scope["client"][0] if scope.get("client") else None
        with log_context(
            route=route, status=status, ms=round(1000 * seconds, 1), caller=caller, client=client
        ):
            log.log(level, "%s %s", method, scope["path"][:LONGEST_PATH])  # never the query


def _template(scope: Scope) -> str:
    """Such as `/api/v1/plans/{id}`; `other` for a file, or a request that reached no route."""
    route = scope.get("fastapi", {}).get("effective_route_context") or scope.get("route")
    return getattr(route, "path", None) or "other"
