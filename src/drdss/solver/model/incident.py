"""An incident's log, and the state that is folded from it. Neither embeds the network."""

from typing import Annotated, Literal

from pydantic import Field

from drdss.solver.model.audit import Violation
from drdss.solver.model.base import Document
from drdss.solver.model.case import Unit
from drdss.solver.model.crews import Crew, RepairJob
from drdss.solver.model.curves import Steps
from drdss.solver.model.events import AnyEvent, Event, FieldEvent
from drdss.solver.model.orders import Decision, Forecast, Order, Recommendation, Spot
from drdss.solver.model.plan import Operation

AnyLogEntry = AnyEvent | Decision | Recommendation
LogEntry = Annotated[AnyLogEntry, Field(discriminator="type")]
"""An event, or what the controller made of the events before it."""

ChangeKind = Literal[
    "outage", "switching", "failure", "restriction", "security", "opening", "forecast", "delivery"
]


class Device(Document):
    """A row of one of the case's tables."""

    table: Literal["buses", "branches", "infeeds", "units", "loads", "shunts", "crews", "repairs"]
    id: str


class Restriction(Device):
    """A tag on a device, or a hold or security control on a bus."""

    holder: str = ""
    who: str = ""
    since_min: float
    note: str = ""


class Work(Operation):
    """An operation that was begun. Until it has an `outcome`, `end` is what is expected."""

    step: str | None = None
    """Null for an operator's own."""
    begun_by: str | None = None
    """Null if no `begun` was reported. `start` is then estimated."""
    ended_by: str | None = None
    permanent: bool = False
    """Whether it failed for good."""


class Alarm(Document):
    """Something that happened and should not have."""

    minute: float
    code: str
    """That of a violation, or `tagged`, `held_bus_live` or `tripped`."""
    message: str
    key: str | None = None
    """The entry that brought it about."""
    unsafe_act: bool = False
    """Whether an operation was to blame."""


class Change(Document):
    """Something that no order foresaw. The latest of a kind about a device stands for them all,
    so that the state does not grow with the log."""

    key: str
    about: str = ""
    count: int = 1
    minute: float
    kind: ChangeKind
    words: str
    buses: tuple[str, ...] = ()
    partitions: tuple[str, ...] = ()
    """Who led the islands of those buses just before."""

    @property
    def mark(self) -> str:
        """What an order or a decision notes of it. A late report of its kind changes this too."""
        return f"{self.count}:{self.key}"


class Amendments(Document):
    """How the case itself has changed since minute 0."""

    faulted: tuple[Device, ...] = ()
    """Every fault that stands, the case's own included."""
    forecasts: tuple[Forecast, ...] = ()
    generators: tuple[Unit, ...] = ()
    crews: tuple[Crew, ...] = ()
    """Those that have come, or whose hours have changed."""
    repairs: tuple[RepairJob, ...] = ()
    """Those that are new or revised."""


class Supply(Document):
    """What an infeed is to deliver."""

    infeed: str
    plan_mw: Steps
    delivery_mw: Steps
    """The plan as corrected by the power really delivered, or by a trip."""
    revised: bool = False
    relief_until_min: float = 0
    """After a cut without notice, when its island must be back within its limits."""


class Positions(Document):
    """The network's state, by row and only where it differs from minute 0. For the fold alone."""

    switched: tuple[int, ...] = ()
    blocked: tuple[int, ...] = ()
    taps: tuple[tuple[int, int], ...] = ()
    shunts: tuple[tuple[int, int], ...] = ()
    loads: tuple[tuple[int, float, bool, float], ...] = ()
    """Row, MW served, whether connected, and since when it has been off."""
    cold: tuple[tuple[int, float, float], ...] = ()
    units: tuple[tuple[bool, float | None, float | None], ...] = ()
    """For every unit: whether it is started, from when it is online, and its fixed output."""
    repairs: tuple[int, ...] = ()
    """For every repair, how many of its steps are done."""
    crews: tuple[Spot, ...] = ()
    """For every crew, where it was last known to be."""
    sites: tuple[tuple[int, str], ...] = ()
    """Row and bus of each mobile generator that has been connected."""


class Situation(Document):
    """All that the field events up to `minute` add up to, in whatever order they came."""

    minute: float = 0
    served_mw: float = 0
    served_customers: int = 0
    work: tuple[Work, ...] = ()
    tags: tuple[Restriction, ...] = ()
    holds: tuple[Restriction, ...] = ()
    security: tuple[Restriction, ...] = ()
    out: tuple[Device, ...] = ()
    """Devices that failed for good, until they are repaired."""
    supplies: tuple[Supply, ...] = ()
    amendments: Amendments = Amendments()
    alarms: tuple[Alarm, ...] = ()
    changes: tuple[Change, ...] = ()
    standing: tuple[tuple[str, str], ...] = ()
    """The leader and the code of each breach that stands, so that it is alarmed only once."""
    positions: Positions = Positions()

    @property
    def under_way(self) -> tuple[Work, ...]:
        return tuple(work for work in self.work if work.outcome is None)

    @property
    def progress(self) -> int:
        return 2 * len(self.work) - len(self.under_way)


class Resumption(Document):
    """The latest minute's events and what stood before them, since more may come for it."""

    before: Situation
    events: tuple[FieldEvent, ...] = ()


class IncidentState(Document):
    """The fold of a log's first `position` entries."""

    position: int = 0
    situation: Situation
    breaches: tuple[Violation, ...] = ()
    """The limits and rules that the network breaks as of `situation.minute`."""
    corrections: tuple[Change, ...] = ()
    order: Order | None = None
    recommendation: str | None = None
    """The key of the entry that brought `order`."""
    decision: Decision | None = None
    """The latest."""
    awaiting_order: bool = False
    """Whether that decision still waits for its recommendation."""
    resumption: Resumption

    @property
    def finished(self) -> bool:
        return self.decision is not None and self.decision.course == "finish"


class Admission(Document):
    """Whether an event may join the log."""

    verdict: Literal["accepted", "repeat", "refused"]
    event: Event
    """What to append if accepted: the event, with the step or the action that it left out."""
    reason: str = ""
    field: str | None = None
    """The field at fault in one that is refused."""
    conflict: bool = False
    """True if it is refused for contradicting the log, false if it does not fit the case."""
