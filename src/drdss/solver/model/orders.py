"""The controller's side of an incident: its policy, its decisions and its switching orders."""

from typing import Annotated, Literal

from pydantic import Field

from drdss.solver.model.analysis import Scheme, SchemeTable
from drdss.solver.model.base import Document, NonNegative, Positive, Share
from drdss.solver.model.curves import Steps
from drdss.solver.model.events import Entry, GenerationForecast, LoadForecast, RiskForecast
from drdss.solver.model.plan import CurvePoint, DarkLoad, Margins, Operation, Summary, SupplyPoint
from drdss.solver.model.sheets import CrewSheet, Restoration

Course = Literal["continue", "retime", "alternative", "reoptimise", "suspend", "finish"]
StepStatus = Literal["planned", "under_way", "done", "failed", "cancelled"]
Forecast = Annotated[LoadForecast | GenerationForecast | RiskForecast, Field(discriminator="type")]
Spot = tuple[float | None, float | None, float]
"""The x and y of a crew or a generator, and the minute from which it can set out."""


class ControlSettings(Document):
    """The controller's whole policy. Conditions are those of Hao et al. 2022, III-B-3."""

    failure_probability_change: Share = 0.05
    """Condition 3: how far the chance that a planned close fails may move."""
    fault_rate_change_per_hour: NonNegative = 0.05
    """Condition 3: how far the rate of faults on any branch may move."""
    income_gap_share: NonNegative = 0.1
    """Condition 4: how far a dark load's worth may gain on that of the next target."""
    delivered_gap_share: NonNegative = 0.05
    """Condition 5: how far the power really delivered may be from what the order counts on."""
    delivery_change_share: NonNegative = 0.05
    """Condition 6: how far a delivery plan may be revised, as a share of its peak."""
    retime_after_min: Positive = 2
    """How far the work may be ahead or behind before the order's times are worked out anew."""
    verify_ahead_min: Positive = 30
    """How much of the order is replayed when nothing has moved but the timing of the work."""
    look_ahead_min: Annotated[Positive, Field(le=525_600)] | None = None
    """Minutes from now over which each order is made. Null: the case's horizon."""
    least_gain_share: NonNegative = 0.002
    """A sound order is replaced only for this share of the value that it has yet to restore."""
    review_every_min: Positive = 5
    """Minutes between scheduled re-optimisations, which are skipped if nothing has moved."""
    use_alternatives: bool = True
    """Whether a blocked path is first met from the scheme table, without a search."""
    retry_failure_probability: Annotated[Share, Field(lt=1)] = 0.5
    """What each passing failure adds to the chance that the same close fails again."""
    approval: Literal["optional", "required", "second_person"] = "optional"
    """Whether steps wait for approval, and whether the approver must differ from the checker."""


class OrderStep(Operation):
    """A step of an incident. `start` and `end` are as planned, on the incident's clock."""

    id: str
    """The same in every order that keeps the step, and never given to another."""
    reason: str = ""
    after: tuple[str, ...] = ()
    """Interlocks: steps that must be confirmed done before this one is issued."""
    beside: tuple[str, ...] = ()
    """Steps that are to end while this one is under way. It waits only for those that it needs."""
    follows: str | None = None
    """For the open of a hot transfer, the close that it must follow at once."""
    partition: str | None = None
    """The source that leads the island for which it is done."""
    crew: int | None = None
    """For a crew's job, the crew, from 1."""
    gained_mw: float = 0
    gained_customers: int = 0
    margins: Margins | None = None
    status: StepStatus = "planned"
    """`cancelled`: one of its interlocks failed."""
    approved: bool = False
    """Whether it has been approved, in this order or unchanged in an earlier one."""
    begun_min: float | None = None
    begun_by: str | None = None
    ended_min: float | None = None
    ended_by: str | None = None


class Signature(Document):
    """Who signed, and when."""

    who: str
    minute: float


class Difference(Document):
    """How an order differs from the one before, in the steps that had not begun."""

    added: tuple[str, ...] = ()
    removed: tuple[OrderStep, ...] = ()
    reordered: tuple[str, ...] = ()
    gain: float | None = None
    """Net income over carrying on as before; null if that was not possible."""
    words: str = ""


class Bearing(Document):
    """Where a crew or a mobile unit was as an order was made."""

    table: str
    id: str
    known: Spot
    """As last reported, or at its last job."""
    assumed: Spot
    """Having gone on since, towards its next job."""


class Basis(Document):
    """What was known when an order was made. The six conditions compare the present with it."""

    weighed: tuple[str, ...] = ()
    """Marks of the changes that it takes into account."""
    forecasts: tuple[Forecast, ...] = ()
    delivery_plans: tuple[Steps, ...] = ()
    """By infeed."""
    deliveries: tuple[Steps, ...] = ()
    """The plans as corrected by the power really delivered."""
    until_min: float = 0
    """How far it looked ahead."""
    progress: int = 0
    """How many operations had begun, plus how many had ended."""
    searched: bool = True
    """False for a quick or partial repair, which the next scheduled review may improve."""
    bearings: tuple[Bearing, ...] = ()


class Order(Document):
    """The switching order of an incident, with the steps that have already ended first."""

    number: int
    """From 1. It stays the same, and so do its signatures, when only the times change."""
    made_min: float
    position: int
    """The length of the log for which it was made."""
    cause: str
    difference: Difference = Difference()
    steps: tuple[OrderStep, ...] = ()
    steps_ended: int = 0
    """How many of them had ended when it was made."""
    steps_numbered: int = 0
    """How many ids have been given out in the incident."""
    summary: Summary
    """From `made_min` to the end of its look-ahead. `finished_min` is on the incident's clock."""
    dark: tuple[DarkLoad, ...] = ()
    curve: tuple[CurvePoint, ...] = ()
    supply: tuple[SupplyPoint, ...] = ()
    crews: tuple[CrewSheet, ...] = ()
    """The jobs that had not ended when it was made, if the incident has field work."""
    restoration: tuple[Restoration, ...] = ()
    """Estimated restoration times of the load that was off then, likewise."""
    schemes: tuple[SchemeTable, ...] = ()
    """Each partition's alternatives, as of the last search."""
    warnings: tuple[str, ...] = ()
    basis: Basis = Basis()
    stage: Literal["prepared", "checked", "approved"] = "prepared"
    prepared: Signature
    checked: Signature | None = None
    approved: Signature | None = None


class Condition(Document):
    """One of the six conditions for continuing."""

    number: int
    holds: bool
    words: str
    value: float | None = None
    threshold: float | None = None


class Decision(Entry):
    """What the controller makes of the log up to `position`."""

    type: Literal["decision"] = "decision"
    position: int
    course: Course
    why: str
    conditions: tuple[Condition, ...] = ()
    weighed: tuple[str, ...] = ()
    """Marks of the changes since the order was made."""
    partitions: tuple[str, ...] = ()
    """The leaders of the partitions that it concerns."""
    waiting: tuple[str, ...] = ()
    """Steps that must not be issued until a new order has come."""
    local: bool = False
    """Whether the other partitions are to keep their steps as they are."""
    scheme: Scheme | None = None
    """The alternative to switch to."""

    @property
    def needs_order(self) -> bool:
        """Whether `recommend` is to be called for it."""
        return self.course in ("retime", "alternative", "reoptimise")


class Recommendation(Entry):
    """An order as it enters the log. `order.position` is the length that it was made for."""

    type: Literal["recommendation"] = "recommendation"
    course: Course
    """How it was made: an alternative that does not pass gives way to `reoptimise`."""
    replaces: str | None
    """The key of the recommendation before it."""
    order: Order
