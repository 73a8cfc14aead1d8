"""Signing in and out."""

import hmac
from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import datetime, timedelta

from pydantic import SecretStr
from sqlalchemy import bindparam, delete, select
from sqlalchemy.orm import Session

from drdss.app.services.access import audit, throttle
from drdss.app.services.access.hashing import digest, hash_password, is_password, new_secret
from drdss.app.services.access.permissions import (
    OF_ROLE,
    Caller,
    UnknownCallerError,
)
from drdss.app.services.access.records import PasswordChange, SignIn
from drdss.app.services.access.users import changing_accounts, end_sessions, find_user
from drdss.app.services.backend import Backend
from drdss.app.store.access_tables import Role, SessionRow, UserRow
from drdss.app.store.tables import now
from drdss.solver.model.errors import InputError, InputFault

STRANGER = "(unknown)"
WRONG = "The name or the password is not right."

_BY_SECRET = (
    select(
        UserRow.name, UserRow.role, SessionRow.id, SessionRow.expires_at, SessionRow.secret_sha256
    )
    .join_from(SessionRow, UserRow)
    .where(SessionRow.secret_sha256.in_(bindparam("digests", expanding=True)), ~UserRow.disabled)
)


@dataclass(frozen=True)
class SignedIn:
    caller: Caller
    secret: str = field(repr=False)
    """For the cookie."""


def people_with(backend: Backend, secrets: Collection[str]) -> dict[str, Caller]:
    """By secret, those who are signed in, each in their present role. One indexed read."""
    secret_of, found = {digest(secret): secret for secret in secrets}, {}
    for row in backend.database.rows(_BY_SECRET, digests=list(secret_of)):
        if row.expires_at > now():
            secret = secret_of[row.secret_sha256]
            found[secret] = _person(row.name, row.role, row.id, row.expires_at, secret)
    return found


def person_with(backend: Backend, secret: str) -> Caller | None:
    return people_with(backend, [secret]).get(secret)


def sign_in(backend: Backend, given: SignIn, address: str) -> SignedIn:
    proven = _proven_hash(backend, given.name, given.password, address)
    with changing_accounts(backend) as session:
        if user := _accepted(session, given.name, proven, "sign_in", address):
            return begin_session(backend, session, user, address)
    raise UnknownCallerError(WRONG)


def sign_out(backend: Backend, caller: Caller) -> None:
    with backend.database.writing() as session:
        session.execute(delete(SessionRow).where(SessionRow.id == caller.session_id))
        audit.record(session, caller.name, "sign_out", f"users/{caller.name}")


def change_password(
    backend: Backend, caller: Caller, change: PasswordChange, address: str
) -> SignedIn:
    """Every session of the user ends, and a new one takes the place of the caller's."""
    proven = _proven_hash(backend, caller.name, change.current, address)
    password_hash = hash_password(change.new)
    with changing_accounts(backend) as session:
        if user := _accepted(session, caller.name, proven, "change_password", address):
            user.password_hash = password_hash
            end_sessions(session, user)
            return begin_session(backend, session, user, address)
    raise InputError([InputFault(field="current", cause="this is not the present password")])


def begin_session(backend: Backend, session: Session, user: UserRow, address: str) -> SignedIn:
    secret, expires_at = new_secret(), now() + timedelta(hours=backend.settings.session_hours)
    session.execute(delete(SessionRow).where(SessionRow.expires_at <= now()))
    row = SessionRow(user_id=user.id, secret_sha256=digest(secret), expires_at=expires_at)
    session.add(row)
    user.signed_in_at, user.signed_in_from = now(), address
    session.flush()
    return SignedIn(_person(user.name, user.role, row.id, expires_at, secret), secret)


def _proven_hash(backend: Backend, name: str, password: SecretStr, address: str) -> str | None:
    """The user's hash, if the password is right. The slow part holds no lock."""
    with backend.database.reading() as session:  # A flood is turned away without a write.
        user = find_user(session, name)
        stored, is_usual = (
            (user.password_hash, user.signed_in_from == address) if user else (None, False)
        )
        throttle.check(session, name, address, is_usual_address=is_usual)
    with changing_accounts(backend) as session:
        throttle.check(session, name, address, is_usual_address=is_usual)
        throttle.count(session, name, address)
    return stored if is_password(password, stored) else None


def _accepted(
    session: Session, name: str, proven_hash: str | None, action: str, address: str
) -> UserRow | None:
    """The user, unless the password was wrong or has been changed meanwhile. Both are recorded."""
    user = find_user(session, name)
    if user is None:
        audit.record(session, STRANGER, action, "users", "no such user", "refused")
    elif user.disabled or user.password_hash != proven_hash:
        why = "the user is disabled" if user.disabled else "wrong password"
        audit.record(session, user.name, action, f"users/{user.name}", why, "refused")
    else:
        throttle.forgive(session, name, address)
        audit.record(session, user.name, action, f"users/{user.name}")
        return user
    return None


def _person(name: str, role: Role, session_id: str, expires_at: datetime, secret: str) -> Caller:
    csrf_token = hmac.new(secret.encode(), b"csrf", "sha256").hexdigest()
    return Caller(name, frozenset(OF_ROLE[role]), role, expires_at, session_id, csrf_token)
