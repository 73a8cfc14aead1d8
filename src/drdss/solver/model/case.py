"""The case: a network, its state at minute 0, and what is expected of its sources."""

from typing import Annotated, Final, Literal

from pydantic import Field

from drdss.solver.model.base import (
    Count,
    Document,
    Id,
    Label,
    NonNegative,
    Number,
    Positive,
    Share,
    Whole,
)
from drdss.solver.model.crews import Coordinates, Crew, Duration, Mobile, RepairJob, Speed
from drdss.solver.model.curves import Curve, ProbabilityCurve
from drdss.solver.model.sizes import (
    LONGEST_DESCRIPTION,
    LONGEST_HORIZON_MIN,
    MOST_CREWS,
    MOST_CURVE_STEPS,
    MOST_REPAIRS,
    MOST_ROWS,
)

CASE_FORMAT: Final = "drdss-case/1"

SwitchKind = Literal["none", "remote", "manual"]
LoadControl = Literal["none", "block", "partial"]
PerUnitVoltage = Annotated[Positive, Field(ge=0.5, le=1.5)]
Horizon = Annotated[Positive, Field(le=LONGEST_HORIZON_MIN)]
ROWS = Field(max_length=MOST_ROWS)


class Settings(Document):
    """Limits and working practice."""

    horizon_min: Horizon = 600
    """Minutes over which the plan is made and scored."""
    v_min: Annotated[NonNegative, Field(le=2)] = 0.9
    """Lowest voltage allowed, p.u."""
    v_max: Annotated[Positive, Field(le=10)] = 1.1
    """Highest voltage allowed, p.u."""
    reserve_factor: Annotated[Share, Field(lt=1)] = 0
    """Share of an island's available power that is kept in reserve."""
    pickup_factor: Positive | None = None
    """Most demand that may come on at once, as a share of rated supply; null for no limit."""
    pickup_min: NonNegative = 1
    """Minutes to pick up or shed a load, start a unit, or move a tap or capacitor."""
    operations_per_island: Annotated[Count, Field(ge=1)] = 1
    """Operations that may be under way at once on one island."""
    crews: Count = 1
    """Manual switchings and repair jobs that may be under way at once, unless crews are named."""
    switching_cost: NonNegative = 0
    """Cost of each open or close."""
    confirm_isolation: bool = False
    """Plan each close to begin only after the opens that it relies on have ended."""
    normal_state_allowance: bool | None = None
    """Let a limit that the normal state already breaks be broken no worse than that.
    Null: only if the state at minute 0 is itself outside a limit."""
    transfer_max_voltage_difference_pu: Positive = 0.1
    """Largest voltage difference across a switch that closes for a hot transfer."""
    transfer_max_angle_difference_deg: Positive = 20
    """Largest angle difference across a switch that closes for a hot transfer."""
    fault_outage_min: NonNegative = 30
    """Minutes that load stays off after a new fault on the live grid; used to price risk."""
    coordinates: Coordinates = "km"
    """What `x` and `y` are: kilometres, metres, degrees of longitude and latitude, or places on a
    diagram, which gives no distances."""
    travel_kmh: Speed | None = 30
    """Speed of named crews and mobile generators, as the crow flies. Null: travel takes no time."""
    earth_min: Duration = 10
    """Minutes for a crew to earth equipment, and again to take the earths off."""


class Bus(Document):
    """A node of the network."""

    id: Id
    kv: Annotated[Positive, Field(ge=1e-3, le=2000)]
    """Nominal voltage, line to line."""
    x: Number | None = None
    y: Number | None = None
    faulted: bool = False
    internal: bool = False
    """A point within equipment, such as a star point or a source behind its impedance."""
    name: Label | None = None


class TapChanger(Document):
    """Positions of a transformer's taps. `Branch.ratio` is the ratio at `position`."""

    position: Whole
    lowest: Whole
    highest: Whole
    ratio_per_step: Annotated[Number, Field(ge=-0.2, le=0.2)]
    """What one position up adds to the branch's `ratio`."""
    operable: bool = True
    """Whether a plan may move it."""
    cost_per_step: NonNegative = 0


