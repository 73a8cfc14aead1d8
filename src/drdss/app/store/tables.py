"""The tables, in types that SQLite and PostgreSQL share. Documents are stored as JSON text."""

from datetime import UTC, datetime
from typing import Literal
from uuid import uuid4

from sqlalchemy import (
    DateTime,
    Dialect,
    Double,
    ForeignKey,
    MetaData,
    String,
    Text,
    TypeDecorator,
    UniqueConstraint,
)
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column

from drdss.app.store.clock import now as now

# Raise this with a migration that rewrites the stored documents, when their shape changes.
FORMAT_VERSION = 1

PlanStatus = Literal["queued", "running", "done", "failed", "cancelled"]
JobKind = Literal["plan", "scan"]
TaskStatus = Literal["queued", "running", "done"]
ProcessRole = Literal["worker", "scheduler"]


def new_id() -> str:
    return uuid4().hex


class UtcTime(TypeDecorator[datetime]):
    """A time that comes back in UTC, although SQLite keeps no zone."""

    impl = DateTime(timezone=True)
    cache_ok = True

    def process_result_value(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        if value is None:
            return None
        return value.astimezone(UTC) if value.tzinfo else value.replace(tzinfo=UTC)


class Row(DeclarativeBase):
    """What every table has."""

    metadata = MetaData(
        naming_convention={
            "pk": "pk_%(table_name)s",
            "fk": "fk_%(table_name)s_%(column_0_name)s",
            "uq": "uq_%(table_name)s_%(column_0_N_name)s",
            "ix": "ix_%(table_name)s_%(column_0_N_name)s",
        }
    )

    id: Mapped[str] = mapped_column(String(32), primary_key=True, default=new_id, sort_order=-1)
    format_version: Mapped[int] = mapped_column(default=FORMAT_VERSION, sort_order=-1)
    """Of the documents in the row."""
    created_at: Mapped[datetime] = mapped_column(UtcTime, default=now, index=True, sort_order=-1)


# Large documents come last in each row, because SQLite reads a row from its start.


class ScenarioRow(Row):
    """A case, which never changes once it is stored."""

    __tablename__ = "scenarios"

    name: Mapped[str] = mapped_column(Text)
    example: Mapped[str | None] = mapped_column(Text)
    filename: Mapped[str | None] = mapped_column(Text)
    buses: Mapped[int]
    branches: Mapped[int]
    loads: Mapped[int]
    case_sha256: Mapped[str] = mapped_column(String(64))
    report_json: Mapped[str | None] = mapped_column(Text, deferred=True)
    case_json: Mapped[str] = mapped_column(Text, deferred=True)
    edited_from: Mapped[str | None] = mapped_column(String(32))


class PlanRow(Row):
    """A request for a plan or a scan. Whoever changes it or its tasks locks this row first."""

    __tablename__ = "plans"

    scenario_id: Mapped[str] = mapped_column(
        ForeignKey("scenarios.id", ondelete="CASCADE"), index=True
    )
    status: Mapped[PlanStatus] = mapped_column(String(16), default="queued")
    stage: Mapped[str | None] = mapped_column(Text)
    progress: Mapped[float] = mapped_column(Double, default=0)
    started_at: Mapped[datetime | None] = mapped_column(UtcTime)
    finished_at: Mapped[datetime | None] = mapped_column(UtcTime)
    options_json: Mapped[str] = mapped_column(Text)
    error_json: Mapped[str | None] = mapped_column(Text)
    summary_json: Mapped[str | None] = mapped_column(Text)
    plan_json: Mapped[str | None] = mapped_column(Text, deferred=True)
    analysis_json: Mapped[str | None] = mapped_column(Text, deferred=True)
    kind: Mapped[JobKind] = mapped_column(String(16), default="plan", server_default="plan")
    scan_json: Mapped[str | None] = mapped_column(Text, deferred=True)


class TaskRow(Row):
    """One stage of a plan, for one candidate or partition. It lives until the plan ends."""

    __tablename__ = "tasks"
    __table_args__ = (UniqueConstraint("plan_id", "stage", "number"),)

    plan_id: Mapped[str] = mapped_column(ForeignKey("plans.id", ondelete="CASCADE"))
    stage: Mapped[str] = mapped_column(String(32))
    number: Mapped[int]
    status: Mapped[TaskStatus] = mapped_column(String(16), default="queued", index=True)
    losses: Mapped[int] = mapped_column(default=0)
    """Workers that died or fell silent while they held it."""
    resends: Mapped[int] = mapped_column(default=0)
    due_at: Mapped[datetime] = mapped_column(UtcTime)
    """When the sweeper steps in: the end of the lease, or the time for another message."""
    worker: Mapped[str | None] = mapped_column(Text)
    lease: Mapped[str | None] = mapped_column(String(32))
    """New for each claim, so that a worker that lost the task cannot finish it."""
    result_json: Mapped[str | None] = mapped_column(Text, deferred=True)


class ProcessRow(Row):
    """The heartbeat of a worker or a scheduler."""

    __tablename__ = "processes"

    role: Mapped[ProcessRole] = mapped_column(String(16))
    host: Mapped[str] = mapped_column(Text)
    seen_at: Mapped[datetime] = mapped_column(UtcTime)
