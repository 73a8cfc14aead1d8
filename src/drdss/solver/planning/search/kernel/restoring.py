"""The steps that extend an island: open, close, pick up and start."""

import math

from drdss.solver.planning.search.kernel.compiling import compiled
from drdss.solver.planning.search.kernel.crews import crew_for_switch, end_job
from drdss.solver.planning.search.kernel.demand import (
    cold_factor,
    cool_at,
    credit_moved,
    draw,
    earn,
    warm_moved,
)
from drdss.solver.planning.search.kernel.islands import demand_mw, holds, tally
from drdss.solver.planning.search.kernel.slots import (
    dead_pool,
    due,
    occupy,
    operate,
    pass_on_delay,
    record,
    wake_at,
)
from drdss.solver.planning.search.kernel.tables import (
    CLOSE,
    CONNECT,
    MOVED,
    NEEDS,
    NEVER,
    NONE,
    OPEN,
    PICK_UP,
    START,
    TINY,
    Model,
    Record,
)
from drdss.solver.planning.search.kernel.tree import (
    across,
    end_in,
    forget_moved,
    graft,
    prune,
    touch,
)

# The least share of a partial load that is worth an operation of its own, bar the last.
SLIVER = 0.02
MW_GRAIN = 1e-4


@compiled
def tick(m: Model) -> float:
    """How soon to look again at something that changes steadily."""
    step: float = m.run[0].pickup_min if m.run[0].pickup_min >= 0.25 else 1.0
    return step


@compiled
def room_mw(m: Model, leader: int) -> float:
    """What may still come on, leaving what higher priorities are waiting for."""
    island = m.sources[leader]
    room: float = m.run[0].usable * island.supply - demand_mw(m, leader) - island.earmarked
    return room


@compiled
def step_limit_mw(m: Model, leader: int) -> float:
    island, factor = m.sources[leader], m.run[0].pickup_factor
    return NEVER if factor >= NEVER else factor * island.rated_supply - island.fresh


@compiled
def earmark(m: Model, leader: int, mw: float) -> bool:
    """Hold supply for a step that cannot have it yet, if it ever can."""
    island = m.sources[leader]
    lasting = demand_mw(m, leader) - island.cold_extra + island.earmarked
    if lasting + mw > m.run[0].usable * island.ultimate + TINY:
        return False
    island.earmarked += mw
    if island.ramping or island.fresh > 0:
        wake_at(m, m.run[0].now + tick(m))
    return True


@compiled
def admits(m: Model, leader: int, mw: float) -> bool:
    """Whether supply allows `mw` to come on now. If not, it waits its turn."""
    if mw <= 0:
        return True
    limit = step_limit_mw(m, leader)
    if mw > limit + TINY:
        if mw <= limit + m.sources[leader].fresh + TINY:
            earmark(m, leader, mw)
        return False
    if mw > room_mw(m, leader) + TINY:
        earmark(m, leader, mw)
        return False
    return True


@compiled
def refused(m: Model, item: Record, leader: int) -> bool:
    """Whether the network refused this step and nothing has eased since."""
    return bool(item.tried_island == leader and item.tried_version == m.sources[leader].version)


@compiled
def refuse(m: Model, item: Record, leader: int) -> None:
    item.tried_island, item.tried_version = leader, m.sources[leader].version
    if m.sources[leader].ramping:
        wake_at(m, m.run[0].now + tick(m))


@compiled
def try_open(m: Model, number: int) -> None:
    item, run = m.items[number], m.run[0]
    switch = m.switches[item.target]
    switch.due = NEVER
    if switch.locked or m.sections[switch.from_section].island != NONE:
        return
    crew, ready = crew_for_switch(m, item.target, item.wish, switch.since)
    switch.due = due(m, dead_pool(m), crew, ready, switch.minutes, 0.0)
    if switch.due <= run.now + TINY:
        occupy(m, dead_pool(m))
        operate(m, OPEN, item.target, number, run.now)
        end_job(m, crew, item.target)
        switch.closed, switch.due, item.done = False, run.now, True


@compiled
def isolated_by(m: Model, stage: Record) -> float:
    """When the opens that bound a stage are done, or are due to be."""
    latest: float = stage.ready
    for k in range(stage.first_need, stage.end_need):
        latest = max(latest, m.switches[m.lists[NEEDS, k]].due)
    return latest


