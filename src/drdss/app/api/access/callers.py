"""From a request's token or cookie to its caller."""

from hmac import compare_digest
from typing import Annotated
from urllib.parse import urlsplit

from fastapi import Depends, Request, Response

from drdss.app.api.together import Together
from drdss.app.services.access import sessions, tokens
from drdss.app.services.access.permissions import Caller, ForbiddenError, UnknownCallerError
from drdss.app.services.backend import Backend
from drdss.app.store.tables import now

COOKIE = "drdss_session"
SAFE_METHODS = ("GET", "HEAD", "OPTIONS")

_machines, _people = Together(tokens.machines_with), Together(sessions.people_with)


async def identify(backend: Backend, request: Request) -> Caller:
    """A token that is given decides, even if there is a cookie too."""
    scheme, _, secret = request.headers.get("authorization", "").partition(" ")
    if scheme.lower() == "bearer":
        if tokens.is_admin_token(backend, secret.strip()):
            return tokens.ADMINISTRATOR
        if machine := await _machines.find(backend, secret.strip()):
            return machine
        raise UnknownCallerError("The token is wrong, revoked or out of date.")
    if secret := request.cookies.get(COOKIE, ""):
        if person := await _people.find(backend, secret):
            return person
        raise UnknownCallerError("Your session has ended. Sign in again.")
    raise UnknownCallerError("Sign in, or send the header `Authorization: Bearer TOKEN`.")


def refuse_forgery(request: Request, caller: Caller | None) -> None:
    """Another site can make a browser send its cookie, or a form that signs in, but no token."""
    if request.method in SAFE_METHODS or (caller and not caller.is_person):
        return
    if not _is_from_own_page(request):
        raise ForbiddenError("The request came from a page of another site.")
    given = request.headers.get("x-csrf-token", "")
    if caller and not compare_digest(given.encode(), str(caller.csrf_token).encode()):
        raise ForbiddenError("The header X-CSRF-Token is missing or wrong. Reload the page.")


def address_of(request: Request) -> str:
    return request.client.host[:64] if request.client else ""


def set_cookie(request: Request, response: Response, signed_in: sessions.SignedIn | None) -> None:
    """None clears it. The page's origin shows TLS even where the proxy is not trusted."""
    expires_at = signed_in.caller.expires_at if signed_in else None
    origin = request.headers.get("origin", "")
    response.set_cookie(
        COOKIE,
        signed_in.secret if signed_in else "",
        max_age=round((expires_at - now()).total_seconds()) if expires_at else 0,
        secure=request.scope["scheme"] == "https" or origin.startswith("https://"),
        httponly=True,
        samesite="strict",
    )


def _is_from_own_page(request: Request) -> bool:
    """Programs send neither header."""
    if site := request.headers.get("sec-fetch-site"):
        return site in ("same-origin", "none")
    origin = request.headers.get("origin")
    try:
        return origin is None or urlsplit(origin).netloc == request.headers.get("host")
    except ValueError:
        return False


async def _caller(request: Request) -> Caller:
    caller: Caller = request.state.caller
    return caller


TheCaller = Annotated[Caller, Depends(_caller)]
