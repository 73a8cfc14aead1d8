"""Turns every error into the one error shape."""

import logging

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from sqlalchemy.exc import OperationalError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from drdss.app.api.exchange import answer
from drdss.app.services.errors import ConflictError, NotFoundError
from drdss.app.services.records import Problem
from drdss.solver.model.errors import InputError, InputFault

log = logging.getLogger(__name__)

MEANINGS = {
    401: "The token is missing or wrong.",
    404: "There is no such thing.",
    409: "It contradicts what is stored, or the present state does not allow it.",
    413: "The body is too large.",
    422: "Bad input; `faults` lists everything that is wrong.",
    503: "The database cannot be used just now. Nothing was changed.",
}


def documented(*statuses: int) -> dict[int | str, dict[str, object]]:
    """The OpenAPI entries for errors."""
    return {status: {"model": Problem, "description": MEANINGS[status]} for status in statuses}


def handle_errors(application: FastAPI) -> None:
    expected = (InputError, RequestValidationError, HTTPException, ClientDisconnect)
    for kind in (*expected, NotFoundError, ConflictError, OperationalError, Exception):
        application.add_exception_handler(kind, _respond)


def _respond(_request: Request, error: Exception) -> Response:
    status, problem = _classify(error)
    response = answer(problem, status)
    if isinstance(error, HTTPException):
        response.headers.update(error.headers or {})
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
        case OperationalError():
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
