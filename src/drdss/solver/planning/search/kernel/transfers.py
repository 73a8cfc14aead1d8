"""The steps that change who supplies live load: hot and cold transfers, and joins."""

from drdss.solver.planning.search.kernel.compiling import compiled
from drdss.solver.planning.search.kernel.crews import crew_for_switch, crews_for_pair, end_job
from drdss.solver.planning.search.kernel.demand import credit_moved, drop_moved, warm_moved
from drdss.solver.planning.search.kernel.islands import hand_over, holds, outranks, tally
from drdss.solver.planning.search.kernel.restoring import step_limit_mw
from drdss.solver.planning.search.kernel.slots import (
    free_since,
    occupy,
    operate,
    pass_on_delay,
    reserve,
    wake_at,
)
from drdss.solver.planning.search.kernel.tables import (
    CLOSE,
    MOVED,
    NEVER,
    NONE,
    OPEN,
    TINY,
    Model,
)
from drdss.solver.planning.search.kernel.tree import across, end_in, graft, prune

# Islands in parallel count as one. With fewer slots than this, a transfer takes them all.
AMPLE_SLOTS = 16


@compiled
def section_below(m: Model, s: int, switch: int) -> int:
    """The section that `switch` feeds, if it lies on the way from `s` to its source."""
    while m.sections[s].feed != NONE:
        if m.sections[s].feed == switch:
            return s
        s = across(m, m.sections[s].feed, s)
    return NONE


@compiled
def may_parallel(m: Model, one: int, other: int) -> bool:
    a, b = m.sources[one], m.sources[other]
    return bool(one == other or not (a.infeed and b.infeed) or (a.zone == b.zone != NONE))


@compiled
def claim_both(
    m: Model, giver: int, taker: int, crew: int, ready: float, minutes: float, whole: bool
) -> bool:
    """Whether a step on two islands can complete now. If later, it reserves its slots."""
    start = max(ready, free_since(m, crew))
    for pool in (giver, taker):
        start = max(start, free_since(m, pool))
        if whole:
            start = max(
                start, NEVER if m.pools[pool].reserved else m.free[pool, m.run[0].slots - 1]
            )
    if start >= NEVER:
        return False
    if start + minutes <= m.run[0].now + TINY:
        return True
    wake_at(m, start + minutes)
    reserve(m, crew)
    reserve(m, giver)
    reserve(m, taker if taker != giver else NONE)
    if whole:
        m.pools[giver].reserved = m.pools[taker].reserved = m.run[0].slots
    return False


@compiled
def occupy_both(m: Model, giver: int, taker: int, whole: bool) -> None:
    run = m.run[0]
    for _ in range(run.slots if whole else 1):
        occupy(m, giver)
        occupy(m, taker if taker != giver else NONE)
    m.sources[giver].changed = m.sources[taker].changed = run.now
    m.sources[giver].recheck = m.sources[taker].recheck = run.again = True


@compiled
def rehang(m: Model, top: int, tie: int, moving: int, giver: int, taker: int) -> None:
    """Take the subtree at bus `top` from `giver`, and feed its section `moving` through `tie`."""
    prune(m, top)
    graft(m, end_in(m, tie, moving), end_in(m, tie, across(m, tie, moving)), tie, taker)
    if giver != taker:
        tally(m, giver)
        tally(m, taker)


@compiled
def restart_moved(m: Model, off_minute: float, late: float, taker: int) -> None:
    """Book the outage of a cold transfer. Load that will not come back within limits voids it."""
    run = m.run[0]
    for k in range(len(m.sources)):
        source = m.sources[k]
        if source.former and source.online and m.sections[source.section].mark == run.stamp:
            run.penalty += run.big
    drop_moved(m, off_minute)
    tally(m, taker)
    mw = warm_moved(m)
    credit_moved(m, late)
    if mw > step_limit_mw(m, taker) + TINY or not holds(m, taker):
        run.penalty += run.big
    m.sources[taker].fresh += mw


