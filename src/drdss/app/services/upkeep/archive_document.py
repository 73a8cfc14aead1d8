"""An incident as one document, to keep or to open in another service. It holds no secret."""

from datetime import UTC, datetime
from typing import Annotated, Final, Literal

from pydantic import AfterValidator, AwareDatetime, Field, StringConstraints

from drdss.app.services.incidents.journal import Terms
from drdss.app.services.incidents.records import Notice
from drdss.app.services.incidents.requests import Speed
from drdss.app.store.incident_tables import ClockKind, InstructionStatus
from drdss.solver.model.analysis import Analysis
from drdss.solver.model.base import Document, Id, Number, Whole
from drdss.solver.model.case import Case
from drdss.solver.model.events import Action, Minute
from drdss.solver.model.incident import LogEntry

FAMILY: Final = "drdss-incident/"
INCIDENT_FORMAT: Final = "drdss-incident/1"


def _in_utc(time: datetime) -> datetime:
    if not 1900 <= time.year < 9000:
        raise ValueError("must be between the years 1900 and 9000")
    return time.astimezone(UTC)


Time = Annotated[AwareDatetime, AfterValidator(_in_utc)]
Words = Annotated[str, StringConstraints(max_length=10_000)]


class ArchivedClock(Document):
    """The incident's clock."""

    kind: ClockKind
    started_at: Time
    minute: Minute
    read_at: Time | None
    """When it read `minute`; null while it stands still."""
    speed: Speed
    field_min: Annotated[Number, Field(ge=-1)]
    """Up to when the simulated field of a training incident has reported."""
    reviewed_min: Minute


class ArchivedEntry(Document):
    """An entry of the log."""

    received_at: Time
    logged_min: Minute
    """The incident's clock when it came."""
    entry: LogEntry
    analysis: Analysis | None = None
    """Of the search behind a recommendation."""


class ArchivedInstruction(Document):
    """What became of a step that was meant for the DMS."""

    step: Id
    action: Action
    target: Id
    mw: Number | None
    position: Whole | None
    who: Words
    key: Id
    status: InstructionStatus
    detail: Words
    issued_min: Minute | None
    created_at: Time
    expires_at: Time


class ArchiveHead(Document):
    """All of an exported incident but its large parts."""

    format: Literal["drdss-incident/1"]
    release: Words
    """Of the DRDSS that wrote it."""
    exported_at: Time
    name: Words
    opened_by: Words
    created_at: Time
    closed_at: Time | None
    clock: ArchivedClock
    instructions: tuple[ArchivedInstruction, ...]
    notices: tuple[Notice, ...]


class IncidentArchive(ArchiveHead):
    """An exported incident. Its state is not in it, but follows from its log."""

    terms: Terms
    case: Case
    log: tuple[ArchivedEntry, ...]
