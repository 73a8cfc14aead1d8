"""How far each repair has come, and where the crews and mobile generators are."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, Self

from drdss.solver.grid.network import Network
from drdss.solver.grid.travel import Place, atlas
from drdss.solver.model.case import Case
from drdss.solver.model.crews import REPAIR_STEPS

WAITING, TAGGED, EARTHED, REPAIRED, UNEARTHED, RELEASED = range(len(REPAIR_STEPS) + 1)
"""A repair's stages. Each is the number of its steps that are done."""

# An order may only go on to the next stage. The rest is for what a live incident is told: work
# that skips a step is taken to have earths on, and work that is given up leaves the fault.
_STAGE_AFTER = {
    "tag": {WAITING: TAGGED, RELEASED: TAGGED},
    "earth": {WAITING: EARTHED, TAGGED: EARTHED, UNEARTHED: REPAIRED},
    "repair": {WAITING: REPAIRED, TAGGED: REPAIRED, EARTHED: REPAIRED},
    "unearth": {EARTHED: TAGGED, REPAIRED: UNEARTHED},
    "untag": {TAGGED: WAITING, UNEARTHED: RELEASED},
}


class Whereabouts(NamedTuple):
    """Where a crew or a generator is, and when it can set out from there."""

    place: Place | None
    free_min: float


@dataclass(frozen=True)
class FieldState:
    """By row of the case's tables. It never changes, so copies of a state can share it."""

    stages: tuple[int, ...] = ()
    crews: tuple[Whereabouts, ...] = ()
    generators: Mapping[int, Whereabouts] = field(default_factory=dict)
    """The mobile units that are not connected."""

    @cached_property
    def tagged(self) -> list[int]:
        return [row for row, stage in enumerate(self.stages) if WAITING < stage < RELEASED]

    def at_stage(self, repair: int, stage: int) -> Self:
        return replace(self, stages=(*self.stages[:repair], stage, *self.stages[repair + 1 :]))

    def after_step(self, repair: int, action: str) -> Self:
        stage = self.stages[repair]
        return self.at_stage(repair, _STAGE_AFTER[action].get(stage, stage))

    def with_crew(self, crew: int, where: Whereabouts) -> Self:
        return replace(self, crews=(*self.crews[:crew], where, *self.crews[crew + 1 :]))

    def with_connected(self, unit: int) -> Self:
        return replace(self, generators={n: at for n, at in self.generators.items() if n != unit})


NO_FIELD_WORK = FieldState()


def opening_field(case: Case) -> FieldState:
    if not case.has_field_work:
        return NO_FIELD_WORK
    places = atlas(case)
    return FieldState(
        stages=tuple(repair.steps_done for repair in case.repairs),
        crews=tuple(Whereabouts(places.of_crew(crew), crew.from_min) for crew in case.crews),
        generators={
            row: Whereabouts(places.of_generator(unit), unit.mobile.from_min)
            for row, unit in enumerate(case.units)
            if unit.mobile and not unit.mobile.connected
        },
    )


def with_fault_cleared(network: Network, state: FieldState, repair: int) -> Network:
    """The network once a repair is released, unless another on the same item is not."""
    repairs = network.case.repairs
    item = repairs[repair].equipment
    others = zip(repairs, state.stages, strict=True)
    if any(stage < RELEASED and other.equipment == item for other, stage in others):
        return network
    table, row = network.equipment_of(repair)
    faulted = (network.bus_faulted if table == "buses" else network.branches.faulted).copy()
    faulted[row] = False
    if table == "buses":
        return replace(network, bus_faulted=faulted)
    return replace(network, branches=replace(network.branches, faulted=faulted))


def with_unit_at(network: Network, unit: int, bus: str) -> Network:
    buses = network.units.bus.copy()
    buses[unit] = network.row_of["buses"][bus]
    return replace(network, units=replace(network.units, bus=buses))
