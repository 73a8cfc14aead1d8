"""Turns every error into the one error shape."""

import logging

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from sqlalchemy.exc import InterfaceError, OperationalError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from drdss.app.api.exchange import answer
from drdss.app.services.access import audit
from drdss.app.services.access.permissions import ForbiddenError, UnknownCallerError
from drdss.app.services.errors import ConflictError, NotFoundError, TooLargeError, TooManyError
from drdss.app.services.records import Problem
from drdss.solver.model.errors import InputError, InputFault

log = logging.getLogger(__name__)

DATABASE_ERRORS = (OperationalError, InterfaceError)
MEANINGS = {
    401: "The token or the session is missing, wrong or out of date.",
    403: "The caller's role or scope does not allow it, or the CSRF token is wrong.",
    404: "There is no such thing.",
    409: "It contradicts what is stored, or the present state does not allow it.",
    413: "The body is too large.",
    422: "Bad input; `faults` lists everything that is wrong.",
    429: "Too much is being asked. Try again after `Retry-After` seconds.",
    503: "The database cannot be used just now. Send the request again.",
}


def documented(*statuses: int) -> dict[int | str, dict[str, object]]:
    """The OpenAPI entries for errors."""
    return {status: {"model": Problem, "description": MEANINGS[status]} for status in statuses}


def handle_errors(application: FastAPI) -> None:
    expected = (InputError, RequestValidationError, HTTPException, ClientDisconnect)
    refusals = (UnknownCallerError, ForbiddenError, TooLargeError, TooManyError)
    for kind in (*expected, *refusals, NotFoundError, ConflictError, *DATABASE_ERRORS, Exception):
        application.add_exception_handler(kind, respond)


def respond(request: Request, error: Exception) -> Response:
    """It may write to the audit log, so it belongs on a thread."""
    status, problem = _classify(error)
    response = answer(problem, status)
    match error:
        case HTTPException():
            response.headers.update(error.headers or {})
        case UnknownCallerError():
            response.headers["WWW-Authenticate"] = "Bearer"
        case ForbiddenError():
            audit.record_refusal(request.app.state.backend, str(error))
        case TooManyError():
            response.headers["Retry-After"] = str(error.retry_after_s)
    return response


def _classify(error: Exception) -> tuple[int, Problem]:
    match error:
        case InputError():
            return 422, Problem.of(error)
        case RequestValidationError():
            return 422, Problem.of(InputError(_parameter_faults(error)))
        case HTTPException(status_code=400):  # a form that cannot be parsed
            return 422, Problem.of(InputError(str(error.detail)))
        case HTTPException():
            return error.status_code, Problem.saying(str(error.detail))
        case ClientDisconnect():
            return 400, Problem.saying("The request was cut off.")
        case NotFoundError():
            return 404, Problem.saying(str(error))
        case ConflictError():
            return 409, Problem.saying(str(error))
        case UnknownCallerError():
            return 401, Problem.saying(str(error))
        case ForbiddenError():
            return 403, Problem.saying(str(error))
        case TooLargeError():
            return 413, Problem.saying(str(error))
        case TooManyError():
            return 429, Problem.saying(str(error))
        case _ if isinstance(error, DATABASE_ERRORS):
            log.error("The database cannot be used: %s", error.orig)
            return 503, Problem.saying(MEANINGS[503])
    return 500, Problem.saying("The service went wrong. Its log has the details.")


def _parameter_faults(error: RequestValidationError) -> list[InputFault]:
    return [
        InputFault(
            field=".".join(map(str, fault["loc"][1:])) or None,
            cause=fault["msg"].removeprefix("Value error, "),
        )
        for fault in error.errors()
    ]