@compiled
def try_transfer(m: Model, number: int) -> None:
    item, run = m.items[number], m.run[0]
    tie, cut = m.switches[item.target], m.switches[item.partner]
    if tie.closed or tie.locked or tie.repairs or cut.locked or not cut.closed:
        return
    below_from = section_below(m, tie.from_section, item.partner)
    below_to = section_below(m, tie.to_section, item.partner)
    if (below_from == NONE) == (below_to == NONE):
        return
    below, moving = (
        max(below_from, below_to),
        tie.to_section if below_from == NONE else tie.from_section,
    )
    receiving = m.sections[across(m, item.target, moving)]
    giver, taker = m.sections[moving].island, receiving.island
    versions = m.sources[giver].version + m.sources[taker].version
    if item.tried_island == taker and item.tried_version == versions:
        return
    if item.patient and (m.sources[giver].earmarked > 0 or m.sources[taker].earmarked > 0):
        return

    hot = may_parallel(m, giver, taker) and not (tie.cold_only or cut.cold_only)
    ready = max(max(tie.since, cut.since), max(m.sections[moving].since, receiving.since))
    ready = ready if hot else max(ready, m.sources[giver].changed)
    lead, last = (item.target, item.partner) if hot else (item.partner, item.target)
    crew, second, ready = crews_for_pair(m, lead, last, item.wish, ready)
    whole = giver != taker and run.slots < AMPLE_SLOTS
    if not claim_both(m, giver, taker, crew, ready, tie.minutes + cut.minutes, whole):
        reserve(m, second)
        return

    tie.closed, cut.closed = True, False
    rehang(m, end_in(m, item.partner, below), item.target, moving, giver, taker)
    if not (holds(m, taker) and (m.sources[giver].trouble or holds(m, giver))):
        tie.closed, cut.closed = False, True
        rehang(m, end_in(m, item.target, moving), item.partner, below, taker, giver)
        # A trial that is undone has eased nothing.
        m.sources[giver].version -= 2 * (giver != taker)
        m.sources[taker].version -= 2 * (giver != taker)
        item.tried_island, item.tried_version = taker, versions
        return
    pass_on_delay(m, giver, tie.minutes + cut.minutes, tie.late if giver != taker else 0.0)
    pass_on_delay(m, taker, tie.minutes + cut.minutes, tie.late)
    if hot:
        operate(m, CLOSE, item.target, number, run.now - cut.minutes)
        end_job(m, crew, lead)
        operate(m, OPEN, item.partner, number, run.now)
        for k in range(run.n_moved):
            m.sections[m.lists[MOVED, k]].since = run.now
    else:
        operate(m, OPEN, item.partner, number, run.now - tie.minutes)
        end_job(m, crew, lead)
        operate(m, CLOSE, item.target, number, run.now)
        restart_moved(m, run.now - tie.minutes, tie.late, taker)
    end_job(m, second, last)
    occupy_both(m, giver, taker, whole)
    m.sources[giver].version += 1
    item.done = True
    hand_over(m, taker)


@compiled
def try_join(m: Model, number: int) -> None:
    item, run = m.items[number], m.run[0]
    tie = m.switches[item.target]
    moving, staying = tie.from_section, tie.to_section
    if outranks(m, m.sections[moving].island, m.sections[staying].island):
        moving, staying = staying, moving
    giver, taker = m.sections[moving].island, m.sections[staying].island
    if tie.closed or tie.locked or tie.repairs or giver == taker or m.sources[giver].infeed:
        return
    versions = m.sources[giver].version + m.sources[taker].version
    if m.sources[taker].leaving or (item.tried_island == taker and item.tried_version == versions):
        return
    ready = max(tie.since, max(m.sections[moving].since, m.sections[staying].since))
    crew, ready = crew_for_switch(m, item.target, item.wish, ready)
    if not claim_both(m, giver, taker, crew, ready, tie.minutes, True):
        return

    root = m.sources[giver].bus
    rehang(m, root, item.target, moving, giver, taker)
    if not holds(m, taker):
        prune(m, end_in(m, item.target, moving))
        graft(m, root, NONE, NONE, giver)
        tally(m, giver)
        tally(m, taker)
        m.sources[giver].version -= 2
        m.sources[taker].version -= 2
        item.tried_island, item.tried_version = taker, versions
        return
    pass_on_delay(m, taker, tie.minutes, tie.late)
    operate(m, CLOSE, item.target, number, run.now)
    end_job(m, crew, item.target)
    occupy_both(m, giver, taker, True)
    tie.closed, item.done = True, True
    m.sources[giver].leads = m.sources[giver].trouble = False
    m.sources[taker].fresh += m.sources[giver].fresh
    m.sources[taker].cold_extra += m.sources[giver].cold_extra