class Branch(Document):
    """A line, transformer or switch: an ideal ratio at `from_bus`, then a pi section."""

    id: Id
    from_bus: Id
    to_bus: Id
    r_ohm: Number
    """Series resistance, referred to the nominal voltage of `from_bus`."""
    x_ohm: Number
    """Series reactance, referred likewise."""
    rating_mva: NonNegative | None = None
    """The current limit, as MVA at nominal voltage. Null or 0: none."""
    switch: SwitchKind = "none"
    closed: bool = True
    normally_closed: bool | None = None
    """Null: as `closed`."""
    operate_min: NonNegative = 1
    faulted: bool = False
    failure_probability: ProbabilityCurve = 0
    """Chance that a close fails."""
    failure_min: NonNegative = 0
    """Minutes lost by a failed close."""
    faults_per_hour: Curve = 0
    """Rate of new faults while the branch is live."""
    protection: bool | None = None
    """Whether the switch trips for a fault. Null: only if it is a feeder's breaker."""
    automation: Literal["recloser", "transfer"] | None = None
    """What may close the switch by itself: a recloser, or an automatic transfer scheme."""
    automation_blocked: bool = False
    kind: Literal["line", "transformer", "switch"] = "line"
    g_us: Number = 0
    """Shunt conductance in microsiemens, half at each end, referred like `r_ohm`."""
    b_us: Number = 0
    """Shunt susceptance likewise; positive for a cable's charging."""
    ratio: Annotated[Positive, Field(ge=0.1, le=10)] = 1
    """Off-nominal ratio: at no load, p.u. voltage at `from_bus` over that at `to_bus`."""
    shift_deg: Annotated[Number, Field(ge=-360, le=360)] = 0
    """Angle by which `to_bus` lags `from_bus` at no load."""
    tap: TapChanger | None = None
    name: Label | None = None

    @property
    def is_normally_closed(self) -> bool:
        return self.closed if self.normally_closed is None else self.normally_closed


class Infeed(Document):
    """A boundary bus at which transmission delivers power."""

    id: Id
    bus: Id
    delivery_mw: Curve
    """Power that may be drawn. The infeed is dead while this is 0."""
    v_pu: PerUnitVoltage = 1.0
    zone: Id | None = None
    """The transmission island that it belongs to; null if unknown."""
    angle_deg: Annotated[Number, Field(ge=-360, le=360)] = 0
    phase_sequence: Literal["abc", "acb"] = "abc"
    energy_cost: NonNegative = 0
    """Cost per MWh delivered."""
    name: Label | None = None


class Unit(Document):
    """A generator in the distribution network."""

    id: Id
    bus: Id
    rated_mw: NonNegative
    black_start: bool = False
    """Whether it can form a grid."""
    running: bool = False
    normally_running: bool | None = None
    """Whether it runs in the normal state. Null: as `running`."""
    online_from_min: Number | None = None
    """When a running unit came online, or will. Until then it is starting; from then it ramps."""
    start_mw: NonNegative = 0
    start_min: NonNegative = 0
    ramp_mw_per_min: NonNegative | None = None
    """Null or 0: fully available once online."""
    available_mw: Curve | None = None
    min_mw: NonNegative = 0
    v_pu: PerUnitVoltage = 1.0
    available_low_mw: Curve | None = None
    """Low end of an intermittent unit's forecast. Plans count on no more than this."""
    hot_start_until_min: NonNegative | None = None
    """A start must end by this minute, or else wait for `cold_start_from_min`."""
    cold_start_from_min: NonNegative | None = None
    """Once the hot window has passed (or with none), a start may end from this minute."""
    min_mvar: Number | None = None
    max_mvar: Number | None = None
    output_mw: Number | None = None
    """Output fixed from minute 0, as by `set_output`. Negative for storage that is charging."""
    output_mvar: Number = 0
    """Reactive output while the unit's output is fixed."""
    holds_voltage: bool = False
    """Whether it holds `v_pu` at its bus even when it does not lead its island."""
    negative_load: bool = False
    """Whether its source file lists it as a negative load, so that load totals are net of it."""
    energy_cost: NonNegative = 0
    """Cost per MWh generated."""
    redispatch_cost: NonNegative = 0
    """Cost per MW by which preventive control moves its output."""
    mobile: Mobile | None = None
    """For a generator that has to be brought to a site and connected before it can start."""
    name: Label | None = None


