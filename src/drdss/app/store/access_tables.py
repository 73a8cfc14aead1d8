"""The tables of users, tokens and the audit log. Of any secret, they hold only a hash."""

from datetime import datetime
from typing import Literal

from sqlalchemy import ForeignKey, String, Text
from sqlalchemy.orm import Mapped, mapped_column

from drdss.app.store.tables import Row, UtcTime

Role = Literal["viewer", "operator", "supervisor", "administrator"]
Outcome = Literal["done", "refused"]


class UserRow(Row):
    """A person who may sign in."""

    __tablename__ = "users"

    name: Mapped[str] = mapped_column(Text)
    folded_name: Mapped[str] = mapped_column(Text, unique=True)
    """In lower case, so that no two names differ by case alone."""
    role: Mapped[Role] = mapped_column(String(16))
    disabled: Mapped[bool] = mapped_column(default=False)
    password_hash: Mapped[str] = mapped_column(Text)
    signed_in_at: Mapped[datetime | None] = mapped_column(UtcTime)
    signed_in_from: Mapped[str | None] = mapped_column(Text)


class SessionRow(Row):
    """A browser that is signed in."""

    __tablename__ = "sessions"

    user_id: Mapped[str] = mapped_column(ForeignKey("users.id", ondelete="CASCADE"), index=True)
    secret_sha256: Mapped[str] = mapped_column(String(64), unique=True)
    expires_at: Mapped[datetime] = mapped_column(UtcTime)


class TokenRow(Row):
    """A machine's token. A revoked one stays, so that its name can be looked up."""

    __tablename__ = "tokens"

    name: Mapped[str] = mapped_column(Text)
    scopes: Mapped[str] = mapped_column(Text)
    """With spaces between them."""
    secret_sha256: Mapped[str] = mapped_column(String(64), unique=True)
    created_by: Mapped[str] = mapped_column(Text)
    expires_at: Mapped[datetime | None] = mapped_column(UtcTime)
    revoked_at: Mapped[datetime | None] = mapped_column(UtcTime)


class FirstRunRow(Row):
    """A code that makes the first administrator."""

    __tablename__ = "first_run_codes"

    secret_sha256: Mapped[str] = mapped_column(String(64), unique=True)


class AttemptRow(Row):
    """A recent try at a password that failed, or has yet to succeed."""

    __tablename__ = "sign_in_attempts"

    name_digest: Mapped[str] = mapped_column(String(16), index=True)
    source: Mapped[str] = mapped_column(Text, index=True)


class AuditRow(Row):
    """A line of the audit log. Triggers keep it from being changed or deleted."""

    __tablename__ = "audit_log"

    who: Mapped[str] = mapped_column(Text)
    action: Mapped[str] = mapped_column(Text)
    outcome: Mapped[Outcome] = mapped_column(String(16))
    address: Mapped[str] = mapped_column(Text)
    target: Mapped[str] = mapped_column(Text)
    detail: Mapped[str] = mapped_column(Text)
