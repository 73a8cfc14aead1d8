"""Load coming on and going off, and what that is worth."""

from drdss.solver.planning.search.kernel.compiling import compiled
from drdss.solver.planning.search.kernel.islands import inject
from drdss.solver.planning.search.kernel.tables import (
    MOVED,
    NEVER,
    NONE,
    Model,
    Record,
)
from drdss.solver.planning.search.kernel.tree import across, touch


@compiled
def worth(m: Model, task: int, minute: float) -> float:
    """The value from `minute` to the horizon of a section's load, or of a controlled MW."""
    knots = m.worth[0]
    k = 1
    while k < len(knots) - 1 and knots[k] < minute:
        k += 1
    share = min(1.0, (minute - knots[k - 1]) / (knots[k] - knots[k - 1]))
    value: float = m.worth[task + 1, k - 1] * (1 - share) + m.worth[task + 1, k] * share
    return value


@compiled
def earn(m: Model, task: int, section: Record, amount: float, mw: float, late: float) -> None:
    """Credit load that comes on now, net of its energy and of the risk that it runs."""
    run = m.run[0]
    energy = m.sources[section.island].island_price * mw * (run.horizon - run.now) / 60
    run.waited += amount * (worth(m, task, 0.0) - worth(m, task, run.now))
    run.gain += amount * worth(m, task, run.now + late) * max(0.0, 1 - section.hazard) - energy


@compiled
def cold_factor(holder: Record, minute: float) -> float:
    factor: float = min(holder.cold_factor + holder.cold_growth * minute, holder.cold_cap)
    return factor


@compiled
def cool_at(m: Model, until: float, section: int, load: int, extra: float) -> None:
    """Note when cold load will have decayed."""
    run = m.run[0]
    k = run.end_cooling
    while k > run.first_cooling and m.cooling[k - 1].until > until:
        m.cooling[k] = m.cooling[k - 1]
        k -= 1
    entry = m.cooling[k]
    entry.until, entry.section, entry.load, entry.extra = until, section, load, extra
    run.end_cooling += 1
    m.sources[m.sections[section].island].cold_extra += extra


@compiled
def draw(m: Model, load: Record, mw: float) -> None:
    """Change what a controlled load draws."""
    touch(m, load.bus)
    m.buses[load.bus].held_p += mw * load.scale
    m.buses[load.bus].held_q += mw * load.scale * load.q_per_p


@compiled
def shed(m: Model, number: int, mw: float, minute: float) -> None:
    """Take controlled load off, and put it back on the agenda."""
    load = m.loads[number]
    extra = load.extra * mw / load.served
    draw(m, load, -mw - extra)
    load.served, load.extra = load.served - mw, load.extra - extra
    m.run[0].gain -= mw * worth(m, len(m.sections) + number, minute)
    if load.item != NONE:
        m.items[load.item].done, m.run[0].relist = False, True


@compiled
def warm_moved(m: Model) -> float:
    """Bring on the uncontrolled load of the last graft, cold. Returns its MW."""
    total, now = 0.0, m.run[0].now
    for k in range(m.run[0].n_moved):
        section = m.sections[m.lists[MOVED, k]]
        for b in range(section.first_bus, section.end_bus):
            bus = m.buses[b]
            touch(m, b)
            bus.scale = cold_factor(bus, now)
            total += bus.load_p * bus.scale
    return total


@compiled
def credit_moved(m: Model, late: float) -> None:
    """Book the sections of the last graft as restored now."""
    run = m.run[0]
    for k in range(run.n_moved):
        s = m.lists[MOVED, k]
        section = m.sections[s]
        section.since, section.late = run.now, late
        section.hazard = section.own_hazard
        if section.feed != NONE:
            section.hazard += m.sections[across(m, section.feed, s)].hazard
            section.hazard += m.switches[section.feed].hazard
        if section.mw > 0:
            earn(m, s, section, 1.0, section.mw, late)
        if section.cold_min > 0:
            section.cold_until = run.now + section.cold_min
            extra = max(0.0, section.least_mw - section.mw)
            cool_at(m, section.cold_until, s, NONE, extra)


@compiled
def drop_moved(m: Model, minute: float) -> None:
    """Book the sections of the last graft as having lost supply: loads drop and units stop."""
    run = m.run[0]
    for k in range(run.n_moved):
        s = m.lists[MOVED, k]
        section = m.sections[s]
        run.gain -= worth(m, s, minute)
        section.cold_until = 0.0
        for number in range(section.first_load, section.end_load):
            if m.loads[number].served > 0:
                shed(m, number, m.loads[number].served, minute)
    for k in range(len(m.sources)):
        source = m.sources[k]
        if m.sections[source.section].mark == run.stamp and not source.infeed:
            inject(m, source, 0.0, 0.0)
            if source.cranking:
                m.buses[source.bus].held_p -= source.start_mw
            source.online, source.cranking = False, False
            source.online_at = NEVER
