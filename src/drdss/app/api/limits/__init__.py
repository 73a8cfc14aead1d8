"""Refuses requests that ask too much. docs/limits.md states each limit."""

from fastapi import FastAPI

from drdss.app.api.limits.addresses import refuse_nul
from drdss.app.api.limits.bodies import limit_bodies
from drdss.app.api.limits.operations import operation_finder
from drdss.app.api.limits.pace import Callers, limit_rate, take_turns
from drdss.app.services.backend import Backend


def add_limits(application: FastAPI, backend: Backend) -> None:
    settings, operation_of = backend.settings, operation_finder(application)
    callers = Callers(settings.max_requests_per_s, operation_of)
    # The last one added sees a request first.
    application.add_middleware(take_turns)
    application.add_middleware(limit_bodies, max_mb=settings.max_body_mb, operation_of=operation_of)
    application.add_middleware(refuse_nul)
    application.add_middleware(limit_rate, callers=callers)
