"""An order as a sheet for each crew and each mobile generator."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import count

from drdss.solver.grid.execution import as_moment
from drdss.solver.grid.field_state import Whereabouts, opening_field
from drdss.solver.grid.network import compile_network
from drdss.solver.grid.travel import Atlas, atlas
from drdss.solver.model.case import Case
from drdss.solver.model.crews import Crew, Mobile
from drdss.solver.model.plan import Operation
from drdss.solver.model.sheets import CrewSheet, Leg, SheetJob

Numbered = list[tuple[int, Operation]]


def crew_sheets(
    case: Case, operations: Sequence[Operation], begun: int = 0
) -> tuple[CrewSheet, ...]:
    """For a valid order, whose first `begun` steps are under way. None without field work.

    Every named crew and every generator that is not yet connected has one, if only an empty one.
    """
    if not case.has_field_work:
        return ()
    network, places, field = compile_network(case), atlas(case), opening_field(case)
    numbered = sorted(enumerate(operations, 1), key=lambda pair: pair[1].start)
    jobs = [(number, op) for number, op in numbered if network.needs_crew(op)]
    sheets = []
    if case.crews:
        of_crew: dict[str | None, Numbered] = defaultdict(list)
        for number, operation in jobs:
            of_crew[operation.crew_id].append((number, operation))
        for crew, where in zip(case.crews, field.crews, strict=True):
            head = CrewSheet(id=crew.id, name=crew.name, until_min=crew.until_min)
            sheets.append(_filled(head, places, crew, where, of_crew[crew.id], begun))
    else:
        for number, own in sorted(_by_number(case, jobs).items()):
            head, nowhere = CrewSheet(id=str(number)), Whereabouts(None, 0.0)
            sheets.append(_filled(head, places, None, nowhere, own, begun))
    connects = [(number, op) for number, op in numbered if op.action == "connect"]
    for row, where in field.generators.items():
        unit = case.units[row]
        head = CrewSheet(id=unit.id, kind="generator", name=unit.name)
        own = [(number, op) for number, op in connects if op.target == unit.id]
        sheets.append(_filled(head, places, unit.mobile, where, own, begun))
    return tuple(sheets)


def crews_of(
    case: Case, operations: Sequence[Operation], busy_until: Mapping[int, float] | None = None
) -> list[int | None]:
    """For each crew's job the crew, from 1: the one that it names, or the first that is free."""
    network, free_min = compile_network(case), dict(busy_until or {})
    crews: list[int | None] = [None] * len(operations)
    for position, step in sorted(enumerate(operations), key=lambda pair: pair[1].start):
        if not network.needs_crew(step):
            continue
        if case.crews:
            row = network.row_of["crews"].get(step.crew_id or "")
            crews[position] = None if row is None else row + 1
            continue
        start = as_moment(step.start)
        crew = next(n for n in count(1) if as_moment(free_min.get(n, start)) <= start)
        crews[position], free_min[crew] = crew, step.end
    return crews


def _by_number(case: Case, jobs: Numbered) -> dict[int, Numbered]:
    """Crews without names, as the steps number them if they all do."""
    given = [getattr(operation, "crew", None) for _, operation in jobs]
    crews = given if all(given) else crews_of(case, [operation for _, operation in jobs])
    found: dict[int, Numbered] = defaultdict(list)
    for job, crew in zip(jobs, crews, strict=True):
        found[crew or 0].append(job)
    return found


def _filled(
    head: CrewSheet,
    places: Atlas,
    traveller: Crew | Mobile | None,
    outset: Whereabouts,
    jobs: Numbered,
    begun: int,
) -> CrewSheet:
    lines, (origin, free_min) = [], outset
    for number, operation in jobs:
        place, leg = places.of_job(operation), None
        minutes = places.travel_min(traveller, origin, place) if traveller else 0.0
        if minutes and origin and place and number > begun:
            leg = Leg(
                from_x=origin.x,
                from_y=origin.y,
                depart_min=min(free_min, operation.start),
                arrive_min=min(as_moment(free_min + minutes), operation.start),
                km=places.km(origin, place),
            )
        fields = operation.model_dump(include={"action", "target", "bus", "start", "end"})
        lines.append(
            SheetJob(step=number, travel=leg, **fields, **(place._asdict() if place else {}))
        )
        origin, free_min = place, operation.end
    legs = [line.travel for line in lines if line.travel]
    figures = {
        "from_min": min([outset.free_min, *(line.start for line in lines[:1])]),
        "jobs": tuple(lines),
        "travel_km": sum((leg.km for leg in legs), 0.0),
        "travel_min": as_moment(sum(leg.arrive_min - leg.depart_min for leg in legs)),
        "work_min": as_moment(sum(line.end - line.start for line in lines)),
    }
    return head.model_copy(update=figures | (outset.place._asdict() if outset.place else {}))
