"""Incidents, with their logs, checkpoints, re-plans and instructions."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

TIME = sa.DateTime(timezone=True)
WORD = sa.String(16)


def upgrade() -> None:
    scenario = sa.ForeignKey("scenarios.id", ondelete="SET NULL")
    _create(
        "incidents",
        sa.Column("scenario_id", sa.String(32), scenario, index=True),
        *_required(name=sa.Text, opened_by=sa.Text, started_at=TIME),
        sa.Column("closed_at", TIME, index=True),
        *_required(revision=sa.Integer, position=sa.Integer, rewinds=sa.Integer),
        *_required(clock=WORD, clock_min=sa.Double),
        sa.Column("clock_at", TIME),
        *_required(speed=sa.Double, field_min=sa.Double),
        *_required(reviewed_min=sa.Double, review_every_min=sa.Double),
        *_required(loop=WORD, stopped=sa.Boolean, acknowledge_within_s=sa.Double, veto_s=sa.Double),
        sa.Column("webhook_url", sa.Text),
        sa.Column("webhook_secret", sa.Text),
        *_required(standing_json=sa.Text, notices_json=sa.Text),
        *_required(terms_json=sa.Text, case_json=sa.Text),
    )
    _create(
        "incident_entries",
        *_required(position=sa.Integer, key=sa.Text),
        sa.Column("corrects", sa.Text, index=True),
        *_required(logged_min=sa.Double, entry_json=sa.Text),
        sa.Column("analysis_json", sa.Text),
        sa.UniqueConstraint("incident_id", "position"),
        sa.UniqueConstraint("incident_id", "key"),
    )
    _create(
        "incident_checkpoints",
        *_required(position=sa.Integer, minute=sa.Double, state_json=sa.Text),
        sa.UniqueConstraint("incident_id", "position"),
    )
    _create(
        "incident_replans",
        *_required(status=WORD),
        sa.Column("stage", sa.Text),
        *_required(progress=sa.Double, losses=sa.Integer, sends=sa.Integer, due_at=TIME),
        sa.Column("worker", sa.Text),
        sa.Column("lease", sa.String(32)),
        sa.Column("error", sa.Text),
        sa.UniqueConstraint("incident_id"),
    )
    _create(
        "incident_instructions",
        *_required(step=sa.Text, action=WORD, target=sa.Text),
        sa.Column("mw", sa.Double),
        sa.Column("position", sa.Integer),
        *_required(who=sa.Text, key=sa.Text),
        sa.Column("status", WORD, nullable=False, index=True),
        *_required(detail=sa.Text),
        sa.Column("issued_min", sa.Double),
        *_required(expires_at=TIME),
        sa.UniqueConstraint("incident_id", "step"),
    )


def _create(table: str, *parts: sa.schema.SchemaItem) -> None:
    op.create_table(
        table,
        *([] if table == "incidents" else [_incident()]),
        sa.Column("id", sa.String(32), primary_key=True),
        sa.Column("format_version", sa.Integer, nullable=False),
        sa.Column("created_at", TIME, nullable=False, index=True),
        *parts,
    )


def _required(**types: Any) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind, nullable=False) for name, kind in types.items()]


def _incident() -> sa.Column[Any]:
    key = sa.ForeignKey("incidents.id", ondelete="CASCADE")
    return sa.Column("incident_id", sa.String(32), key, nullable=False)
