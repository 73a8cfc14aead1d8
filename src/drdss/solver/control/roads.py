"""Where the crews and mobile generators are between reports.

Each is taken to set out for its next job as soon as it is free and has an order. So a new order
finds it part of the way there, and planning again never starts its journey over.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from drdss.solver.grid.field_state import FieldState, Whereabouts
from drdss.solver.grid.rules import TRAVEL_TOLERANCE_MIN
from drdss.solver.grid.state import GridState
from drdss.solver.grid.travel import Place, atlas, between
from drdss.solver.model.crews import Crew, Mobile
from drdss.solver.model.orders import Bearing, Order, Spot
from drdss.solver.model.plan import Operation

Who = tuple[str, str]
"""The table and the id of a crew or a mobile unit."""


class Roads:
    """Follows those who travel from job to job. It never changes the grid."""

    def __init__(self, grid: GridState) -> None:
        self._network, case = grid.network, grid.network.case
        self._travellers: dict[Who, Crew | Mobile] = {("crews", c.id): c for c in case.crews}
        self.at: dict[Who, Whereabouts] = dict(zip(self._travellers, grid.field.crews, strict=True))
        for row, where in grid.field.generators.items():
            unit = case.units[row]
            self._travellers["units", unit.id] = unit.mobile or Mobile()
            self.at["units", unit.id] = where

    def who(self, job: Operation) -> Who | None:
        """Who has to travel to a step, if anyone."""
        who = ("units", job.target) if job.action == "connect" else ("crews", job.crew_id or "")
        travels = who in self.at and (job.action == "connect" or self._network.needs_crew(job))
        return who if travels else None

    def start_min(self, job: Operation, wanted_min: float) -> float:
        """`wanted_min`, or later if whoever does the job cannot be there by then."""
        if (who := self.who(job)) is None:
            return wanted_min
        there_min = self.at[who].free_min + self._way(who, job)[1]
        return there_min if there_min > wanted_min + TRAVEL_TOLERANCE_MIN / 2 else wanted_min

    def finish(self, job: Operation, end_min: float) -> None:
        if who := self.who(job):
            self.at[who] = Whereabouts(self._way(who, job)[0], end_min)

    def head_for(self, who: Who, job: Operation, minute: float) -> None:
        """Go towards a job until `minute`, and wait there if early."""
        (origin, free_min), (place, minutes) = self.at[who], self._way(who, job)
        if origin and place and minutes and minute > free_min:
            share = (minute - free_min) / minutes
            self.at[who] = Whereabouts(
                place if share >= 1 else between(origin, place, share), minute
            )

    def _way(self, who: Who, job: Operation) -> tuple[Place | None, float]:
        places = atlas(self._network.case)
        place = places.of_job(job)
        return place, places.travel_min(self._travellers[who], self.at[who].place, place)


def on_the_road(
    grid: GridState, order: Order | None, steps: Sequence[Operation], under_way: Sequence[Operation]
) -> FieldState:
    """The grid's field at its minute, had all followed `steps`, the order's that are not begun."""
    roads, case = Roads(grid), grid.network.case
    if order:
        noted = {(one.table, one.id): one for one in order.basis.bearings}
        for who, known in roads.at.items():
            if who in noted and as_whereabouts(noted[who].known) == known:
                roads.at[who] = as_whereabouts(noted[who].assumed)
            else:
                roads.at[who] = Whereabouts(known.place, max(known.free_min, order.made_min))
    for traveller, job in {roads.who(step): step for step in reversed(steps)}.items():
        if traveller:
            roads.head_for(traveller, job, grid.minute)
    for job in sorted(under_way, key=lambda job: job.end):
        roads.finish(job, job.end)
    now = {
        who: Whereabouts(at.place, max(at.free_min, grid.minute)) for who, at in roads.at.items()
    }
    return replace(
        grid.field,
        crews=tuple(now["crews", crew.id] for crew in case.crews),
        generators={row: now["units", case.units[row].id] for row in grid.field.generators},
    )


def bearings(known: GridState, assumed: GridState) -> Iterator[Bearing]:
    """What an order notes of each traveller, so that the next can tell whether there is news."""
    later = Roads(assumed).at
    for (table, name), where in Roads(known).at.items():
        yield Bearing(
            table=table, id=name, known=as_spot(where), assumed=as_spot(later[table, name])
        )


def as_spot(where: Whereabouts) -> Spot:
    x, y = where.place or (None, None)
    return x, y, where.free_min


def as_whereabouts(spot: Spot) -> Whereabouts:
    x, y, free_min = spot
    return Whereabouts(None if x is None or y is None else Place(x, y), free_min)
