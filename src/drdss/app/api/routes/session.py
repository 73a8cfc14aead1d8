"""Signing in and out."""

from collections.abc import Callable

from anyio import CapacityLimiter, to_thread
from fastapi import APIRouter, Request, Response

from drdss.app.api.access.callers import TheCaller, address_of, set_cookie
from drdss.app.api.exchange import RawBody, TheBackend, answer, takes
from drdss.app.api.routes.incidents.bodies import read
from drdss.app.services.access import first_run, sessions
from drdss.app.services.access.permissions import Caller
from drdss.app.services.access.records import (
    FirstRun,
    FirstRunState,
    PasswordChange,
    SessionView,
    SignIn,
)

router = APIRouter(prefix="/session", tags=["access"])

# A hash takes 64 MB. A crowd of them waits here, on no thread that an operator needs.
HASHING = CapacityLimiter(2)


@router.get("")
async def get_session(caller: TheCaller) -> SessionView:
    """Who the caller is, and what they may do."""
    return _view(caller)


@router.post("", response_model=SessionView, openapi_extra=takes(SignIn))
async def sign_in(backend: TheBackend, request: Request, body: RawBody) -> Response:
    """Sign in, and get a cookie."""
    return await _with_cookie(
        request, lambda address: sessions.sign_in(backend, read(SignIn, body), address)
    )


@router.delete("", status_code=204)
def sign_out(backend: TheBackend, request: Request, caller: TheCaller) -> Response:
    """End this session."""
    sessions.sign_out(backend, caller)
    response = Response(status_code=204)
    set_cookie(request, response, None)
    return response


@router.put("/password", response_model=SessionView, openapi_extra=takes(PasswordChange))
async def change_password(
    backend: TheBackend, request: Request, caller: TheCaller, body: RawBody
) -> Response:
    """End all the user's sessions. The caller gets a new one, with a new `csrf_token`."""

    def change(address: str) -> sessions.SignedIn:
        return sessions.change_password(backend, caller, read(PasswordChange, body), address)

    return await _with_cookie(request, change)


@router.get("/first-run")
def get_first_run(backend: TheBackend) -> FirstRunState:
    """Whether a first-run link can still be used."""
    return FirstRunState(open=first_run.is_open(backend))


@router.post("/first-run", response_model=SessionView, openapi_extra=takes(FirstRun))
async def claim_first_run(backend: TheBackend, request: Request, body: RawBody) -> Response:
    """Make the first administrator, and sign in. It works once."""
    return await _with_cookie(
        request, lambda address: first_run.claim(backend, read(FirstRun, body), address)
    )


async def _with_cookie(request: Request, begin: Callable[[str], sessions.SignedIn]) -> Response:
    signed_in = await to_thread.run_sync(begin, address_of(request), limiter=HASHING)
    response = answer(_view(signed_in.caller))
    set_cookie(request, response, signed_in)
    return response


def _view(caller: Caller) -> SessionView:
    return SessionView(
        name=caller.name,
        role=caller.role,
        permissions=tuple(sorted(caller.permissions)),
        csrf_token=caller.csrf_token,
        expires_at=caller.expires_at,
    )
