"""What is asked of an incident: verdicts on steps, figures for transmission, and its report."""

from drdss.solver.model.audit import Violation
from drdss.solver.model.base import Document
from drdss.solver.model.curves import Steps
from drdss.solver.model.incident import Alarm
from drdss.solver.model.plan import CurvePoint, Margins


class Verdict(Document):
    """Whether an operation may begin now, and what it would do."""

    allowed: bool
    reason: str = ""
    """Why not."""
    violations: tuple[Violation, ...] = ()
    start: float
    end: float
    gained_mw: float = 0
    gained_customers: int = 0
    margins: Margins | None = None


class ValueBlock(Document):
    """Dark load of one value."""

    value: float
    """Per MWh."""
    mw: float
    cumulative_mw: float


class InfeedFigures(Document):
    """What the transmission side needs to know of one infeed (Hao et al. 2022, III-A)."""

    infeed: str
    delivery_mw: Steps
    """What may be drawn from now on."""
    demand_mw: Steps
    """What the order will draw from now on, with cold load and without losses."""
    dark_value: tuple[ValueBlock, ...]
    """Dark load within its reach, dearest first. Load that two infeeds reach counts for both."""
    send_back_mw: float
    """What the units on its island could spare now, after demand and reserve."""
    end_min: float | None
    """When the last step of its partition ends; null if it has had none."""
    complete: bool
    """Whether no step is left there, and no dark load is within its reach."""


class InfeedUse(Document):
    """Delivery against use, so far."""

    infeed: str
    delivery_mw: Steps
    demand_mw: Steps


class Act(Document):
    """One entry of the log, in words."""

    position: int
    """From 1."""
    minute: float
    key: str
    type: str
    who: str
    what: str
    note: str = ""
    corrected: bool = False


class LoadOutage(Document):
    """What one load has been through."""

    load: str
    customers: int
    off_mw: float
    """Still off."""
    energy_not_served_mwh: float
    customer_minutes: float
    restored_min: float | None
    """When it last came wholly back; null while any of it is off."""
    estimated_min: float | None
    """When the order has it wholly back; null if it is on, or the order leaves it dark."""
    detail: str = ""
    """Why the order leaves it dark."""


class Report(Document):
    """An incident up to `minute`. The indices are those of IEEE 1366, for this incident alone."""

    name: str
    minute: float
    income: float
    outage_cost: float
    switchings: int
    energy_not_served_mwh: float
    customers: int
    customer_minutes: float
    """Of all interruptions, momentary ones too."""
    customer_interruptions: float
    """Sustained ones, which last more than five minutes. The indices count only these."""
    saidi_min: float | None
    saifi: float | None
    caidi_min: float | None
    loads: tuple[LoadOutage, ...]
    """Those that have been off."""
    curve: tuple[CurvePoint, ...]
    infeeds: tuple[InfeedUse, ...]
    acts: tuple[Act, ...]
    alarms: tuple[Alarm, ...]


class TraineeScore(Document):
    """A trainee against the controller, on the same events up to `minute`."""

    minute: float
    score: float
    """100 times the share of the planner's saving that was made, less 20 for each unsafe act."""
    outage_cost: float
    planner_outage_cost: float
    idle_outage_cost: float
    """Of doing nothing."""
    customer_minutes: float
    planner_customer_minutes: float
    unsafe_acts: tuple[Alarm, ...]
