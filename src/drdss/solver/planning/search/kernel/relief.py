"""Bringing an island back within its limits by taking off the least valuable load."""

import math

from drdss.solver.planning.search.kernel.compiling import compiled
from drdss.solver.planning.search.kernel.crews import crew_for_switch, end_job
from drdss.solver.planning.search.kernel.demand import drop_moved, shed, worth
from drdss.solver.planning.search.kernel.islands import (
    best_former,
    demand_mw,
    dispatch,
    holds,
    lead,
    tally,
)
from drdss.solver.planning.search.kernel.restoring import MW_GRAIN
from drdss.solver.planning.search.kernel.slots import due, occupy, operate, record
from drdss.solver.planning.search.kernel.tables import (
    ANY_CREW,
    NEVER,
    NONE,
    OPEN,
    QUEUE,
    SHED,
    TINY,
    Model,
)
from drdss.solver.planning.search.kernel.tree import end_in, forget_moved, graft, prune


@compiled
def worst_child(m: Model, b: int) -> int:
    """The child that asks most of a bus's voltage, if it asks more than the bus itself."""
    bus = m.buses[b]
    worst, need = NONE, bus.floor
    if bus.edge != NONE:
        need = max(need, (bus.send_p**2 + bus.send_q**2) * m.edges[bus.edge].per_rating2)
    for k in range(bus.first_link, bus.end_link):
        child = m.buses[m.links[k].bus]
        if child.edge == m.links[k].edge and child.need > need:
            worst, need = m.links[k].bus, child.need
    return worst


@compiled
def strain(m: Model, leader: int) -> tuple[int, float]:
    """The bus below which load must come off, and about how many MW."""
    island, demand = m.sources[leader], demand_mw(m, leader)
    dispatch(m, leader)
    root = m.buses[island.bus]
    short = max(demand - m.run[0].usable * island.supply, root.send_p - island.available)
    if short > TINY or root.send_q > island.max_q:
        return island.bus, max(short, 0.05 * demand * (root.send_q > island.max_q))
    if root.need <= island.v2 + TINY:
        return NONE, 0.0
    weakest = island.bus
    while worst_child(m, weakest) != NONE:
        weakest = worst_child(m, weakest)
    bus, over = m.buses[weakest], root.need - island.v2
    if bus.need - bus.drop > bus.floor + TINY:  # A current limit.
        return weakest, bus.sum_p * (1 - math.sqrt(max(0.0, 1 - over / bus.need)))
    # A voltage limit: load beyond the first third of the fall has most effect on it.
    fall = root.need - bus.floor
    while bus.parent != NONE and m.buses[bus.parent].need - m.buses[weakest].floor < fall * 0.7:
        bus = m.buses[bus.parent]
    top = weakest
    while m.buses[top].parent != bus.parent:
        top = m.buses[top].parent
    return top, bus.sum_p * min(1.0, over / max(fall, TINY))


@compiled
def list_below(m: Model, top: int) -> int:
    queue = m.lists[QUEUE]
    queue[0], count, done = top, 1, 0
    while done < count:
        bus = m.buses[queue[done]]
        done += 1
        for k in range(bus.first_link, bus.end_link):
            if m.buses[m.links[k].bus].edge == m.links[k].edge:
                queue[count] = m.links[k].bus
                count += 1
    m.run[0].work += 2 * count
    return count


