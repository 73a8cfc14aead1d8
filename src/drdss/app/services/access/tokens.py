"""The tokens of machines."""

from collections.abc import Collection
from datetime import datetime, timedelta
from hmac import compare_digest

from sqlalchemy import bindparam, select

from drdss.app.logs import TOKEN_MARK, without_tokens
from drdss.app.services.access import audit
from drdss.app.services.access.hashing import digest, new_secret
from drdss.app.services.access.permissions import OF_ROLE, OF_SCOPE, Caller
from drdss.app.services.access.records import IssuedToken, NewToken, Token
from drdss.app.services.access.users import changing_accounts
from drdss.app.services.backend import Backend
from drdss.app.services.errors import NotFoundError
from drdss.app.services.paging import newest_first
from drdss.app.services.records import Page, Paging
from drdss.app.store.access_tables import TokenRow
from drdss.app.store.tables import now
from drdss.solver.model.wording import printable

ADMINISTRATOR = Caller("(admin token)", frozenset(OF_ROLE["administrator"]), "administrator")

_BY_SECRET = select(
    TokenRow.secret_sha256, TokenRow.name, TokenRow.scopes, TokenRow.expires_at
).where(
    TokenRow.secret_sha256.in_(bindparam("digests", expanding=True)), TokenRow.revoked_at.is_(None)
)


def is_admin_token(backend: Backend, secret: str) -> bool:
    """Digests are compared, so that even the length stays secret."""
    token = backend.settings.admin_token
    return token is not None and compare_digest(digest(secret), digest(token.get_secret_value()))


def machines_with(backend: Backend, secrets: Collection[str]) -> dict[str, Caller]:
    """By secret, those that are good. One indexed read."""
    secret_of = {digest(secret): secret for secret in secrets}
    return {
        secret_of[row.secret_sha256]: _machine(row.name, row.scopes, row.expires_at)
        for row in backend.database.rows(_BY_SECRET, digests=list(secret_of))
        if row.expires_at is None or row.expires_at > now()
    }


def machine_with(backend: Backend, secret: str) -> Caller | None:
    return machines_with(backend, [secret]).get(secret)


def add_token(backend: Backend, by: str, wanted: NewToken) -> IssuedToken:
    """Two may share a name, so that one can be replaced without a gap."""
    secret, days = TOKEN_MARK + new_secret(), wanted.expires_in_days
    row = TokenRow(
        name=wanted.name,
        scopes=" ".join(dict.fromkeys(wanted.scopes)),
        secret_sha256=digest(secret),
        created_by=by,
        expires_at=now() + timedelta(days=days) if days else None,
    )
    with backend.database.writing() as session:
        session.add(row)
        session.flush()
        audit.record(session, by, "add_token", f"tokens/{row.id}", f"{row.name}: {row.scopes}")
    return IssuedToken(**dict(_describe(row)), secret=secret)


def list_tokens(backend: Backend, paging: Paging) -> Page[Token]:
    with backend.database.reading() as session:
        return newest_first(session, TokenRow, paging, _describe)


def revoke_token(backend: Backend, by: str, token_id: str) -> Token:
    with changing_accounts(backend) as session:
        row = session.get(TokenRow, printable(token_id))
        if row is None:
            raise NotFoundError("token with the id", printable(without_tokens(token_id)))
        if row.revoked_at is None:
            row.revoked_at = now()
            audit.record(session, by, "revoke_token", f"tokens/{row.id}", row.name)
        return _describe(row)


def _machine(name: str, scopes: str, expires_at: datetime | None) -> Caller:
    held = scopes.split()
    allowed = frozenset(one for scope in OF_SCOPE if scope in held for one in OF_SCOPE[scope])
    return Caller(f"{name} (token)", allowed, expires_at=expires_at)


def _describe(row: TokenRow) -> Token:
    fields = {name: getattr(row, name) for name in Token.model_fields}
    return Token.model_validate(fields | {"scopes": row.scopes.split()})
