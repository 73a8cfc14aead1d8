"""Rules 10 and 12: whether a named crew, or a mobile generator, can be at a job."""

from drdss.solver.grid.field_state import Whereabouts
from drdss.solver.grid.rules import TRAVEL_TOLERANCE_MIN, Breach, Rule
from drdss.solver.grid.state import GridState
from drdss.solver.grid.travel import atlas
from drdss.solver.model.case import Case
from drdss.solver.model.crews import Crew, Mobile
from drdss.solver.model.curves import SAME_MOMENT_MIN
from drdss.solver.model.plan import Operation
from drdss.solver.model.wording import quoted


def arrival_min(case: Case, traveller: Crew | Mobile, where: Whereabouts, job: Operation) -> float:
    places = atlas(case)
    return where.free_min + places.travel_min(traveller, where.place, places.of_job(job))


def crew_breach(state: GridState, operation: Operation) -> Breach | None:
    """Why the crew that a job names cannot do it, although it has no other job under way."""
    network, case, name = state.network, state.network.case, operation.crew_id
    if name is None:
        return Breach(Rule.MISSING_FIELD, detail="crew_id")
    row = network.row_of["crews"].get(name)
    if row is None:
        return Breach(Rule.UNKNOWN_CREW, detail=quoted(name))
    crew = case.crews[row]
    if operation.action == "repair":
        skill = case.repairs[network.target_row(operation)].skill
        if skill is not None and skill not in crew.skills:
            return Breach(Rule.LACKS_SKILL, detail=f"{quoted(skill)}, which crew {name} lacks")
    if operation.start < crew.from_min - SAME_MOMENT_MIN:
        return Breach(Rule.BEFORE_SHIFT, value=operation.start, limit=crew.from_min, detail=name)
    if crew.until_min is not None and operation.end > crew.until_min + SAME_MOMENT_MIN:
        return Breach(Rule.AFTER_SHIFT, value=operation.end, limit=crew.until_min, detail=name)
    there_min = arrival_min(case, crew, state.field.crews[row], operation)
    if operation.start < there_min - TRAVEL_TOLERANCE_MIN:
        return Breach(Rule.CREW_TOO_FAR, value=operation.start, limit=there_min, detail=name)
    return None


def site_breach(state: GridState, operation: Operation, row: int) -> Breach | None:
    """Why a unit cannot be connected at the bus that a step names, whenever it gets there."""
    network, case, bus = state.network, state.network.case, operation.bus
    mobile, places = case.units[row].mobile, atlas(case)
    if mobile is None:
        return Breach(Rule.NOT_CONTROLLABLE, detail="is not a mobile generator")
    if bus is None:
        return Breach(Rule.MISSING_FIELD, detail="bus")
    if bus not in network.row_of["buses"]:
        return Breach(Rule.NOT_A_SITE, detail=f"{quoted(bus)}: the case has no such bus")
    if row not in state.field.generators:
        return Breach(Rule.ALREADY_CONNECTED)
    if mobile.sites and bus not in mobile.sites:
        return Breach(Rule.NOT_A_SITE, detail=f"{bus}: that is not among its sites")
    if places.speed_kmh(mobile) and places.of_bus(bus) is None:
        return Breach(Rule.NOT_A_SITE, detail=f"{bus}: that bus has no coordinates")
    return None


def generator_breach(state: GridState, operation: Operation, row: int) -> Breach | None:
    """Whether a generator that may be connected at a site is not there yet."""
    case = state.network.case
    mobile = case.units[row].mobile or Mobile()
    there_min = arrival_min(case, mobile, state.field.generators[row], operation)
    if operation.start < there_min - TRAVEL_TOLERANCE_MIN:
        site = operation.bus or ""
        return Breach(Rule.GENERATOR_TOO_FAR, value=operation.start, limit=there_min, detail=site)
    return None
