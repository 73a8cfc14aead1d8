"""Radial power flow, kept up to date along the paths that change.

DistFlow (Baran and Wu 1989) in one backward pass: each bus holds the lowest and highest squared
voltage at its parent for which its whole subtree is within limits. Losses are taken at that lowest
voltage, so the estimate is exact on a path whose limit binds and errs on the safe side elsewhere.
"""

from drdss.solver.planning.search.kernel.compiling import compiled
from drdss.solver.planning.search.kernel.tables import (
    JOURNAL,
    MOVED,
    NEVER,
    NONE,
    QUEUE,
    STACK,
    Model,
)

# Losses are never taken at less than this squared voltage, however lax the limit.
LOWEST_V2 = 0.7


@compiled
def journal(m: Model, b: int) -> None:
    """Note a bus as changed, so that the next trial restores it."""
    if not m.buses[b].journaled:
        m.buses[b].journaled = True
        m.lists[JOURNAL, m.run[0].n_journal] = b
        m.run[0].n_journal += 1


@compiled
def touch(m: Model, b: int) -> None:
    """Mark the flow from a bus up to its source as out of date."""
    while b != NONE and not m.buses[b].stale:
        journal(m, b)
        m.buses[b].stale = True
        b = m.buses[b].parent


@compiled
def refresh(m: Model, root: int) -> None:
    """Bring the flow below `root` up to date, children before parents."""
    buses, links, stack = m.buses, m.links, m.lists[STACK]
    if not buses[root].stale:
        return
    stack[0], count, done = root, 1, 0
    while done < count:
        bus = buses[stack[done]]
        done += 1
        for k in range(bus.first_link, bus.end_link):
            child = buses[links[k].bus]
            if child.stale and child.edge == links[k].edge:
                stack[count] = links[k].bus
                count += 1
    m.run[0].work += 2 * count
    for position in range(count - 1, -1, -1):
        b = stack[position]
        bus = buses[b]
        sum_p = bus.load_p * bus.scale + bus.held_p
        sum_q = bus.load_q * bus.scale + bus.held_q
        p, q, need, allow = sum_p - bus.inject_p, sum_q - bus.inject_q, bus.floor, bus.ceiling
        for k in range(bus.first_link, bus.end_link):
            child = buses[links[k].bus]
            if child.edge == links[k].edge:
                sum_p, sum_q = sum_p + child.sum_p, sum_q + child.sum_q
                p, q = p + child.send_p, q + child.send_q
                need, allow = max(need, child.need), min(allow, child.allow)
        v2 = max(need, LOWEST_V2)
        p, q = p + bus.shunt_g * v2, q - bus.shunt_b * v2
        if bus.edge != NONE:
            edge = m.edges[bus.edge]
            p, q = p + edge.g * v2, q - edge.b * v2
            s2 = p * p + q * q
            need = max(need, s2 * edge.per_rating2)
            if edge.from_bus == b:
                need, allow = need / edge.ratio2, allow / edge.ratio2
            i2 = s2 / max(need, LOWEST_V2)
            bus.drop = 2 * (edge.r * p + edge.x * q) + (edge.r**2 + edge.x**2) * i2
            p, q = p + edge.r * i2 + edge.g * v2, q + edge.x * i2 - edge.b * v2
            need, allow = min(need + bus.drop, NEVER), allow + bus.drop
            if edge.to_bus == b:
                need, allow = need * edge.ratio2, allow * edge.ratio2
        bus.sum_p, bus.sum_q, bus.send_p, bus.send_q = sum_p, sum_q, p, q
        bus.need, bus.allow, bus.stale = need, allow, False


@compiled
def graft(m: Model, top: int, parent: int, edge: int, island: int) -> bool:
    """Hang all that closed branches join to `top` from `parent`, in `island`.

    Lists the sections in MOVED. False if that takes in a fault, a dead infeed or a loop.
    """
    run, buses, queue = m.run[0], m.buses, m.lists[QUEUE]
    was = m.sections[buses[top].section].island
    run.stamp += 1
    run.n_moved = 0
    buses[top].parent, buses[top].edge, buses[top].mark = parent, edge, run.stamp
    queue[0], count, done, sound = top, 1, 0, True
    while done < count:
        b = queue[done]
        done += 1
        bus = buses[b]
        journal(m, b)
        bus.stale = True
        section = m.sections[bus.section]
        if section.mark != run.stamp:
            section.mark, section.island, section.feed = run.stamp, island, bus.edge
            m.lists[MOVED, run.n_moved] = bus.section
            run.n_moved += 1
            sound = sound and not section.barred and not section.repairs
        for k in range(bus.first_link, bus.end_link):
            e, other = m.links[k].edge, buses[m.links[k].bus]
            if e == bus.edge or (e < len(m.switches) and not m.switches[e].closed):
                continue
            if e < len(m.switches):
                beyond = m.sections[other.section]
                faulted = m.switches[e].faulted or m.switches[e].repairs > 0
                if faulted or beyond.mark == run.stamp or beyond.island != was:
                    sound = False
                    continue
            if other.mark == run.stamp:
                sound = False
                continue
            other.parent, other.edge, other.mark = b, e, run.stamp
            queue[count] = m.links[k].bus
            count += 1
    run.work += count
    touch(m, parent)
    return sound


@compiled
def prune(m: Model, top: int) -> None:
    """Take `top` off its parent. The subtree keeps its state until it is grafted or dropped."""
    touch(m, m.buses[top].parent)
    journal(m, top)
    m.buses[top].parent = m.buses[top].edge = NONE


@compiled
def forget_moved(m: Model) -> None:
    """Make the sections of the last graft dead."""
    for k in range(m.run[0].n_moved):
        section = m.sections[m.lists[MOVED, k]]
        section.island = section.feed = NONE
        for b in range(section.first_bus, section.end_bus):
            m.buses[b].parent = m.buses[b].edge = NONE


@compiled
def end_in(m: Model, switch: int, section: int) -> int:
    """The bus at which a switch meets a section."""
    edge = m.edges[switch]
    end: int = edge.from_bus if m.switches[switch].from_section == section else edge.to_bus
    return end


@compiled
def across(m: Model, switch: int, section: int) -> int:
    """The section on the other side of a switch."""
    other: int = m.switches[switch].from_section + m.switches[switch].to_section - section
    return other
