"""What an order means for those in the field, and for those who wait for supply."""

from typing import Literal

from drdss.solver.model.base import Document


class Leg(Document):
    """The way to a job, in the case's coordinates. It is set out on as early as may be."""

    from_x: float
    from_y: float
    depart_min: float
    arrive_min: float
    km: float


class SheetJob(Document):
    """One step of an order, as a line of a sheet."""

    step: int
    """Its place in the order, from 1."""
    step_id: str | None = None
    """Its id in an incident."""
    action: str
    target: str
    bus: str | None = None
    """The site of a `connect`."""
    start: float
    end: float
    x: float | None = None
    y: float | None = None
    travel: Leg | None = None
    """Null if there is no way to go, or travel is not counted."""


class CrewSheet(Document):
    """The jobs of one crew or mobile generator, in order."""

    id: str
    """Of the crew or the unit. Crews without names are numbered from 1."""
    kind: Literal["crew", "generator"] = "crew"
    name: str | None = None
    x: float | None = None
    """Where it is at `from_min`."""
    y: float | None = None
    from_min: float = 0
    until_min: float | None = None
    jobs: tuple[SheetJob, ...] = ()
    travel_km: float = 0
    travel_min: float = 0
    work_min: float = 0


class Restoration(Document):
    """Loads that are off, or go off, and are back in full together."""

    minute: float | None = None
    """The estimated time of restoration. Null: the order does not bring them back in full."""
    loads: tuple[str, ...]
    mw: float
    """The most of them that is off."""
    customers: int
