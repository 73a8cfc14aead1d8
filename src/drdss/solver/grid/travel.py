"""Where jobs are, and how long it takes to get from one to the next.

Travel is in a straight line at a steady speed, so no way round is ever quicker than the direct one.
"""

import math
from typing import NamedTuple

from drdss.solver.grid.cache import per_case
from drdss.solver.model.case import Bus, Case, Unit
from drdss.solver.model.crews import Crew, Mobile, RepairJob
from drdss.solver.model.plan import Operation

KM_PER_DEGREE = 111.195
"""Along a meridian, on a sphere of the Earth's mean radius."""


class Place(NamedTuple):
    """A point in the case's own coordinates."""

    x: float
    y: float


class Atlas:
    """The places of a case. A place is None where coordinates are missing."""

    def __init__(self, case: Case) -> None:
        self._settings = case.settings
        self._buses = {bus.id: bus for bus in case.buses}
        self._branches = {branch.id: branch for branch in case.branches}
        self._repairs = {repair.id: repair for repair in case.repairs}
        self.km_per_unit = _km_per_unit(case)
        """What x and y are multiplied by to give kilometres on a plane."""

    def of_bus(self, bus: str) -> Place | None:
        return _place(self._buses[bus])

    def of_branch(self, branch: str) -> Place | None:
        """Halfway between its ends."""
        row = self._branches[branch]
        one, other = self.of_bus(row.from_bus), self.of_bus(row.to_bus)
        return between(one, other, 0.5) if one and other else None

    def of_repair(self, repair: RepairJob) -> Place | None:
        table, name = repair.equipment
        return self.of_branch(name) if table == "branches" else self.of_bus(name)

    def of_job(self, operation: Operation) -> Place | None:
        """Where an open, a close, a step of a repair or a `connect` is done."""
        if operation.action == "connect":
            return self.of_bus(operation.bus) if operation.bus else None
        if operation.action in ("open", "close"):
            return self.of_branch(operation.target)
        return self.of_repair(self._repairs[operation.target])

    def of_crew(self, crew: Crew) -> Place | None:
        """Where it is at its `from_min`."""
        return self.of_bus(crew.bus) if crew.bus else _place(crew)

    def of_generator(self, unit: Unit) -> Place | None:
        """Where it waits, or is connected."""
        on_the_road = unit.mobile and not unit.mobile.connected and _place(unit.mobile)
        return on_the_road or self.of_bus(unit.bus)

    def speed_kmh(self, traveller: Crew | Mobile) -> float | None:
        """None if its travel is not counted."""
        return traveller.speed_kmh or self._settings.travel_kmh

    def km(self, one: Place, other: Place) -> float:
        along_x, along_y = self.km_per_unit
        return math.hypot((one.x - other.x) * along_x, (one.y - other.y) * along_y)

    def travel_min(self, traveller: Crew | Mobile, one: Place | None, other: Place | None) -> float:
        """The least time between the end of a job at one place and the start of one at another."""
        speed_kmh = self.speed_kmh(traveller)
        return 60 * self.km(one, other) / speed_kmh if speed_kmh and one and other else 0.0


@per_case
def atlas(case: Case) -> Atlas:
    return Atlas(case)


def between(one: Place, other: Place, share: float) -> Place:
    """The point that lies `share` of the way from one place to the other."""
    return Place(one.x + share * (other.x - one.x), one.y + share * (other.y - one.y))


def _place(row: Bus | Crew | Mobile) -> Place | None:
    return None if row.x is None or row.y is None else Place(row.x, row.y)


def _km_per_unit(case: Case) -> tuple[float, float]:
    """Longitude and latitude are projected about the middle of the network (equirectangular)."""
    kind = case.settings.coordinates
    if kind != "lonlat":
        return (1.0, 1.0) if kind == "km" else (1e-3, 1e-3)
    latitudes = [bus.y for bus in case.buses if bus.y is not None] or [0.0]
    middle = math.radians((min(latitudes) + max(latitudes)) / 2)
    return KM_PER_DEGREE * math.cos(middle), KM_PER_DEGREE
