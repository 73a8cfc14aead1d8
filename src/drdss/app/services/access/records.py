"""What is asked and said about users, tokens and the audit log."""

import re
import unicodedata
from datetime import datetime
from typing import Annotated

from pydantic import AfterValidator, AwareDatetime, BeforeValidator, Field, SecretStr, StrictBool

from drdss.app.services.access.permissions import Permission, TokenScope
from drdss.app.store.access_tables import Outcome, Role
from drdss.solver.model.base import Document, Positive

SHORTEST_PASSWORD, LONGEST_PASSWORD = 12, 256
LONGEST_NAME = 64
# The controller's name in an incident's log.
RESERVED_NAME = "drdss"


def folded(name: str) -> str:
    """What tells one name from another."""
    return _tidied(name).casefold()


def _tidied(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).split())


def _as_name(given: str) -> str:
    """It has no brackets, which mark the names of tokens, and no slash, as it goes into paths."""
    name = _tidied(given)
    bare = "".join(sign for sign in name if not unicodedata.category(sign).startswith("M"))
    if len(name) > LONGEST_NAME or not re.fullmatch(r"\w[\w .@'\u2019-]*", bare):
        raise ValueError(
            f"a name has up to {LONGEST_NAME} letters, digits, spaces and . @ ' - _, "
            "and begins with a letter or a digit"
        )
    if folded(name) == RESERVED_NAME:
        raise ValueError("that name is the controller's")
    return name


def _as_secret(given: object) -> object:
    """Checked here, because the usual messages quote what was given."""
    if not isinstance(given, str) or len(given) > LONGEST_PASSWORD:
        raise ValueError(f"give a text of up to {LONGEST_PASSWORD} characters")
    return given


def _as_new_password(given: object) -> object:
    if not isinstance(given, str) or not SHORTEST_PASSWORD <= len(given) <= LONGEST_PASSWORD:
        raise ValueError(f"a password has {SHORTEST_PASSWORD} to {LONGEST_PASSWORD} characters")
    return given


Name = Annotated[str, AfterValidator(_as_name)]
Secret = Annotated[SecretStr, BeforeValidator(_as_secret)]
NewPassword = Annotated[SecretStr, BeforeValidator(_as_new_password)]


class SignIn(Document):
    """A name and its password."""

    name: Annotated[str, BeforeValidator(_as_secret)]
    password: Secret


class FirstRun(Document):
    """The first administrator."""

    code: Secret
    """From the link that `drdss serve` prints."""
    name: Name
    password: NewPassword
    """12 characters or more."""


class FirstRunState(Document):
    """Whether the first administrator has yet to be made."""

    open: bool


class PasswordChange(Document):
    """One's own new password."""

    current: Secret
    new: NewPassword
    """12 characters or more."""


class SessionView(Document):
    """Who the caller is."""

    name: str
    role: Role | None
    """Null for a scoped token."""
    permissions: tuple[Permission, ...]
    csrf_token: str | None
    """Under a cookie, send it as `X-CSRF-Token` with every method but GET."""
    expires_at: datetime | None


class NewUser(Document):
    """A person to add."""

    name: Name
    role: Role
    password: NewPassword
    """12 characters or more."""


class UserChange(Document):
    """What is left out stays. A new password, or disabling, ends the user's sessions."""

    role: Role | None = None
    password: NewPassword | None = None
    disabled: StrictBool | None = None


class User(Document):
    """A person who may sign in."""

    name: str
    role: Role
    disabled: bool
    created_at: datetime
    signed_in_at: datetime | None


class NewToken(Document):
    """A token to issue."""

    name: Name
    scopes: Annotated[tuple[TokenScope, ...], Field(min_length=1, max_length=20)]
    expires_in_days: Annotated[Positive, Field(le=3660)] | None = None
    """Null: it lasts until it is revoked."""


class Token(Document):
    """A machine's token, without its secret."""

    id: str
    name: str
    scopes: tuple[TokenScope, ...]
    created_by: str
    created_at: datetime
    expires_at: datetime | None
    revoked_at: datetime | None


class IssuedToken(Token):
    """A new token."""

    secret: str = Field(repr=False)
    """Send it as `Authorization: Bearer SECRET`. It is never shown again."""


class AuditFilter(Document):
    """Which lines of the audit log are wanted."""

    who: str | None = None
    action: str | None = None
    target: str | None = None
    """Its beginning."""
    outcome: Outcome | None = None
    since: AwareDatetime | None = None
    until: AwareDatetime | None = None


class AuditLine(Document):
    """A change, an instruction, a sign-in or a refusal."""

    id: str
    at: datetime
    who: str
    action: str
    target: str
    outcome: Outcome
    detail: str
    address: str
    """Where the request came from; empty if there was none."""
