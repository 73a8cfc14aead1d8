"""Scenarios, plans and tasks."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

TIME = sa.DateTime(timezone=True)


def upgrade() -> None:
    _create(
        "scenarios",
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("example", sa.Text),
        sa.Column("filename", sa.Text),
        sa.Column("buses", sa.Integer, nullable=False),
        sa.Column("branches", sa.Integer, nullable=False),
        sa.Column("loads", sa.Integer, nullable=False),
        sa.Column("case_sha256", sa.String(64), nullable=False),
        sa.Column("report_json", sa.Text),
        sa.Column("case_json", sa.Text, nullable=False),
    )
    _create(
        "plans",
        _owner("scenario_id", "scenarios"),
        sa.Column("status", sa.String(16), nullable=False),
        sa.Column("stage", sa.Text),
        sa.Column("progress", sa.Double, nullable=False),
        sa.Column("started_at", TIME),
        sa.Column("finished_at", TIME),
        sa.Column("options_json", sa.Text, nullable=False),
        sa.Column("error_json", sa.Text),
        sa.Column("summary_json", sa.Text),
        sa.Column("plan_json", sa.Text),
        sa.Column("analysis_json", sa.Text),
    )
    op.create_index("ix_plans_scenario_id", "plans", ["scenario_id"])
    _create(
        "tasks",
        _owner("plan_id", "plans"),
        sa.Column("stage", sa.String(32), nullable=False),
        sa.Column("number", sa.Integer, nullable=False),
        sa.Column("status", sa.String(16), nullable=False),
        sa.Column("losses", sa.Integer, nullable=False),
        sa.Column("resends", sa.Integer, nullable=False),
        sa.Column("due_at", TIME, nullable=False),
        sa.Column("worker", sa.Text),
        sa.Column("lease", sa.String(32)),
        sa.Column("result_json", sa.Text),
        sa.UniqueConstraint("plan_id", "stage", "number"),
    )
    op.create_index("ix_tasks_status", "tasks", ["status"])


def _create(table: str, *parts: sa.schema.SchemaItem) -> None:
    op.create_table(
        table,
        sa.Column("id", sa.String(32), primary_key=True),
        sa.Column("format_version", sa.Integer, nullable=False),
        sa.Column("created_at", TIME, nullable=False),
        *parts,
    )
    op.create_index(f"ix_{table}_created_at", table, ["created_at"])


def _owner(column: str, table: str) -> sa.Column[Any]:
    key = sa.ForeignKey(f"{table}.id", ondelete="CASCADE")
    return sa.Column(column, sa.String(32), key, nullable=False)