@compiled
def cleared_by(m: Model, stage: Record, isolated: float) -> float:
    """When work on a stage may begin: after its repairs, and if it must wait for them its opens."""
    confirms = m.run[0].confirm_isolation or m.sections[stage.target].tagged
    latest: float = max(stage.released, isolated if confirms else 0.0)
    for k in range(stage.end_need, stage.end_repair):
        latest = max(latest, m.repairs[m.lists[NEEDS, k]].ended)
    return latest


@compiled
def owned(m: Model, leader: int) -> bool:
    """Whether fixed partitions let an island supply the last graft."""
    home = m.sections[m.sources[leader].section].owner
    for k in range(m.run[0].n_moved):
        owner = m.sections[m.lists[MOVED, k]].owner
        if owner not in (NONE, home):
            return False
    return True


@compiled
def try_close(m: Model, number: int) -> None:
    item, run = m.items[number], m.run[0]
    w, head = item.partner, item.target
    switch, parent = m.switches[w], m.sections[across(m, w, head)]
    leader, isolated = parent.island, isolated_by(m, item)
    if isolated >= NEVER or switch.locked or switch.closed or refused(m, item, leader):
        return
    if m.sections[head].island != NONE or (item.patient and switch.late > switch.least_late):
        return
    cleared = cleared_by(m, item, isolated)
    if cleared >= NEVER or not admits(m, leader, item.mw):
        return
    ready = max(cleared, max(parent.since, switch.since))
    if len(m.crews):  # So that the crew is chosen for when it is needed.
        ready = max(ready, isolated - switch.minutes)
    crew, ready = crew_for_switch(m, w, item.wish, ready)
    if due(m, leader, crew, ready, switch.minutes, isolated) > run.now + TINY:
        return

    top = end_in(m, w, head)
    sound = graft(m, top, end_in(m, w, across(m, w, head)), w, leader)
    mw = warm_moved(m)
    limit = step_limit_mw(m, leader)
    if not (sound and owned(m, leader) and mw <= limit + TINY and holds(m, leader)):
        prune(m, top)
        forget_moved(m)
        if limit < mw <= limit + m.sources[leader].fresh:
            wake_at(m, run.now + tick(m))
        else:
            refuse(m, item, leader)
        return
    behind = parent.since + parent.late - (run.now - switch.minutes)
    late = max(pass_on_delay(m, leader, switch.minutes, switch.late), behind + switch.late)
    credit_moved(m, late)
    occupy(m, leader)
    operate(m, CLOSE, w, number, run.now)
    end_job(m, crew, w)
    switch.closed, item.done = True, True
    m.sources[leader].fresh += mw
    m.sources[leader].changed = run.now


@compiled
def wanted_mw(m: Model, item: Record, leader: int, factor: float) -> float:
    """How much of a load to pick up next; 0 if it must wait."""
    load = m.loads[item.target]
    left: float = load.mw - load.served
    if not load.partial:
        return left if admits(m, leader, left * factor) else 0.0
    if factor <= 0:
        return left
    step, room = min(left, step_limit_mw(m, leader) / factor), room_mw(m, leader) / factor
    if room < step - TINY and item.patient and earmark(m, leader, step * factor):
        return 0.0
    mw = min(step, room)
    if mw >= left - TINY:
        return left
    mw = math.floor(mw / MW_GRAIN + TINY) * MW_GRAIN
    least = min(left, SLIVER * load.mw)
    whole_step = (step_limit_mw(m, leader) + m.sources[leader].fresh) / factor
    if mw < min(least, whole_step - MW_GRAIN) or mw <= 0:
        earmark(m, leader, least * factor)
        return 0.0
    return mw


@compiled
def carried_mw(m: Model, load: Record, leader: int, mw: float, factor: float) -> float:
    """Put on as much of `mw` as the network carries, and say how much that is."""
    draw(m, load, mw * factor)
    if holds(m, leader):
        return mw
    on, low, high = mw, 0.0, mw
    for _ in range(7 if load.partial else 0):
        middle = math.floor((low + high) / 2 / MW_GRAIN) * MW_GRAIN
        draw(m, load, (middle - on) * factor)
        on = middle
        low, high = (middle, high) if holds(m, leader) else (low, middle)
    kept = low if low >= SLIVER * load.mw else 0.0
    draw(m, load, (kept - on) * factor)
    return kept


