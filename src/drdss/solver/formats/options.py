"""What a caller may say in place of each thing that a reader would assume."""

from typing import Annotated, Literal

from pydantic import Field

from drdss.solver.model.base import Count, Document, Id, NonNegative, Positive
from drdss.solver.model.case import Horizon, LoadControl, Settings
from drdss.solver.model.crews import Coordinates, Speed
from drdss.solver.model.errors import InputError, InputFault

# These say how a file is to be read, so they apply to a DRDSS case and to tables laid over it.
READING_OPTIONS = ("encoding", "minute_zero", "decimal_mark", "date_order", "skip_unmatched")


class ImportOptions(Document):
    """Null leaves a choice to the file, or else to the reader, whose report says what it chose.

    The fields that are also `Settings`, and `encoding`, apply to a DRDSS case too.
    """

    v_min: Annotated[NonNegative, Field(le=2)] | None = None
    """Lowest voltage allowed, p.u. Assumed: 0.9."""
    v_max: Annotated[Positive, Field(le=10)] | None = None
    """Highest voltage allowed, p.u. Assumed: 1.1."""
    horizon_min: Horizon | None = None
    """Minutes over which a plan is made and scored. Assumed: 600."""
    crews: Count | None = None
    """Crews for manual switches. Assumed: 1."""
    operations_per_island: Annotated[Count, Field(ge=1)] | None = None
    """Operations that may be under way at once on one island. Assumed: 1."""
    switching_cost: NonNegative | None = None
    """Cost of each open or close. Assumed: 50."""
    confirm_isolation: bool | None = None
    """Begin a close only after the opens that it relies on have ended. Assumed: yes."""
    normal_state_allowance: bool | None = None
    """Let a limit that the normal state already breaks be broken no worse. Assumed: yes."""
    coordinates: Coordinates | None = None
    """What the positions are. Assumed: what the file says, or else what they look like."""
    travel_kmh: Speed | None = None
    """Speed of named crews, as the crow flies. Assumed: 30."""

    load_value: NonNegative | None = None
    """Value of each MWh served. Assumed: 5000."""
    load_control: LoadControl | None = None
    """Whether loads come on with their bus (none), have a breaker (block) or can be served in
    part (partial). Assumed: none."""
    load_scale: Annotated[NonNegative, Field(le=1000)] | None = None
    """Multiplies every load. Assumed: 1."""
    customers_per_mw: Annotated[NonNegative, Field(le=1e6)] | None = None
    """Customers to count for each MW of load. Assumed: none are counted."""

    switch_kind: Literal["remote", "manual"] | None = None
    """How switches are worked; circuit breakers are always remote. Assumed: remote."""
    operate_min: NonNegative | None = None
    """Minutes to work a switch of that kind. Assumed: 1 if remote, 15 if manual."""
    switch_every_branch: bool | None = None
    """Make every branch switchable. Assumed: only if the file has no switches."""
    out_of_service_ties: bool | None = None
    """Read out-of-service lines as open ties. Assumed: only if the file has no switches."""
    feeder_breakers: bool | None = None
    """Give a breaker to each feeder that leaves its busbar without a switch. Assumed: yes."""

    source_limit_mw: Positive | None = None
    """Most that each infeed may deliver. Assumed: what the file states, or no limit."""
    separate_zones: bool | None = None
    """Never let two infeeds be paralleled, even for a hot transfer. Assumed: no."""
    black_start: tuple[Id, ...] = ()
    """Ids of the units that can form a grid. Assumed: none."""

    names_as_ids: bool | None = None
    """Call equipment by its names, where a file's ids are unreadable, as in CIM. Assumed: no."""
    operable_taps: bool | None = None
    """Let a plan move transformer taps. Assumed: no."""
    operable_shunts: bool | None = None
    """Let a plan switch capacitors and reactors. Assumed: no."""
    operable_disconnectors: bool | None = None
    """Let a plan work disconnectors and jumpers, even under load. Assumed: only in a pandapower
    file."""
    untyped_taps: bool | None = None
    """Apply tap positions that have no tap_changer_type, which pandapower 3 ignores.
    Assumed: no."""
    base_kv: Annotated[Positive, Field(ge=1e-3, le=2000)] | None = None
    """Nominal voltage of MATPOWER and PSS/E buses whose base kV is 0. Assumed: 10."""
    frequency_hz: Annotated[Positive, Field(le=1000)] | None = None
    """System frequency of a power-grid-model file, which states none. Assumed: 50."""
    per_phase: bool | None = None
    """The MATPOWER file holds per-phase MW and phase-to-neutral kV: convert them to three-phase
    figures. Assumed: no."""
    encoding: Annotated[str, Field(max_length=40)] | None = None
    """Code page of a file that is not Unicode, such as cp1251. Assumed: cp1252."""

    minute_zero: Annotated[str, Field(max_length=60)] | None = None
    """When minute 0 is, for clock times and dates in spreadsheets: 14:30, or 2026-01-31 14:30.
    Assumed: the earliest time in them."""
    decimal_mark: Literal["point", "comma"] | None = None
    """How to read a number such as 1,234 in a spreadsheet. Assumed: as its other numbers show."""
    date_order: Literal["dmy", "mdy"] | None = None
    """How to read a date such as 01/02/2026. Assumed: as the other dates show."""
    skip_unmatched: bool | None = None
    """Report the rows of a table that match nothing in the network, instead of refusing them.
    Assumed: no."""

    def for_tables(self) -> "ImportOptions":
        """These options, refused if any is about a network, which has been read already."""
        if given := self.model_dump(exclude_defaults=True, exclude=set(READING_OPTIONS)):
            cause = f"it does not apply to tables, which take {', '.join(READING_OPTIONS)}"
            raise InputError(InputFault(field=name, cause=cause) for name in given)
        return self

    def settings(self) -> dict[str, float | bool | str]:
        """The case settings that these options give."""
        return self.model_dump(include=set(Settings.model_fields), exclude_none=True)
