"""One trial: carry a genome out against the clock, and price it."""

from drdss.solver.planning.search.kernel.agenda import list_agenda
from drdss.solver.planning.search.kernel.clock import catch_up
from drdss.solver.planning.search.kernel.compiling import compiled
from drdss.solver.planning.search.kernel.islands import holds, tally
from drdss.solver.planning.search.kernel.relief import relieve
from drdss.solver.planning.search.kernel.repairing import try_repair
from drdss.solver.planning.search.kernel.restoring import (
    earmark,
    room_mw,
    try_black_start,
    try_close,
    try_open,
    try_pick_up,
    try_start,
)
from drdss.solver.planning.search.kernel.slots import wake_at
from drdss.solver.planning.search.kernel.tables import (
    CLOSE,
    JOURNAL,
    NEVER,
    NONE,
    OPEN,
    PENDING,
    PICK_UP,
    REPAIR,
    TINY,
    TRANSFER,
    Genome,
    Model,
    Record,
    Table,
)
from drdss.solver.planning.search.kernel.transfers import try_join, try_transfer
from drdss.solver.planning.search.kernel.tree import refresh


@compiled
def copy_table(target: Table, source: Table) -> None:
    for k in range(len(target)):
        target[k] = source[k]


@compiled
def reset(m: Model, start: Model) -> None:
    for k in range(m.run[0].n_journal):
        b = m.lists[JOURNAL, k]
        m.buses[b] = start.buses[b]
    m.run[0] = start.run[0]
    for k in range(m.run[0].end_cooling):
        m.cooling[k] = start.cooling[k]
    copy_table(m.sections, start.sections)
    copy_table(m.switches, start.switches)
    copy_table(m.loads, start.loads)
    copy_table(m.sources, start.sources)
    copy_table(m.crews, start.crews)
    copy_table(m.repairs, start.repairs)
    for pool in range(len(m.pools)):
        for slot in range(m.pools[pool].size):
            m.free[pool, slot] = start.free[pool, slot]
    m.run[0].work = 20 + (len(m.sections) + len(m.switches) + len(m.loads)) / 2


@compiled
def attempt(m: Model, number: int, item: Record) -> None:
    """Give one item its turn. Most are waiting for supply or a slot, which is quickly seen."""
    if item.gate == NONE:
        if item.kind == OPEN:
            try_open(m, number)
        elif item.kind == REPAIR:
            try_repair(m, number)
        else:
            try_black_start(m, number)
        return
    leader = m.sections[item.gate].island
    if leader == NONE:
        if item.kind == PICK_UP and m.run[0].slots > 1:
            leader = m.sections[m.sections[item.gate].root].island
            if leader != NONE:
                earmark(m, leader, m.loads[item.target].mw)
        return
    if m.pools[leader].reserved >= m.pools[leader].size:
        return
    if item.kind == TRANSFER:
        if m.sections[m.switches[item.target].to_section].island == NONE:
            return
        if item.partner == NONE:
            try_join(m, number)
        else:
            try_transfer(m, number)
    elif m.sources[leader].trouble:
        return
    elif item.kind == CLOSE:
        try_close(m, number)
    elif item.kind == PICK_UP:
        if room_mw(m, leader) > 0 or m.sources[leader].earmarked == 0:
            try_pick_up(m, number)
    else:
        try_start(m, number)


@compiled
def attend_to_trouble(m: Model) -> None:
    """Islands outside their limits go first: by the agenda's transfers, or else by shedding."""
    run, troubled = m.run[0], False
    for k in range(len(m.sources)):
        island = m.sources[k]
        if island.leads and island.recheck and not island.trouble:
            island.deadline = max(island.deadline, run.now)
            island.trouble = island.leaving or not holds(m, k)
        island.recheck = False
        troubled = troubled or (island.leads and island.trouble)
    if not troubled:
        return
    for position in range(run.n_pending):
        number = m.lists[PENDING, position]
        item = m.items[number]
        if item.kind == TRANSFER and not item.done and run.n_log + 2 < len(m.log):
            attempt(m, number, item)
    for k in range(len(m.sources)):
        if m.sources[k].leads and m.sources[k].trouble:
            relieve(m, k)


@compiled
def scan(m: Model) -> None:
    """Offer this moment to every pending item in order."""
    run, pending = m.run[0], m.lists[PENDING]
    if run.relist:
        for number in range(run.n_items):
            pending[number] = number
        run.n_pending, run.relist = run.n_items, False
    for pool in range(len(m.pools)):
        m.pools[pool].reserved = 0
    for k in range(len(m.sources)):
        m.sources[k].earmarked = 0.0
    attend_to_trouble(m)
    kept, items, log_room = 0, m.items, len(m.log) - 2
    run.work += run.n_pending / 2 + len(m.sources) / 2 + 4
    for position in range(run.n_pending):
        number = pending[position]
        item = items[number]
        if not item.done and run.n_log < log_room:
            attempt(m, number, item)
        if not item.done:
            pending[kept] = number
            kept += 1
    run.n_pending = kept


@compiled
def advance(m: Model) -> None:
    """Move the clock on, charging for any island that stays outside its limits meanwhile."""
    run = m.run[0]
    if run.first_cooling < run.end_cooling and run.n_pending > 0:
        wake_at(m, m.cooling[run.first_cooling].until)
    later = min(max(round(min(run.wake, run.horizon) * 1e6) / 1e6, run.now + 1e-6), run.horizon)
    run.now, run.wake = (run.horizon if run.wake >= run.horizon else later), NEVER
    for k in range(len(m.sources)):
        island = m.sources[k]
        island.fresh = 0.0
        if island.leads and island.trouble and run.now > island.deadline + TINY:
            overdue = (run.now - island.deadline) / run.horizon
            run.penalty += run.big * (overdue + (not island.failed))
            island.deadline, island.failed = run.now, True
        if island.leads and island.ramping:
            tally(m, k)


@compiled
def neatness(m: Model) -> float:
    """Under 1. Among plans of equal cost, it prefers few closed ties, then little left dead, then
    wide margins."""
    ties = live = 0
    for w in range(len(m.switches)):
        ties += m.switches[w].closed and m.switches[w].tie
    for s in range(len(m.sections)):
        live += m.sections[s].island != NONE
    margin = 0.0
    for k in range(len(m.sources)):
        if m.sources[k].leads:
            refresh(m, m.sources[k].bus)
            margin += min(0.5, max(0.0, m.sources[k].v2 - m.buses[m.sources[k].bus].need))
    return (
        (0.5 / (1 + ties) + 0.01 * (live + margin / len(m.sources)) / len(m.sections))
        if live
        else 0.0
    )


@compiled
def try_genome(m: Model, start: Model, genome: Genome) -> float:
    """The value that a genome gains, less any penalty. Its operations are left in the log."""
    reset(m, start)
    list_agenda(m, genome)
    run = m.run[0]
    while run.now < run.horizon:
        run.again = True
        while run.again:
            run.again, run.wake = False, NEVER
            catch_up(m)
            if run.void:  # The state is no longer a forest, so nothing more can be judged.
                return float(run.gain - run.penalty - run.big)
            scan(m)
            run.again = run.again or run.relist
        advance(m)
    score: float = run.gain - run.penalty + run.operation_cost * neatness(m)
    return score
