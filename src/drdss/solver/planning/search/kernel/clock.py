"""What happens by itself: supply and demand change, units come online, cold load decays."""

from drdss.solver.planning.search.kernel.compiling import compiled
from drdss.solver.planning.search.kernel.demand import credit_moved, draw, drop_moved, warm_moved
from drdss.solver.planning.search.kernel.islands import hand_over, holds, lead, tally
from drdss.solver.planning.search.kernel.relief import stranded_former
from drdss.solver.planning.search.kernel.restoring import owned, step_limit_mw
from drdss.solver.planning.search.kernel.slots import wake_at
from drdss.solver.planning.search.kernel.tables import (
    CLOSE_RISK,
    DEMAND,
    LAST_CALL,
    NEVER,
    NONE,
    PROFILE,
    TINY,
    Model,
    Record,
)
from drdss.solver.planning.search.kernel.tree import forget_moved, graft, touch


@compiled
def come_live(m: Model, k: int) -> None:
    """A source energises whatever is closed to it, ready or not."""
    run, source = m.run[0], m.sources[k]
    if source.infeed:
        m.sections[source.section].barred = m.sections[source.section].faulted
    sound = lead(m, k) and (owned(m, k) or source.infeed)
    mw = warm_moved(m)
    credit_moved(m, 0.0)
    if not (sound and mw <= step_limit_mw(m, k) + TINY and holds(m, k)):
        run.penalty += run.big * (1 + run.n_moved / len(m.sections))
    source.fresh += mw
    run.void = run.void or not sound


@compiled
def go_dead(m: Model, k: int) -> None:
    run, source = m.run[0], m.sources[k]
    source.online = False
    if source.leads:
        run.penalty += run.big * (stranded_former(m, k) != NONE)
        graft(m, source.bus, NONE, NONE, k)
        drop_moved(m, run.now)
        forget_moved(m)
        source.leads = source.trouble = False
    m.sections[source.section].barred = True


@compiled
def notify(m: Model, section: int, grace: float) -> None:
    """Have a section's island looked at again; it has `grace` minutes to come right."""
    leader = m.sections[section].island
    if leader != NONE:
        island = m.sources[leader]
        if not island.trouble and m.run[0].now > 0:
            island.deadline = m.run[0].now + grace
        island.recheck = True
        tally(m, leader)


@compiled
def apply_change(m: Model, change: Record) -> None:
    if change.kind == CLOSE_RISK:
        m.switches[change.index].late = change.a
    elif change.kind == DEMAND:
        bus = m.buses[change.index]
        touch(m, change.index)
        bus.load_p, bus.load_q = change.a, change.b
        notify(m, bus.section, change.grace)
    elif change.kind == PROFILE:
        load = m.loads[change.index]
        draw(m, load, -load.served - load.extra)
        load.scale = change.a
        draw(m, load, load.served + load.extra)
        notify(m, load.section, change.grace)
    else:
        source = m.sources[change.index]
        if change.kind == LAST_CALL:
            source.leaving = True
        else:
            source.cap, source.most = change.a, change.b
            if source.infeed and source.online and source.cap <= 0:
                go_dead(m, change.index)
            elif source.infeed and not source.online and source.cap > 0:
                source.online, source.online_at = True, -NEVER
                if m.sections[source.section].island == NONE:
                    come_live(m, change.index)
        notify(m, source.section, change.grace)


@compiled
def come_online(m: Model, k: int) -> None:
    source = m.sources[k]
    source.online = True
    leader = m.sections[source.section].island
    if leader == NONE:
        come_live(m, k)
        return
    if source.cranking:
        touch(m, source.bus)
        m.buses[source.bus].held_p -= source.start_mw
        m.sources[leader].cold_extra = max(0.0, m.sources[leader].cold_extra - source.start_mw)
        source.cranking = False
    hand_over(m, leader)
    notify(m, source.section, 0.0)


@compiled
def cool(m: Model, entry: Record) -> None:
    section = m.sections[entry.section]
    if entry.load != NONE:
        load = m.loads[entry.load]
        extra = entry.extra if abs(entry.extra) < abs(load.extra) else load.extra
        draw(m, load, -extra)
        load.extra -= extra
    elif section.cold_until == entry.until:
        for b in range(section.first_bus, section.end_bus):
            touch(m, b)
            m.buses[b].scale = 1.0
    if section.island != NONE:
        island = m.sources[section.island]
        island.cold_extra = max(0.0, island.cold_extra - entry.extra)
        island.version += 1


@compiled
def catch_up(m: Model) -> None:
    """Apply all that has fallen due by now, and set the alarm for what comes next."""
    run = m.run[0]
    while run.next_change < len(m.changes) and m.changes[run.next_change].minute <= run.now + TINY:
        apply_change(m, m.changes[run.next_change])
        run.next_change += 1
    if run.next_change < len(m.changes):
        wake_at(m, m.changes[run.next_change].minute)
    while run.first_cooling < run.end_cooling:
        if m.cooling[run.first_cooling].until > run.now + TINY:
            break
        cool(m, m.cooling[run.first_cooling])
        run.first_cooling += 1
    for k in range(len(m.sources)):
        source = m.sources[k]
        if not source.online and not source.infeed and source.online_at < NEVER:
            if source.online_at <= run.now + TINY:
                come_online(m, k)
            else:
                wake_at(m, source.online_at)
