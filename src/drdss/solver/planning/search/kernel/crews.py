"""Crews that are told apart: which one goes to a job, and when it can be there.

Each is a pool of one slot. Jobs are at places, which are numbered: switches, then repairs.
"""

import math

from drdss.solver.planning.durations import TRAVEL_GRAIN_MIN
from drdss.solver.planning.search.kernel.compiling import compiled
from drdss.solver.planning.search.kernel.slots import crew_pool, free_since, occupy
from drdss.solver.planning.search.kernel.tables import ANY_CREW, NEVER, NONE, TINY, Model


@compiled
def first_crew_pool(m: Model) -> int:
    return len(m.sources) + 2


@compiled
def journey_min(m: Model, crew: int, origin: int, place: int) -> float:
    one, other = m.places[origin], m.places[place]
    minutes = m.crews[crew].min_per_km * math.sqrt((one.x - other.x) ** 2 + (one.y - other.y) ** 2)
    if math.isnan(minutes):
        return 0.0
    return float(math.ceil(minutes / TRAVEL_GRAIN_MIN - TINY) * TRAVEL_GRAIN_MIN)


@compiled
def can_do(m: Model, crew: int, place: int, ready: float, minutes: float) -> bool:
    """Whether a crew has the skill for a job, and the time for it before its shift ends."""
    if place >= len(m.switches) and not m.able[place - len(m.switches), crew]:
        return False
    until = m.crews[crew].until
    if until >= NEVER:
        return True
    there = m.free[first_crew_pool(m) + crew, 0] + journey_min(m, crew, m.crews[crew].place, place)
    return bool(max(m.run[0].now, max(ready, there) + minutes) <= until + TINY)


@compiled
def call_crew(m: Model, place: int, wish: int, ready: float, minutes: float) -> tuple[int, float]:
    """The pool of the crew for a job, and when the job can begin; NEVER if none is to be had.

    It is the crew wished for, if that can do it, or else the one that can begin first. Calling one
    off a lesser job counts against it by as long as it would stand idle.
    """
    first, end = 0, len(m.crews)
    if wish != ANY_CREW and can_do(m, wish - 1, place, ready, minutes):
        first, end = wish - 1, wish
    chosen, least, begins = NONE, NEVER, NEVER
    for number in range(first, end):
        crew, free = m.crews[number], free_since(m, first_crew_pool(m) + number)
        if free >= NEVER or not can_do(m, number, place, ready, minutes):
            continue
        journey = journey_min(m, number, crew.place, place)
        start = max(ready, free + journey)
        price = start + 1e-3 * journey
        if crew.job not in (NONE, place):
            price += start - journey - free
        if price < least:
            chosen, least, begins = number, price, start
    m.run[0].work += 1 + (end - first) / 2
    if chosen == NONE:
        return NONE, NEVER
    m.crews[chosen].job = place
    return first_crew_pool(m) + chosen, begins


@compiled
def crew_for_switch(m: Model, w: int, wish: int, ready: float) -> tuple[int, float]:
    """The pool that an open or close takes a crew from, if any, and when it can begin."""
    switch = m.switches[w]
    if switch.manual and len(m.crews):
        return call_crew(m, w, wish, ready, switch.minutes)
    return crew_pool(m, switch.manual), ready


@compiled
def crews_for_pair(
    m: Model, lead: int, last: int, wish: int, ready: float
) -> tuple[int, int, float]:
    """Likewise for two switches, of which the second must follow the first at once."""
    one, other = m.switches[lead], m.switches[last]
    if not len(m.crews):
        return crew_pool(m, one.manual or other.manual), NONE, ready
    first = second = NONE
    if one.manual:
        first, ready = call_crew(m, lead, wish, ready, one.minutes + other.minutes)
    if not other.manual or ready >= NEVER:
        return first, second, ready
    if first != NONE and journey_min(m, first - first_crew_pool(m), lead, last) == 0:
        return first, first, ready
    if first != NONE:
        m.pools[first].reserved += 1
        wish = ANY_CREW
    second, follows = call_crew(m, last, wish, ready + one.minutes, other.minutes)
    if first != NONE:
        m.pools[first].reserved -= 1
    return first, second, follows - one.minutes if follows < NEVER else NEVER


@compiled
def end_job(m: Model, pool: int, place: int) -> None:
    """Book the operation that was logged last to a pool's crew, which stays at its place."""
    occupy(m, pool)
    if pool >= first_crew_pool(m):
        number, entry = pool - first_crew_pool(m), m.log[m.run[0].n_log - 1]
        m.crews[number].place, m.crews[number].job, entry.crew = place, NONE, number
        if entry.item != NONE:
            m.items[entry.item].crew = number
