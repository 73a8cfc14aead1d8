"""Repairs. From tag to untag, each is one job for one crew.

Its zone is all that closed switches join to the fault. The points of isolation round that stay as
they are while it goes on, so it begins no earlier than the last of them was opened.
"""

from drdss.solver.planning.search.kernel.compiling import compiled
from drdss.solver.planning.search.kernel.crews import call_crew, end_job
from drdss.solver.planning.search.kernel.slots import due, record
from drdss.solver.planning.search.kernel.tables import (
    CLOSE,
    NEVER,
    NONE,
    QUEUE,
    REPAIR,
    SIDES,
    TINY,
    Model,
    Record,
)
from drdss.solver.planning.search.kernel.tree import across


@compiled
def isolated_since(m: Model, repair: Record) -> float:
    """Mark a repair's zone, and say since when it has stood; NEVER if a source is in it."""
    run, queue, home = m.run[0], m.lists[QUEUE], repair.section
    run.stamp += 1
    if repair.switch != NONE:
        if not m.switches[repair.switch].closed:  # An open switch isolates itself.
            return float(m.switches[repair.switch].since)
        home = m.switches[repair.switch].from_section
    queue[0], count, done, since = home, 1, 0, 0.0
    m.sections[home].mark = run.stamp
    while done < count:
        s = queue[done]
        done += 1
        since = max(since, m.sections[s].since)
        for side in range(m.sections[s].first_side, m.sections[s].end_side):
            w = m.lists[SIDES, side]
            switch, other = m.switches[w], across(m, w, s)
            if not switch.closed and switch.closed_at_start:
                since = max(since, switch.due)
            elif switch.closed and m.sections[other].mark != run.stamp:
                m.sections[other].mark, queue[count] = run.stamp, other
                count += 1
    run.work += 2 * count + len(m.sources) / 4
    for k in range(len(m.sources)):
        source = m.sources[k]
        able = source.infeed or source.online_at < NEVER
        if able and m.sections[source.section].mark == run.stamp:
            return NEVER
    return since


@compiled
def release(m: Model, repair: Record) -> None:
    """Clear the fault. No stage in the zone, which is marked, may have been begun before now."""
    run = m.run[0]
    if repair.switch == NONE:
        m.sections[repair.section].repairs -= 1
    else:
        m.switches[repair.switch].repairs -= 1
        m.switches[repair.switch].since = run.now
    for number in range(run.n_items):
        stage = m.items[number]
        if stage.kind == CLOSE and m.sections[stage.target].mark == run.stamp:
            stage.released = run.now
    run.work += run.n_items / 4
    repair.ended, run.again = run.now, True


@compiled
def try_repair(m: Model, number: int) -> None:
    item, run = m.items[number], m.run[0]
    repair, place = m.repairs[item.target], len(m.switches) + item.target
    if repair.follows != NONE and m.repairs[repair.follows].ended >= NEVER:
        return
    # Finding the zone takes long, so it is done only if the repair seems to be due, or barred.
    crew, ready, found = NONE, NEVER, False
    while not found:
        found = repair.isolated >= NEVER or ready + repair.minutes <= run.now + TINY
        if found:
            since = isolated_since(m, repair)
            repair.isolated = 0.0 if repair.tagged else since
        crew, ready = NONE, max(repair.since, repair.isolated)
        if ready < NEVER and repair.minutes > 0:
            crew, ready = call_crew(m, place, item.wish, ready, repair.minutes)
        if due(m, NONE, crew, ready, repair.minutes, 0.0) > run.now + TINY:
            return
    record(m, REPAIR, item.target, number, run.now, repair.minutes, 0.0)
    end_job(m, crew, place)
    release(m, repair)
    item.done = True
