"""Switching orders: the bare form that anyone may write, and the plan that DRDSS returns."""

from typing import Annotated, Final, Literal

from pydantic import ConfigDict, Field

from drdss.solver.model.base import Document, Id, Label, Number, Whole
from drdss.solver.model.options import Outage, PlanOptions
from drdss.solver.model.sheets import CrewSheet, Restoration
from drdss.solver.model.sizes import MOST_OPERATIONS

PLAN_FORMAT: Final = "drdss-plan/1"

PlanKind = Literal["plan", "run"]
DarkReason = Literal["faulted_section", "no_path", "no_capacity", "voltage", "not_worthwhile"]


class Operation(Document):
    """One action on one device. Fields that other planners add are passed over."""

    model_config = ConfigDict(extra="ignore")

    start: Number
    end: Number
    action: Label
    """open, close, pick_up, shed, start, set_output, set_tap, set_shunt, block or unblock;
    tag, earth, repair, unearth or untag, of a repair; or connect, of a mobile generator."""
    target: Id
    mw: Number | None = None
    position: Whole | None = None
    """The tap position for `set_tap`, or the steps in service for `set_shunt`."""
    outcome: Literal["done", "failed"] | None = None
    crew_id: Id | None = None
    """Where crews are named, the one that operates a manual switch, earths, repairs or unearths."""
    bus: Id | None = None
    """The site for `connect`."""


class SwitchingOrder(Document):
    """Anyone's plan, as far as it is needed to check it."""

    model_config = ConfigDict(extra="ignore")

    format: Literal["drdss-plan/1"] = PLAN_FORMAT
    kind: PlanKind = "plan"
    outage: Outage = Outage()
    """Faults that were placed on the case before it was planned."""
    operations: Annotated[tuple[Operation, ...], Field(max_length=MOST_OPERATIONS)]


class Margins(Document):
    """How near its limits an island stands under AC power flow."""

    lowest_voltage_pu: float
    lowest_voltage_bus: str
    highest_loading: float | None = None
    """Current over rating; null if no branch of the island has a rating."""
    highest_loading_branch: str | None = None
    reserve_mw: float
    """Available power less demand."""


class Step(Operation):
    """An operation of our own plan, with why it is there and what it leaves."""

    reason: str = ""
    after: tuple[int, ...] = ()
    """Steps, numbered from 1, that must be confirmed done before this one takes effect."""
    gained_mw: float = 0
    """Load brought on; negative for load taken off."""
    gained_customers: int = 0
    margins: Margins | None = None
    """Of its island as it ends; null for a step on dead equipment."""
    partition: str | None = None
    """The source that leads the island for which it is done."""
    crew: int | None = None
    """For a crew's job, the crew, from 1."""


class DarkLoad(Document):
    """Load that is still off when the plan ends."""

    load: str
    mw: float
    customers: int
    reason: DarkReason
    detail: str


class CurvePoint(Document):
    """What is served from `minute` until the next point."""

    minute: float
    served_mw: float
    served_customers: int


class SupplyPoint(Document):
    """What an infeed may deliver and what is drawn from it, from `minute` until its next point."""

    minute: float
    infeed: str
    delivery_mw: float
    drawn_mw: float | None = None
    """Under AC power flow; null if that has no solution."""


class Proof(Document):
    """What the exact method proved about its own model."""

    status: Literal["optimal", "time_limit"]
    objective: float
    bound: float
    gap: float
    leaves_out: tuple[str, ...]


class Summary(Document):
    """A plan's figures over the horizon."""

    outage_cost: float
    """Value of the energy not served, plus the cost of switching."""
    income: float
    """Value of the energy served."""
    energy_cost: float = 0
    control_cost: float = 0
    """Cost of preventive control: redispatch, taps and capacitors."""
    risk: float = 0
    """Expected loss from operations that fail and from new faults."""
    net_income: float = 0
    """Income, less the costs of energy, switching, control and a lengthening outage, less risk."""
    lower_bound: float | None = None
    """No valid plan has a lower `outage_cost`."""
    demand_mw: float = 0
    lost_mw: float = 0
    """Off at minute 0."""
    restored_mw: float = 0
    """Back when the plan ends, net of any shedding."""
    dark_mw: float = 0
    lost_customers: int = 0
    restored_customers: int = 0
    switchings: int = 0
    finished_min: float = 0


class Provenance(Document):
    """What made a plan."""

    version: str
    case_sha256: str
    options: PlanOptions


class Plan(Document):
    """A switching order that has passed replay under AC power flow."""

    format: Literal["drdss-plan/1"] = PLAN_FORMAT
    kind: PlanKind = "plan"
    name: str = ""
    outage: Outage = Outage()
    """Faults that were placed on the case before it was planned."""
    tripped: tuple[str, ...] = ()
    """Switches that protection opened for them."""
    summary: Summary
    operations: tuple[Step, ...]
    dark: tuple[DarkLoad, ...] = ()
    curve: tuple[CurvePoint, ...] = ()
    supply: tuple[SupplyPoint, ...] = ()
    crews: tuple[CrewSheet, ...] = ()
    """A sheet for each crew and mobile generator, if the case has field work."""
    restoration: tuple[Restoration, ...] = ()
    """Estimated restoration times, earliest first, likewise."""
    switch_back: tuple[Step, ...] = ()
    """A separate, later order back towards the normal topology, which never costs load."""
    warnings: tuple[str, ...] = ()
    proof: Proof | None = None
    made_by: Provenance | None = None

    def to_json(self, indent: int | None = None) -> str:
        return self.model_dump_json(exclude_none=True, indent=indent)
