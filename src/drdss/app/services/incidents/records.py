"""What the service says about an incident."""

from datetime import datetime
from typing import Literal

from drdss.app.store.incident_tables import ClockKind, InstructionStatus, LoopMode, ReplanStatus
from drdss.solver.model.audit import Violation
from drdss.solver.model.base import Document
from drdss.solver.model.crews import Crew, RepairJob
from drdss.solver.model.incident import Alarm, Device, LogEntry, Restriction, Supply, Work
from drdss.solver.model.options import PlanOptions
from drdss.solver.model.orders import ControlSettings, Decision, Order
from drdss.solver.model.plan import Step
from drdss.solver.model.reports import Act, InfeedFigures


class Clock(Document):
    """An incident's time. Minute m is `started_at` plus m minutes."""

    kind: ClockKind
    started_at: datetime
    minute: float
    """As this answer was made."""
    running: bool
    speed: float
    """Minutes of the incident for each real minute, while it is running."""


class Loop(Document):
    """Who carries out the steps."""

    mode: LoopMode
    stopped: bool
    """While it is, nothing is issued, and steps are confirmed as in open loop."""
    webhook_url: str | None
    """Without its query. Null if the DMS pulls."""
    acknowledge_within_s: float
    veto_s: float


class Notice(Document):
    """Something done to the loop or to the incident itself."""

    minute: float
    who: str
    words: str
    note: str


class Replanning(Document):
    """A new order is on its way. A failed attempt is made again after the next entry or review."""

    status: ReplanStatus
    stage: str | None
    progress: float
    error: str | None


class Standing(Document):
    """How far the restoration has come."""

    finished: bool = False
    """Whether the controller sees nothing more to do."""
    order_number: int | None = None
    served_mw: float = 0
    served_customers: int = 0
    total_mw: float = 0
    total_customers: int = 0
    due: tuple[str, ...] = ()
    """Steps that may be confirmed or issued now."""


class IncidentSummary(Standing):
    """An incident without its order. It is also the data of a stream's `status` events."""

    id: str
    scenario_id: str | None
    """Null once the scenario has been deleted."""
    name: str
    training: bool
    status: Literal["open", "closed"]
    revision: int
    """Rises with every change. Of two answers, keep the one in which it is higher."""
    position: int
    """The length of the log."""
    rewinds: int
    clock: Clock
    loop: Loop
    replanning: Replanning | None
    opened_by: str
    created_at: datetime
    closed_at: datetime | None


class Instruction(Document):
    """A step for the DMS."""

    id: str
    incident_id: str
    step: str
    action: str
    target: str
    mw: float | None
    position: int | None
    who: str
    status: InstructionStatus
    """Not yet issued: `proposed` (mixed loop), `released` (confirmed). Never: `stale`,
    `withdrawn`."""
    detail: str
    issued_min: float | None
    expires_at: datetime
    """An issued one must be acknowledged by then, or not carried out. A proposed one then goes."""


class IncidentView(IncidentSummary):
    """All that a screen needs, from one moment."""

    order: Order | None
    """Null until the first has been made."""
    decision: Decision | None
    next_wake_min: float | None
    """For a driven or training clock, when a step or a review next falls due."""
    under_way: tuple[Work, ...]
    """An operator's own steps too."""
    alarms: tuple[Alarm, ...]
    breaches: tuple[Violation, ...]
    """Limits and rules that stand broken."""
    tags: tuple[Restriction, ...]
    holds: tuple[Restriction, ...]
    security: tuple[Restriction, ...]
    faulted: tuple[Device, ...]
    out: tuple[Device, ...]
    """Devices that failed for good."""
    supplies: tuple[Supply, ...]
    crews: tuple[Crew, ...] = ()
    """The named ones, with their present hours and where each was last known to be."""
    repairs: tuple[RepairJob, ...] = ()
    """Those that are not finished."""
    instructions: tuple[Instruction, ...]
    """Those that have not ended."""
    notices: tuple[Notice, ...]
    options: PlanOptions
    settings: ControlSettings


class LogLine(Act):
    """An entry in words. It is also the data of a stream's `entry` events."""

    received_at: datetime
    entry: LogEntry | None
    """Null for a recommendation, which is large."""


class EventReceipt(Document):
    """What became of an event."""

    key: str
    verdict: Literal["accepted", "repeat"]
    at: float


class Receipt(Document):
    """The events are stored."""

    events: tuple[EventReceipt, ...]
    position: int
    minute: float


class Issued(Document):
    """Instructions that were issued by this very request, and never will be again."""

    instructions: tuple[Instruction, ...]


class SwitchBack(Document):
    """The steps back to the normal arrangement."""

    steps: tuple[Step, ...]


class Transmission(Document):
    """What the transmission side needs to know."""

    minute: float
    infeeds: tuple[InfeedFigures, ...]
