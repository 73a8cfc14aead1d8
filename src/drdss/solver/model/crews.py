"""Work in the field: crews, repairs and mobile generators, as they stand at minute 0."""

from typing import Annotated, Final, Literal, get_args

from pydantic import Field

from drdss.solver.model.base import Document, Id, Label, NonNegative, Number, Positive
from drdss.solver.model.sizes import LONGEST_HORIZON_MIN, MOST_ROWS, MOST_SKILLS

RepairAction = Literal["tag", "earth", "repair", "unearth", "untag"]
REPAIR_STEPS: Final[tuple[RepairAction, ...]] = get_args(RepairAction)
"""The steps of a repair, in the only order in which they may be taken."""

Coordinates = Literal["km", "m", "lonlat", "diagram"]
Speed = Annotated[Positive, Field(ge=0.1, le=1000)]
Duration = Annotated[Positive, Field(ge=0.01, le=LONGEST_HORIZON_MIN)]


class Crew(Document):
    """A crew that operates manual switches, earths and repairs. Give `bus`, or `x` and `y`."""

    id: Id
    name: Label | None = None
    bus: Id | None = None
    """Where it is at `from_min`."""
    x: Number | None = None
    y: Number | None = None
    from_min: NonNegative = 0
    """When it can set out."""
    until_min: NonNegative | None = None
    """The end of its shift, by which its last job must end. Null: none."""
    skills: Annotated[tuple[Id, ...], Field(max_length=MOST_SKILLS, fail_fast=True)] = ()
    """What repairs may ask for. Every crew can switch and earth."""
    speed_kmh: Speed | None = None
    """Null: `settings.travel_kmh`."""


class RepairJob(Document):
    """The work that makes one faulted item healthy. Give `branch` or `bus`."""

    id: Id
    name: Label | None = None
    branch: Id | None = None
    bus: Id | None = None
    minutes: Duration
    """What the `repair` step takes, without travel and earthing."""
    skill: Id | None = None
    """Null: any crew can do it."""
    done: Literal["tag", "earth", "repair", "unearth"] | None = None
    """The last of its steps that has been done by minute 0."""

    @property
    def steps_done(self) -> int:
        return REPAIR_STEPS.index(self.done) + 1 if self.done else 0

    @property
    def equipment(self) -> tuple[Literal["branches", "buses"], str]:
        """The table and the id of what is repaired."""
        return ("branches", self.branch) if self.branch else ("buses", self.bus or "")


class Mobile(Document):
    """What makes a unit a mobile generator. It waits at the unit's `bus`, or at `x` and `y`."""

    connect_min: Duration = 30
    """Minutes to connect it, once it has arrived."""
    sites: Annotated[tuple[Id, ...], Field(max_length=MOST_ROWS, fail_fast=True)] = ()
    """The buses at which it may be connected. Empty: any."""
    speed_kmh: Speed | None = None
    """Null: `settings.travel_kmh`."""
    from_min: NonNegative = 0
    """When it can set out."""
    x: Number | None = None
    y: Number | None = None
    connected: bool = False
    """Whether it is connected at the unit's `bus` by minute 0. It then stays there."""
