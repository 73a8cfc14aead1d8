"""The state at minute 0, from which every trial begins."""

from drdss.solver.planning.search.kernel.compiling import compiled
from drdss.solver.planning.search.kernel.islands import dispatch, holds, lead, outranks
from drdss.solver.planning.search.kernel.relief import list_below
from drdss.solver.planning.search.kernel.tables import MOVED, NONE, QUEUE, Model
from drdss.solver.planning.search.kernel.tree import across, touch


@compiled
def excuse(m: Model, leader: int, slack: float) -> None:
    """Ease each limit that the estimate, unlike the AC flow, finds broken as the island stands."""
    island = m.sources[leader]
    dispatch(m, leader)
    root = m.buses[island.bus]
    island.spare = max(island.spare, root.send_p - island.available + slack)
    island.min_q = min(island.min_q, root.send_q - slack)
    island.max_q = max(island.max_q, root.send_q + slack)
    for position in range(list_below(m, island.bus)):
        b = m.lists[QUEUE, position]
        bus, v2 = m.buses[b], island.v2
        if bus.edge != NONE:
            edge, above = m.edges[bus.edge], m.buses[bus.parent].need
            down = edge.to_bus == b
            v2 = above / edge.ratio2 - bus.drop if down else (above - bus.drop) * edge.ratio2
            s2 = bus.send_p**2 + bus.send_q**2
            if s2 * edge.per_rating2 > v2 - slack > 0:
                edge.per_rating2 = (v2 - slack) / s2
        bus.floor, bus.ceiling = min(bus.floor, v2 - slack), max(bus.ceiling, v2 + slack)
        bus.need = v2  # Borrowed for its children, and worked out again below.
        touch(m, b)


@compiled
def energise_start(m: Model, sound: bool) -> None:
    """Root the islands that are live at minute 0. `sound`: the AC flow finds them within limits."""
    while True:
        best = NONE
        for k in range(len(m.sources)):
            source = m.sources[k]
            idle = source.former and source.online and m.sections[source.section].island == NONE
            if idle and (best == NONE or outranks(m, k, best)):
                best = k
        if best == NONE:
            break
        lead(m, best)
        for k in range(m.run[0].n_moved):
            s = m.lists[MOVED, k]
            section = m.sections[s]
            section.hazard = section.own_hazard
            if section.feed != NONE:
                section.hazard += m.sections[across(m, section.feed, s)].hazard
                section.hazard += m.switches[section.feed].hazard
        slack = 1e-6
        while sound and slack < 1 and not holds(m, best):
            excuse(m, best, slack)
            slack *= 2
        m.sources[best].recheck = not (holds(m, best) or sound)
    for k in range(m.run[0].end_cooling):
        m.sources[m.sections[m.cooling[k].section].island].cold_extra += m.cooling[k].extra
    for b in range(len(m.buses)):
        m.buses[b].journaled = False
    m.run[0].n_journal = 0
