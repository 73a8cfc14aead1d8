"""Users, and the tokens of machines."""

from fastapi import APIRouter, Response

from drdss.app.api.access.callers import TheCaller
from drdss.app.api.exchange import PageWanted, RawBody, TheBackend, answer, takes
from drdss.app.api.problems import documented
from drdss.app.api.routes.incidents.bodies import read
from drdss.app.services.access import tokens, users
from drdss.app.services.access.records import (
    IssuedToken,
    NewToken,
    NewUser,
    Token,
    User,
    UserChange,
)
from drdss.app.services.records import Page

router = APIRouter(tags=["access"])


class UserPage(Page[User]):
    """Users, by name."""


class TokenPage(Page[Token]):
    """Tokens, the newest first."""


@router.get("/users", response_model=UserPage)
def list_users(backend: TheBackend, paging: PageWanted) -> Response:
    """The users, by name."""
    return answer(users.list_users(backend, paging))


@router.post("/users", status_code=201, responses=documented(409), openapi_extra=takes(NewUser))
def add_user(backend: TheBackend, caller: TheCaller, body: RawBody) -> User:
    """Add a user."""
    return users.add_user(backend, caller.name, read(NewUser, body))


@router.patch("/users/{name}", responses=documented(404, 409), openapi_extra=takes(UserChange))
def change_user(backend: TheBackend, caller: TheCaller, name: str, body: RawBody) -> User:
    """Set a role or a password, or disable a user. The last administrator stays one."""
    return users.change_user(backend, caller.name, name, read(UserChange, body))


@router.delete("/users/{name}", status_code=204, responses=documented(404, 409))
def remove_user(backend: TheBackend, caller: TheCaller, name: str) -> None:
    """Remove a user. Their name stays in the logs."""
    users.remove_user(backend, caller.name, name)


@router.get("/tokens", response_model=TokenPage)
def list_tokens(backend: TheBackend, paging: PageWanted) -> Response:
    """The tokens, revoked ones too, without their secrets."""
    return answer(tokens.list_tokens(backend, paging))


@router.post("/tokens", status_code=201, openapi_extra=takes(NewToken))
def add_token(backend: TheBackend, caller: TheCaller, body: RawBody) -> IssuedToken:
    """Issue a token. Only this answer holds its secret."""
    return tokens.add_token(backend, caller.name, read(NewToken, body))


@router.delete("/tokens/{id}", status_code=204, responses=documented(404))
def revoke_token(backend: TheBackend, caller: TheCaller, id: str) -> None:
    """Revoke a token, at once and for good."""
    tokens.revoke_token(backend, caller.name, id)
