"""What may be reported during an incident. Minutes and curves are on the incident's clock."""

from typing import Annotated, Literal, Self

from pydantic import Field, StringConstraints, model_validator

from drdss.solver.model.base import Count, Document, Id, NonNegative, Number, Whole
from drdss.solver.model.case import Unit
from drdss.solver.model.crews import Crew, Duration
from drdss.solver.model.curves import Curve, ProbabilityCurve

Action = Literal[
    "open", "close", "pick_up", "shed", "start", "set_output", "set_tap", "set_shunt",
    "block", "unblock", "tag", "earth", "repair", "unearth", "untag", "connect",
]  # fmt: skip
PARTICULARS = ("mw", "position", "crew_id", "bus")
"""What an operation may give besides its action and target."""
DeviceTable = Literal["branches", "loads", "units", "shunts"]
Name = Annotated[str, StringConstraints(max_length=200)]
Minute = Annotated[NonNegative, Field(le=5_256_000)]


class Entry(Document):
    """One line of an incident's log."""

    at: Minute
    """When it happened, which may be long before it is reported."""
    key: Id
    """Chosen by the sender. A second entry with the same key and content is a harmless repeat."""
    who: Name = ""
    note: Annotated[str, StringConstraints(max_length=2000)] = ""


class OperationEvent(Entry):
    """News of an operation. Name a `step` of the order, or an `action` and its `target`."""

    step: Id | None = None
    action: Action | None = None
    target: Id | None = None
    mw: Number | None = None
    position: Whole | None = None
    crew_id: Id | None = None
    """Who does it, where crews are named. By default, the crew of its step."""
    bus: Id | None = None
    """The site for `connect`."""

    @model_validator(mode="after")
    def _names_an_operation(self) -> Self:
        if (self.action is None) != (self.target is None) or not (self.step or self.action):
            raise ValueError("give a step, or an action with its target")
        return self


class Begun(OperationEvent):
    """An operation was handed to a crew or a DMS. It is never reassigned."""

    type: Literal["begun"] = "begun"


class Done(OperationEvent):
    """An operation took effect. It needs no `begun` before it."""

    type: Literal["done"] = "done"


class Failed(OperationEvent):
    """An operation ended without effect."""

    type: Literal["failed"] = "failed"
    permanent: bool = False
    """Whether the device is out until it is repaired. Otherwise it may be tried again."""


class Late(OperationEvent):
    """An operation under way will take longer than planned."""

    type: Literal["late"] = "late"
    expected_end_min: Minute


class Switched(Entry):
    """A switch changed by itself."""

    type: Literal["switched"] = "switched"
    branch: Id
    closed: bool


class ManualEntry(Entry):
    """An operator's word on the state of a device without telemetry. Give one of the values."""

    type: Literal["manual_entry"] = "manual_entry"
    table: DeviceTable
    id: Id
    closed: bool | None = None
    """Of a branch."""
    served_mw: NonNegative | None = None
    """Of a load."""
    running: bool | None = None
    """Of a unit."""
    position: Whole | None = None
    """Of a tap changer or a shunt."""

    @model_validator(mode="after")
    def _gives_one_value(self) -> Self:
        fitting = {"branches": ("closed", "position"), "loads": ("served_mw",)}
        fitting |= {"units": ("running",), "shunts": ("position",)}
        names = ("closed", "served_mw", "running", "position")
        given = [name for name in names if getattr(self, name) is not None]
        if len(given) != 1 or given[0] not in fitting[self.table]:
            raise ValueError(f"for {self.table}, give just {' or '.join(fitting[self.table])}")
        return self


class DeliveryRevised(Entry):
    """A new or revised delivery plan replaces an infeed's curve."""

    type: Literal["delivery_plan"] = "delivery_plan"
    infeed: Id
    delivery_mw: Curve


class Delivered(Entry):
    """The power that transmission really makes available at an infeed, not the metered flow.

    A shortfall lasts until the next report or plan; a surplus, to the plan's next step.
    """

    type: Literal["delivered"] = "delivered"
    infeed: Id
    mw: NonNegative


class Fault(Entry):
    """A new fault. Protection trips for it."""

    type: Literal["fault"] = "fault"
    table: Literal["branches", "buses"] = "branches"
    id: Id


class Repair(Entry):
    """A fault is cleared, or a device that failed for good is back."""

    type: Literal["repair"] = "repair"
    table: Literal["branches", "buses", "loads", "units", "shunts"] = "branches"
    id: Id


