"""An island's supply, how its sources share the demand, and whether it is within its limits."""

from drdss.solver.planning.search.kernel.compiling import compiled
from drdss.solver.planning.search.kernel.tables import NEVER, NONE, TINY, Model, Record
from drdss.solver.planning.search.kernel.tree import graft, refresh, touch


@compiled
def tally(m: Model, leader: int) -> None:
    """Add up an island's sources. Steps that did not fit it before may be tried again."""
    island, now = m.sources[leader], m.run[0].now
    supply = ultimate = rated = paid = 0.0
    island.ramping = False
    for k in range(len(m.sources)):
        source = m.sources[k]
        if m.sections[source.section].island != leader:
            continue
        source.available = 0.0
        if source.online:
            ramped = source.ramp * max(0.0, now - source.online_at) if source.ramp > 0 else NEVER
            source.available = min(source.cap, ramped)
            island.ramping = island.ramping or source.available < source.cap
            rated += source.rated
        if source.online_at < NEVER:
            ultimate += source.most
        supply += source.available
        paid += source.available * source.price
    island.supply, island.ultimate, island.rated_supply = supply, ultimate, rated
    island.island_price = paid / supply if supply > 0 else 0.0
    island.version += 1
    m.run[0].work += len(m.sources) / 2


@compiled
def inject(m: Model, source: Record, p: float, q: float) -> None:
    if p != source.inject_p or q != source.inject_q:
        touch(m, source.bus)
        m.buses[source.bus].inject_p += p - source.inject_p
        m.buses[source.bus].inject_q += q - source.inject_q
        source.inject_p, source.inject_q = p, q


@compiled
def demand_mw(m: Model, leader: int) -> float:
    root = m.sources[leader].bus
    if m.buses[root].stale:
        refresh(m, root)
    total: float = m.buses[root].sum_p
    return total


@compiled
def dispatch(m: Model, leader: int) -> float:
    """Share the demand among an island's sources; returns what the followers give."""
    island, given = m.sources[leader], 0.0
    p, q = demand_mw(m, leader), m.buses[island.bus].sum_q
    for k in range(len(m.sources)):
        source = m.sources[k]
        if m.sections[source.section].island != leader:
            continue
        if k == leader or not source.online:
            inject(m, source, 0.0, 0.0)
        elif source.fixed:
            inject(m, source, min(source.fixed_p, source.available), source.fixed_q)
        else:
            share = source.available / island.supply if island.supply > 0 else 0.0
            output = max(p * share, min(source.min_mw, source.available))
            inject(m, source, output, min(max(q * share, source.min_q), source.max_q))
        given += source.inject_p
    refresh(m, island.bus)
    m.run[0].work += len(m.sources) / 2
    return given


@compiled
def holds(m: Model, leader: int) -> bool:
    """Whether an island is within its supply, voltage and current limits."""
    island, demand = m.sources[leader], demand_mw(m, leader)
    if demand > m.run[0].usable * island.supply + TINY:
        return False
    given, root = dispatch(m, leader), m.buses[island.bus]
    within: bool = (
        root.need <= island.v2 + TINY
        and root.allow >= island.v2 - TINY
        and root.send_p <= island.available + island.spare + TINY
        and island.min_q - TINY <= root.send_q <= island.max_q + TINY
        and (island.infeed or given <= demand + TINY)
    )
    return within


@compiled
def outranks(m: Model, one: int, other: int) -> bool:
    """Whether source `one` would lead an island that held both."""
    a, b = m.sources[one], m.sources[other]
    if a.infeed or b.infeed:
        return bool(a.infeed and (not b.infeed or one < other))
    return bool(a.rated > b.rated or (a.rated == b.rated and one < other))


@compiled
def best_former(m: Model, leader: int) -> int:
    """The online source that should lead what is now `leader`'s island, or NONE."""
    best = NONE
    for k in range(len(m.sources)):
        source = m.sources[k]
        able = source.former and source.online and m.sections[source.section].island == leader
        if able and (best == NONE or outranks(m, k, best)):
            best = k
    return best


@compiled
def lead(m: Model, leader: int) -> bool:
    """Root an island at a source. False if it takes in something that must stay dead."""
    island, run = m.sources[leader], m.run[0]
    island.leads, island.recheck, island.changed = True, True, run.now
    sound = graft(m, island.bus, NONE, NONE, leader)
    for slot in range(run.slots):
        m.free[leader, slot] = max(m.free[leader, slot], run.now)
    tally(m, leader)
    return sound


@compiled
def hand_over(m: Model, leader: int) -> None:
    """Give the lead of an island to the source that now outranks the rest."""
    heir = best_former(m, leader)
    if heir not in (leader, NONE):
        m.sources[leader].leads = m.sources[leader].trouble = False
        m.sources[heir].fresh = m.sources[leader].fresh
        lead(m, heir)
