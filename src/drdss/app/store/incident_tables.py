"""The tables of incidents. Whoever changes any of an incident's rows locks its own row first."""

from datetime import datetime
from typing import Literal

from sqlalchemy import Double, ForeignKey, String, Text, UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column

from drdss.app.store.tables import Row, UtcTime

ClockKind = Literal["wall", "driven", "training"]
LoopMode = Literal["open", "mixed", "closed"]
ReplanStatus = Literal["queued", "running", "failed"]
InstructionStatus = Literal[
    "proposed", "released", "stale", "withdrawn",
    "issued", "acknowledged", "rejected", "timed_out", "done", "failed",
]  # fmt: skip


class IncidentRow(Row):
    """An incident. It keeps its own copy of the case, and so outlives its scenario."""

    __tablename__ = "incidents"

    scenario_id: Mapped[str | None] = mapped_column(
        ForeignKey("scenarios.id", ondelete="SET NULL"), index=True
    )
    name: Mapped[str] = mapped_column(Text)
    opened_by: Mapped[str] = mapped_column(Text)
    started_at: Mapped[datetime] = mapped_column(UtcTime)
    closed_at: Mapped[datetime | None] = mapped_column(UtcTime, index=True)
    revision: Mapped[int] = mapped_column(default=0)
    """Rises with every change that a screen would show."""
    position: Mapped[int] = mapped_column(default=0)
    rewinds: Mapped[int] = mapped_column(default=0)
    """Between two rewinds the log only grows, so this and a position name one log for good."""
    clock: Mapped[ClockKind] = mapped_column(String(16))
    clock_min: Mapped[float] = mapped_column(Double, default=0)
    clock_at: Mapped[datetime | None] = mapped_column(UtcTime)
    """When the clock read `clock_min`; null while it stands still."""
    speed: Mapped[float] = mapped_column(Double, default=1)
    field_min: Mapped[float] = mapped_column(Double, default=-1)
    """Up to when the simulated field of a training incident has reported."""
    reviewed_min: Mapped[float] = mapped_column(Double, default=0)
    review_every_min: Mapped[float] = mapped_column(Double)
    loop: Mapped[LoopMode] = mapped_column(String(16), default="open")
    stopped: Mapped[bool] = mapped_column(default=False)
    acknowledge_within_s: Mapped[float] = mapped_column(Double)
    veto_s: Mapped[float] = mapped_column(Double)
    webhook_url: Mapped[str | None] = mapped_column(Text)
    webhook_secret: Mapped[str | None] = mapped_column(Text)
    standing_json: Mapped[str] = mapped_column(Text)
    """The few figures that lists and streams show, so that they read no checkpoint."""
    notices_json: Mapped[str] = mapped_column(Text, default="[]", deferred=True)
    terms_json: Mapped[str] = mapped_column(Text, deferred=True)
    case_json: Mapped[str] = mapped_column(Text, deferred=True)


class OfIncident(Row):
    """A row that belongs to an incident."""

    __abstract__ = True

    incident_id: Mapped[str] = mapped_column(
        ForeignKey("incidents.id", ondelete="CASCADE"), sort_order=-2
    )


class EntryRow(OfIncident):
    """One entry of the log. It never changes, and only a training rewind removes one."""

    __tablename__ = "incident_entries"
    __table_args__ = (
        UniqueConstraint("incident_id", "position"),
        UniqueConstraint("incident_id", "key"),
    )

    position: Mapped[int]
    """From 1."""
    key: Mapped[str] = mapped_column(Text)
    corrects: Mapped[str | None] = mapped_column(Text, index=True)
    logged_min: Mapped[float] = mapped_column(Double)
    """The incident's clock when it came."""
    entry_json: Mapped[str] = mapped_column(Text)
    analysis_json: Mapped[str | None] = mapped_column(Text, deferred=True)


class CheckpointRow(OfIncident):
    """The fold of the log up to a position. The latest is always kept."""

    __tablename__ = "incident_checkpoints"
    __table_args__ = (UniqueConstraint("incident_id", "position"),)

    position: Mapped[int]
    minute: Mapped[float] = mapped_column(Double)
    state_json: Mapped[str] = mapped_column(Text, deferred=True)


class ReplanRow(OfIncident):
    """The wish for a new order. An incident has at most one, however many events ask for it."""

    __tablename__ = "incident_replans"
    __table_args__ = (UniqueConstraint("incident_id"),)

    status: Mapped[ReplanStatus] = mapped_column(String(16), default="queued")
    stage: Mapped[str | None] = mapped_column(Text)
    progress: Mapped[float] = mapped_column(Double, default=0)
    losses: Mapped[int] = mapped_column(default=0)
    sends: Mapped[int] = mapped_column(default=0)
    due_at: Mapped[datetime] = mapped_column(UtcTime)
    """The time for a message to the workers, or the end of the lease."""
    worker: Mapped[str | None] = mapped_column(Text)
    lease: Mapped[str | None] = mapped_column(String(32))
    error: Mapped[str | None] = mapped_column(Text)


class InstructionRow(OfIncident):
    """A step on its way to the DMS. No step has two."""

    __tablename__ = "incident_instructions"
    __table_args__ = (UniqueConstraint("incident_id", "step"),)

    step: Mapped[str] = mapped_column(Text)
    action: Mapped[str] = mapped_column(String(16))
    target: Mapped[str] = mapped_column(Text)
    mw: Mapped[float | None] = mapped_column(Double)
    position: Mapped[int | None]
    who: Mapped[str] = mapped_column(Text)
    key: Mapped[str] = mapped_column(Text)
    """Of the `begun` entry that issuing it appends."""
    status: Mapped[InstructionStatus] = mapped_column(String(16), index=True)
    detail: Mapped[str] = mapped_column(Text, default="")
    issued_min: Mapped[float | None] = mapped_column(Double)
    expires_at: Mapped[datetime] = mapped_column(UtcTime)