class UnitTripped(Entry):
    """A unit stopped by itself."""

    type: Literal["unit_tripped"] = "unit_tripped"
    unit: Id
    permanent: bool = True
    """Whether it is out until it is repaired. Otherwise it may be started again."""


class LoadForecast(Entry):
    """New curves for loads. One that is left out stays as it was."""

    type: Literal["load_forecast"] = "load_forecast"
    loads: Annotated[tuple[Id, ...], Field(min_length=1, fail_fast=True)]
    profile: Curve | None = None
    value: Curve | None = None


class GenerationForecast(Entry):
    """New curves for a unit. Both are replaced."""

    type: Literal["generation_forecast"] = "generation_forecast"
    unit: Id
    available_mw: Curve
    available_low_mw: Curve | None = None


class RiskForecast(Entry):
    """New chances of failure for branches. One that is left out stays as it was."""

    type: Literal["risk_forecast"] = "risk_forecast"
    branches: Annotated[tuple[Id, ...], Field(min_length=1, fail_fast=True)]
    failure_probability: ProbabilityCurve | None = None
    faults_per_hour: Curve | None = None


class SecurityControl(Entry):
    """Security control on the island of a bus. Restoration there waits until it has ended."""

    type: Literal["security_begun", "security_ended"]
    bus: Id


class Tagging(Entry):
    """A tagged device is never operated. Each holder's tag is lifted on its own."""

    type: Literal["tag_placed", "tag_lifted"]
    table: DeviceTable = "branches"
    id: Id
    holder: Name = ""


class Holding(Entry):
    """A crew's hold on a dead bus, which is then never energised. Each is lifted on its own."""

    type: Literal["hold_placed", "hold_lifted"]
    bus: Id
    holder: Name = ""


class GeneratorConnected(Entry):
    """A mobile generator stands ready at a bus, or with `running` already feeds it.

    One with `mobile` has only arrived, and is for the order to place.
    """

    type: Literal["generator_connected"] = "generator_connected"
    unit: Unit


class CrewArrived(Entry):
    """A crew joins the named ones, or comes back. It replaces any with the same id."""

    type: Literal["crew"] = "crew"
    crew: Crew


class CrewReport(Entry):
    """Where a crew is, or its new hours. What is left out stays as it was."""

    type: Literal["crew_report"] = "crew_report"
    crew: Id
    bus: Id | None = None
    x: Number | None = None
    y: Number | None = None
    from_min: Minute | None = None
    """When it can set out, as after a rest."""
    until_min: Minute | None = None

    @model_validator(mode="after")
    def _tells_something(self) -> Self:
        if {self.bus, self.x, self.y, self.from_min, self.until_min} == {None}:
            raise ValueError("give a bus, x and y, from_min or until_min")
        return self


class CrewLeft(Entry):
    """A crew's shift ends now."""

    type: Literal["crew_left"] = "crew_left"
    crew: Id


class RepairEstimate(Entry):
    """A new repair, of a faulted `branch` or `bus`, or a revision of the one with this id."""

    type: Literal["repair_estimate"] = "repair_estimate"
    repair: Id
    branch: Id | None = None
    bus: Id | None = None
    minutes: Duration
    """What is left of its `repair` step, from `at` if that is under way."""
    skill: Id | None = None
    """Left out of a revision, it stays as it was."""


CrewNews = CrewArrived | CrewReport | CrewLeft
AnyFieldEvent = (
    Begun | Done | Failed | Late | Switched | ManualEntry | DeliveryRevised | Delivered | Fault
    | Repair | UnitTripped | LoadForecast | GenerationForecast | RiskForecast | SecurityControl
    | Tagging | Holding | GeneratorConnected | CrewArrived | CrewReport | CrewLeft | RepairEstimate
)  # fmt: skip
FieldEvent = Annotated[AnyFieldEvent, Field(discriminator="type")]
"""Something that happened on the network, or became known about it."""


class Correction(Entry):
    """Voids an earlier field event, or replaces it. Of several corrections, the last holds."""

    type: Literal["correction"] = "correction"
    corrects: Id
    """The key of the wrong entry."""
    replacement: FieldEvent | None = None
    """What really happened. It takes the wrong entry's key."""


class SignOff(Entry):
    """`who` has checked, or approved, the order with this number."""

    type: Literal["order_checked", "order_approved"]
    order: Count


AnyEvent = AnyFieldEvent | Correction | SignOff
Event = Annotated[AnyEvent, Field(discriminator="type")]
"""Whatever a person or another system may add to the log."""