@compiled
def cheapest_cut(m: Model, leader: int, top: int, excess: float) -> tuple[int, int]:
    """The load to shed, or else the section to cut off, that loses least for each MW needed."""
    run, count = m.run[0], list_below(m, top)
    grace = m.sources[leader].deadline - run.now
    best, load_number, cut = NEVER, NONE, NONE
    for position in range(count):
        m.sections[m.buses[m.lists[QUEUE, position]].section].at_stake = 0.0
    for position in range(count - 1, -1, -1):
        b = m.lists[QUEUE, position]
        bus = m.buses[b]
        section = m.sections[bus.section]
        for number in range(section.first_load, section.end_load):
            load = m.loads[number]
            if load.bus == b and load.served > TINY:
                value = worth(m, len(m.sections) + number, run.now)
                section.at_stake += value * load.served
                price = value if load.partial else value * max(1.0, load.served / excess)
                if price < best and load.since < NEVER:
                    best, load_number, cut = price, number, NONE
        if bus.edge != NONE and bus.edge == section.feed:
            section.at_stake += worth(m, bus.section, run.now)
            m.sections[m.buses[bus.parent].section].at_stake += section.at_stake
            switch = m.switches[bus.edge]
            if bus.send_p > TINY and not switch.locked:
                price = (section.at_stake + run.switching_cost) / min(bus.send_p, excess)
                price = price * 1.01 + run.big * max(0.0, switch.minutes - max(grace, 1.0))
                if price < best:
                    best, load_number, cut = price, NONE, bus.section
    if load_number == NONE and cut == NONE:
        s = m.buses[top].section
        if m.sections[s].feed != NONE and not m.switches[m.sections[s].feed].locked:
            cut = s
    return load_number, cut


@compiled
def cut_off(m: Model, leader: int, s: int) -> bool:
    """Open the switch that feeds a section. A unit beyond it that can form a grid carries on."""
    run, w = m.run[0], m.sections[s].feed
    switch = m.switches[w]
    crew, ready = crew_for_switch(m, w, ANY_CREW, max(switch.since, m.sections[s].since))
    if due(m, leader, crew, ready, switch.minutes, 0.0) > run.now + TINY:
        return False
    occupy(m, leader)
    operate(m, OPEN, w, NONE, run.now)
    end_job(m, crew, w)
    switch.closed = False
    top, adrift = end_in(m, w, s), len(m.sources)
    prune(m, top)
    graft(m, top, NONE, NONE, adrift)
    heir = best_former(m, adrift)
    if heir == NONE:
        drop_moved(m, run.now)
        forget_moved(m)
    else:
        m.sources[heir].deadline = run.now
        lead(m, heir)
        run.again = True
    tally(m, leader)
    return True


@compiled
def shed_load(m: Model, leader: int, number: int, excess: float) -> bool:
    run, load = m.run[0], m.loads[number]
    if due(m, leader, NONE, load.since, run.pickup_min, 0.0) > run.now + TINY:
        return False
    mw = load.served
    if load.partial:
        drawn = max(load.scale * (1 + load.extra / load.served), TINY)
        mw = min(mw, math.ceil(max(excess / drawn, 0.02 * load.mw) / MW_GRAIN) * MW_GRAIN)
    occupy(m, leader)
    record(m, SHED, number, NONE, run.now, run.pickup_min, mw)
    shed(m, number, mw, run.now)
    load.since = run.now
    if load.item != NONE:  # It stays off until something eases.
        item = m.items[load.item]
        item.tried_island, item.tried_version = leader, m.sources[leader].version
    return True


@compiled
def stranded_former(m: Model, leader: int) -> int:
    """A unit that would back-feed this infeed when it dies, or NONE."""
    for k in range(len(m.sources)):
        source = m.sources[k]
        able = source.former and not source.infeed and source.online_at < NEVER
        if able and m.sections[source.section].island == leader:
            return k
    return NONE


@compiled
def relieve(m: Model, leader: int) -> None:
    """Take the next steps towards a sound island, and note whether it still is not."""
    island, run = m.sources[leader], m.run[0]
    island.trouble = True
    while run.n_log + 2 < len(m.log):
        former = stranded_former(m, leader) if island.leaving else NONE
        if former != NONE:
            s = m.sources[former].section
            if m.sections[s].feed == NONE or not cut_off(m, leader, s):
                return
            continue
        if holds(m, leader):
            island.trouble = False
            return
        top, excess = strain(m, leader)
        if top == NONE:
            return
        load, cut = cheapest_cut(m, leader, top, max(excess, MW_GRAIN))
        if load != NONE:
            if not shed_load(m, leader, load, excess):
                return
        elif cut == NONE or not cut_off(m, leader, cut):
            return