@compiled
def try_pick_up(m: Model, number: int) -> None:
    item, run = m.items[number], m.run[0]
    load = m.loads[item.target]
    section = m.sections[load.section]
    leader, factor = section.island, cold_factor(load, run.now)
    if refused(m, item, leader):
        return
    wanted = wanted_mw(m, item, leader, factor * load.scale)
    if wanted <= 0 and load.mw > 0:
        return
    island = m.sources[leader]
    if due(m, leader, NONE, max(section.since, load.since), run.pickup_min, 0.0) > run.now + TINY:
        island.earmarked += (load.mw - load.served) * factor * load.scale
        return
    mw = carried_mw(m, load, leader, wanted, factor)
    if mw < wanted:
        refuse(m, item, leader)
    if mw <= 0:
        return
    behind = section.since + section.late - (run.now - run.pickup_min)
    late = max(pass_on_delay(m, leader, run.pickup_min, 0.0), behind)
    earn(m, item.task, section, mw, mw, late)
    occupy(m, leader)
    record(m, PICK_UP, item.target, number, run.now, run.pickup_min, mw)
    load.served, load.since = load.served + mw, run.now
    island.fresh, island.changed = island.fresh + mw * factor * load.scale, run.now
    if factor != 1:
        load.extra += mw * (factor - 1)
        cool_at(m, run.now + load.cold_min, load.section, item.target, mw * (factor - 1))
    item.done = load.served >= load.mw - TINY
    if not item.done and mw == wanted:
        # Its next step goes ahead of lower priorities, if there is supply for one.
        wake_at(m, run.now + run.pickup_min)
        earmark(m, leader, (load.mw - load.served) * factor * load.scale)


@compiled
def start_window_opens(m: Model, source: Record) -> float:
    """The earliest minute from now at which a unit's start may end."""
    now: float = m.run[0].now
    return now if now <= source.hot_until + TINY else max(now, source.cold_from)


@compiled
def crank(m: Model, k: int, number: int, pool: int) -> None:
    source, run = m.sources[k], m.run[0]
    occupy(m, pool)
    record(m, START, k, number, run.now, run.pickup_min, 0.0)
    source.online_at, run.again = run.now + source.start_min, True


@compiled
def try_black_start(m: Model, number: int) -> None:
    """Start the unit that is to energise a stage of its own, once the stage is bounded."""
    item, run = m.items[number], m.run[0]
    k = m.sections[item.target].former
    if item.site != NONE:
        k = m.sites[item.site, item.target].source
    if m.sections[item.target].infeed != NONE or m.sources[k].online_at < NEVER:
        item.done = True
        return
    source = m.sources[k]
    isolated, opens = isolated_by(m, item), start_window_opens(m, source)
    ready = max(item.ready, cleared_by(m, item, isolated))
    if item.site != NONE:
        site = m.sites[item.site, item.target]
        ready = max(ready, site.arrival) + site.connect_min
    if opens > run.now:
        wake_at(m, opens)
    elif due(m, dead_pool(m), NONE, ready, run.pickup_min, isolated) <= run.now + TINY:
        if item.site != NONE:
            connect_min = m.sites[item.site, item.target].connect_min
            record(m, CONNECT, k, number, run.now - run.pickup_min, connect_min, 0.0)
            m.log[run.n_log - 1].bus = source.bus
        crank(m, k, number, dead_pool(m))
        item.done = True


@compiled
def try_start(m: Model, number: int) -> None:
    item, run = m.items[number], m.run[0]
    source = m.sources[item.target]
    section = m.sections[source.section]
    leader, opens = section.island, start_window_opens(m, source)
    # A unit that is online at once never draws its start-up power, but the pickup limit counts it.
    drawn = source.start_mw if source.start_min > 0 else 0.0
    if source.online_at < NEVER:
        item.done = True
    elif opens > run.now:
        wake_at(m, opens)
    elif (
        not refused(m, item, leader)
        and admits(m, leader, drawn)
        and source.start_mw <= step_limit_mw(m, leader) + TINY
        and due(m, leader, NONE, section.since, run.pickup_min, 0.0) <= run.now + TINY
    ):
        touch(m, source.bus)
        m.buses[source.bus].held_p += drawn
        if not holds(m, leader):
            touch(m, source.bus)
            m.buses[source.bus].held_p -= drawn
            refuse(m, item, leader)
            return
        pass_on_delay(m, leader, run.pickup_min, 0.0)
        crank(m, item.target, number, leader)
        source.cranking, item.done = drawn > 0, True
        island = m.sources[leader]
        island.fresh, island.changed = island.fresh + source.start_mw, run.now
        island.cold_extra += drawn
        tally(m, leader)