class ColdLoad(Document):
    """The extra demand of load that has been off."""

    factor: Annotated[Positive, Field(le=100)]
    minutes: NonNegative
    growth_per_hour: NonNegative = 0
    """What each hour without supply adds to `factor`."""
    max_factor: Positive | None = None
    """Where that growth stops."""

    def factor_after(self, off_min: float) -> float:
        """The factor for load that comes on after `off_min` minutes without supply."""
        grown = self.factor + self.growth_per_hour * off_min / 60
        return grown if self.max_factor is None else min(grown, max(self.max_factor, self.factor))


class Load(Document):
    """Demand at a bus."""

    id: Id
    bus: Id
    mw: NonNegative
    mvar: Number = 0
    value: Curve = 1
    """Value per MWh served."""
    customers: Count = 0
    control: LoadControl = "none"
    served_mw: NonNegative | None = None
    """What is on at minute 0. Null: `mw`, if its bus is live."""
    cold_load: ColdLoad | None = None
    cold_left: Annotated[
        tuple[tuple[NonNegative, Number], ...], Field(max_length=MOST_CURVE_STEPS, fail_fast=True)
    ] = ()
    """Cold load that is still on at minute 0, as `[until minute, extra MW]`."""
    off_min: NonNegative = 0
    """How long its part that is off has been off by minute 0."""
    profile: Curve = 1
    """Multiplies `mw` and `mvar` over time."""
    value_growth_per_hour: NonNegative = 0
    """Share by which the value of energy not served grows for each hour of the outage."""
    name: Label | None = None


class Shunt(Document):
    """A capacitor bank, reactor or other constant admittance."""

    id: Id
    bus: Id
    mvar: Number
    """Reactive power given by each step at nominal voltage; positive for a capacitor."""
    mw: Number = 0
    """Active power drawn by each step at nominal voltage."""
    step: Count = 1
    """Steps in service at minute 0."""
    max_step: Count | None = None
    """A plan may set any step from 0 to this. Null: the shunt is fixed."""
    cost_per_step: NonNegative = 0
    name: Label | None = None


class DeliveryPlan(Document):
    """At minute `at`, an infeed's curve is replaced."""

    type: Literal["delivery_plan"]
    at: NonNegative
    infeed: Id
    delivery_mw: Curve


class WillFail(Document):
    """A close begun before `until` (null: ever) fails after `minutes`."""

    type: Literal["will_fail"]
    branch: Id
    until: NonNegative | None = None
    minutes: NonNegative


TimelineEntry = Annotated[DeliveryPlan | WillFail, Field(discriminator="type")]


class Case(Document):
    """A network at minute 0, after protection has acted. `validate_case` makes a checked one."""

    format: Literal["drdss-case/1"]
    name: Label = ""
    description: Annotated[str, Field(max_length=LONGEST_DESCRIPTION)] | None = None
    """Where the data come from, and under what licence."""
    settings: Settings = Settings()
    buses: Annotated[tuple[Bus, ...], Field(min_length=1), ROWS]
    branches: Annotated[tuple[Branch, ...], ROWS]
    loads: Annotated[tuple[Load, ...], ROWS]
    infeeds: Annotated[tuple[Infeed, ...], ROWS] = ()
    units: Annotated[tuple[Unit, ...], ROWS] = ()
    shunts: Annotated[tuple[Shunt, ...], ROWS] = ()
    crews: Annotated[tuple[Crew, ...], Field(max_length=MOST_CREWS)] = ()
    """Named crews, which take the place of `settings.crews`."""
    repairs: Annotated[tuple[RepairJob, ...], Field(max_length=MOST_REPAIRS)] = ()
    timeline: Annotated[tuple[TimelineEntry, ...], ROWS] = ()
    """What will really happen. Planning never looks at it."""

    @property
    def crew_count(self) -> int:
        return len(self.crews) or self.settings.crews

    @property
    def has_field_work(self) -> bool:
        """Whether it has named crews, repairs or mobile generators."""
        return bool(self.crews or self.repairs) or any(unit.mobile for unit in self.units)

    def to_json(self, indent: int | None = None) -> str:
        """The case as JSON, with only the fields that were given."""
        return self.model_dump_json(exclude_unset=True, indent=indent)
