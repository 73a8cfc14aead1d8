"""Who may work when: operations on each island, on dead equipment, and by the crews.

The clock runs from one completion to the next. An operation completes now if its slots have been
free for as long as it takes, so its start is dated back, and every check sees the very state in
which it takes effect. One that cannot complete yet reserves its slots against lower priorities.
"""

from drdss.solver.planning.search.kernel.compiling import compiled
from drdss.solver.planning.search.kernel.tables import NEVER, NONE, TINY, Model


@compiled
def dead_pool(m: Model) -> int:
    return len(m.sources)


@compiled
def crew_pool(m: Model, manual: bool) -> int:
    return len(m.sources) + 1 if manual else NONE


@compiled
def free_since(m: Model, pool: int) -> float:
    """Since when a pool's first unreserved slot is free."""
    if pool == NONE:
        return 0.0
    reserved = m.pools[pool].reserved
    return float(m.free[pool, reserved]) if reserved < m.pools[pool].size else NEVER


@compiled
def reserve(m: Model, pool: int) -> None:
    if pool != NONE:
        m.pools[pool].reserved += 1


@compiled
def wake_at(m: Model, minute: float) -> None:
    m.run[0].wake = min(m.run[0].wake, minute)


@compiled
def due(m: Model, pool: int, crew: int, ready: float, minutes: float, not_before: float) -> float:
    """When an operation can complete. If that is later than now, its slots are reserved."""
    end = max(max(ready, max(free_since(m, pool), free_since(m, crew))) + minutes, not_before)
    if m.run[0].now + TINY < end < NEVER:
        # While a crew is on its way, the island is free for whatever ends before it arrives.
        if not len(m.crews) or end - minutes < m.run[0].now - TINY:
            reserve(m, pool)
        reserve(m, crew)
        wake_at(m, end)
    return end


@compiled
def occupy(m: Model, pool: int) -> None:
    """Use a pool's first unreserved slot for an operation that completes now."""
    if pool == NONE:
        return
    slot, now = m.pools[pool].reserved, m.run[0].now
    while slot + 1 < m.pools[pool].size and m.free[pool, slot + 1] < now:
        m.free[pool, slot] = m.free[pool, slot + 1]
        slot += 1
    m.free[pool, slot] = now


@compiled
def record(
    m: Model, kind: int, target: int, item: int, end: float, minutes: float, mw: float
) -> None:
    """Log an operation. Each has a token cost, so that a needless one is never kept."""
    run = m.run[0]
    entry = m.log[run.n_log]
    entry.kind, entry.target, entry.item, entry.crew = kind, target, item, NONE
    entry.start, entry.end, entry.mw = end - minutes, end, mw
    run.n_log += 1
    run.gain -= run.operation_cost


@compiled
def operate(m: Model, kind: int, switch: int, item: int, end: float) -> None:
    """Log an open or close, and pay for it."""
    record(m, kind, switch, item, end, m.switches[switch].minutes, 0.0)
    m.switches[switch].since = end
    m.run[0].gain -= m.run[0].switching_cost


@compiled
def pass_on_delay(m: Model, leader: int, minutes: float, late: float) -> float:
    """The expected delay of an operation that queues behind its island's earlier ones."""
    island = m.sources[leader]
    if m.run[0].slots > 1:
        return late
    idle = m.run[0].now - minutes - m.free[leader, 0]
    island.delay = max(0.0, island.delay - idle) + late
    return float(island.delay)
