"""Users, their sessions, tokens and the audit log."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"

TIME = sa.DateTime(timezone=True)
WORD = sa.String(16)
REFUSAL = "the audit log only grows"


def upgrade() -> None:
    _create(
        "users",
        *_required(name=sa.Text),
        sa.Column("folded_name", sa.Text, nullable=False, unique=True),
        *_required(role=WORD, disabled=sa.Boolean, password_hash=sa.Text),
        sa.Column("signed_in_at", TIME),
        sa.Column("signed_in_from", sa.Text),
    )
    user = sa.ForeignKey("users.id", ondelete="CASCADE")
    _create(
        "sessions",
        sa.Column("user_id", sa.String(32), user, nullable=False, index=True),
        _secret(),
        *_required(expires_at=TIME),
    )
    _create(
        "tokens",
        *_required(name=sa.Text, scopes=sa.Text),
        _secret(),
        *_required(created_by=sa.Text),
        sa.Column("expires_at", TIME),
        sa.Column("revoked_at", TIME),
    )
    _create("first_run_codes", _secret())
    _create(
        "sign_in_attempts",
        sa.Column("name_digest", WORD, nullable=False, index=True),
        sa.Column("source", sa.Text, nullable=False, index=True),
    )
    _create(
        "audit_log",
        *_required(who=sa.Text, action=sa.Text, outcome=WORD),
        *_required(address=sa.Text, target=sa.Text, detail=sa.Text),
    )
    _keep_audit_lines()


def _keep_audit_lines() -> None:
    if op.get_bind().dialect.name == "postgresql":
        op.execute(
            "CREATE OR REPLACE FUNCTION keep_audit_line() RETURNS trigger LANGUAGE plpgsql "
            f"AS $$ BEGIN RAISE EXCEPTION '{REFUSAL}'; END $$"
        )
        refuse = "EXECUTE FUNCTION keep_audit_line()"
    else:
        refuse = f"BEGIN SELECT RAISE(ABORT, '{REFUSAL}'); END"
    for change in ("update", "delete"):
        op.execute(
            f"CREATE TRIGGER audit_log_no_{change} BEFORE {change} ON audit_log "
            f"FOR EACH ROW {refuse}"
        )


def _create(table: str, *columns: sa.Column[Any]) -> None:
    op.create_table(
        table,
        sa.Column("id", sa.String(32), primary_key=True),
        sa.Column("format_version", sa.Integer, nullable=False),
        sa.Column("created_at", TIME, nullable=False, index=True),
        *columns,
    )


def _required(**types: Any) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind, nullable=False) for name, kind in types.items()]


def _secret() -> sa.Column[Any]:
    return sa.Column("secret_sha256", sa.String(64), nullable=False, unique=True)
