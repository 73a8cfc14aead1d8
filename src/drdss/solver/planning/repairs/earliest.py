"""How soon field work could possibly bear fruit, if every crew went straight to each job."""

import math

from drdss.solver.grid.travel import atlas
from drdss.solver.model.case import Case, Unit
from drdss.solver.planning.repairs.steps import Remainder, remainders


def cleared_min(case: Case) -> dict[tuple[str, str], float]:
    """For each item with a repair, by table and id, the first minute at which it can be healthy."""
    found: dict[tuple[str, str], float] = {}
    for one in remainders(case, ()):
        item = one.repair.equipment
        found[item] = max(found.get(item, 0.0), _ended_min(case, one))
    return found


def _ended_min(case: Case, one: Remainder) -> float:
    """Each step may have a crew of its own, and only the repair itself needs the skill."""
    places, end_min = atlas(case), 0.0
    place = places.of_repair(one.repair)
    for action, minutes in one.steps:
        if minutes and case.crews:
            able = (crew for crew in case.crews if action != "repair" or one.suits(crew))
            there = (c.from_min + places.travel_min(c, places.of_crew(c), place) for c in able)
            end_min = max(end_min, min(there, default=math.inf))
        end_min += minutes if case.crew_count or not minutes else math.inf
    return end_min


def online_min(case: Case, unit: Unit) -> float:
    """When a mobile generator can be online at the nearest of its sites, or where it stands."""
    mobile, places = unit.mobile, atlas(case)
    assert mobile is not None
    origin = places.of_generator(unit)
    journeys = (places.travel_min(mobile, origin, places.of_bus(bus)) for bus in mobile.sites)
    connected_min = mobile.from_min + min(journeys, default=0.0) + mobile.connect_min
    return connected_min + case.settings.pickup_min + unit.start_min
