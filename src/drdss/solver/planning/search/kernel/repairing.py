"""Repairs. From tag to untag, each is one job for one crew, done once its stage is bounded."""

from drdss.solver.planning.search.kernel.compiling import compiled
from drdss.solver.planning.search.kernel.crews import call_crew, end_job
from drdss.solver.planning.search.kernel.restoring import isolated_by
from drdss.solver.planning.search.kernel.slots import due, record
from drdss.solver.planning.search.kernel.tables import NEVER, NONE, REPAIR, TINY, Model, Record


@compiled
def may_begin(m: Model, item: Record) -> float:
    repair = m.repairs[item.target]
    if repair.follows != NONE and m.repairs[repair.follows].ended >= NEVER:
        return NEVER
    if repair.tagged:
        return float(repair.since)
    if item.partner == NONE:
        return float(max(repair.since, isolated_by(m, item)))
    switch = m.switches[item.partner]  # Once open, it isolates itself.
    return float(max(repair.since, switch.due if switch.closed else switch.since))


@compiled
def try_repair(m: Model, number: int) -> None:
    item, run = m.items[number], m.run[0]
    repair, place = m.repairs[item.target], len(m.switches) + item.target
    crew, ready = NONE, may_begin(m, item)
    if ready < NEVER and repair.minutes > 0:
        crew, ready = call_crew(m, place, item.wish, ready, repair.minutes)
    if due(m, NONE, crew, ready, repair.minutes, 0.0) > run.now + TINY:
        return
    record(m, REPAIR, item.target, number, run.now, repair.minutes, 0.0)
    end_job(m, crew, place)
    if repair.switch == NONE:
        m.sections[repair.section].repairs -= 1
    else:
        switch = m.switches[repair.switch]
        switch.repairs -= 1
        if not switch.repairs:
            switch.since = run.now
    repair.ended, item.done, run.again = run.now, True, True
