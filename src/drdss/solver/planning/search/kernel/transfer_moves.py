"""Random changes to the transfers and joins."""

from drdss.solver.planning.search.kernel.agenda import first_transfer_task, is_fed
from drdss.solver.planning.search.kernel.chance import any_side, chance, pick
from drdss.solver.planning.search.kernel.compiling import compiled
from drdss.solver.planning.search.kernel.order_moves import move_anywhere
from drdss.solver.planning.search.kernel.tables import (
    NONE,
    Model,
    Walk,
)
from drdss.solver.planning.search.kernel.tree import across


@compiled
def find_tie(m: Model, walk: Walk, s: int) -> tuple[int, int]:
    """Wander from a section over the live tree to an open switch: the switch, and its near end."""
    for _ in range(3):
        if walk.seen[s].island == NONE and any_side(m, walk, s) != NONE:
            s = across(m, any_side(m, walk, s), s)
    if walk.seen[s].island == NONE:
        return NONE, NONE
    while walk.seen[s].feed != NONE and chance(walk) < 0.75:
        s = across(m, walk.seen[s].feed, s)
    for _ in range(40):
        w = any_side(m, walk, s)
        if w == NONE:
            break
        other = across(m, w, s)
        if w == walk.seen[other].feed or (w == walk.seen[s].feed and chance(walk) < 0.3):
            s = other
        elif w != walk.seen[s].feed and not m.switches[w].faulted and is_fed(m, walk.trial, other):
            return w, s
    return NONE, NONE


@compiled
def add_transfer(m: Model, walk: Walk, s: int, task: int) -> bool:
    tie, s = find_tie(m, walk, s)
    if tie == NONE:
        return False
    gene, other = walk.trial.genes[task], across(m, tie, s)
    near, far = walk.seen[s].island, walk.seen[other].island
    gene.via, gene.partner, gene.skip, gene.patient = tie, NONE, False, chance(walk) < 0.3
    move_anywhere(walk, task)
    joinable = near != far and not (
        m.sources[near].infeed and far != NONE and m.sources[far].infeed
    )
    if joinable and walk.state[0].joins and (chance(walk) < 0.5 or not walk.state[0].transfers):
        return True
    if not walk.state[0].transfers or walk.seen[s].feed == NONE:
        gene.via = NONE
        return False
    onward = chance(walk)
    while walk.seen[s].feed != NONE:
        gene.partner = walk.seen[s].feed
        s = across(m, gene.partner, s)
        if chance(walk) > (max(onward, 0.7) if m.switches[gene.partner].manual else onward):
            break
    return True


@compiled
def vary_transfer(m: Model, walk: Walk, s: int) -> bool:
    """Add a transfer or join near a section, drop one, or shift the switch that one opens."""
    first = first_transfer_task(m)
    genes = walk.trial.genes
    spare, used, count = NONE, NONE, 0
    for task in range(first, len(genes)):
        if genes[task].via == NONE or genes[task].skip:
            spare = task
        else:
            count += 1
            used = task if pick(walk, count) == 0 else used
    choice = chance(walk)
    if used != NONE and choice < 0.2:
        genes[used].via = NONE
        return True
    if used != NONE and choice < 0.45 and genes[used].partner != NONE:
        cut = m.switches[genes[used].partner]
        w = any_side(m, walk, cut.from_section if chance(walk) < 0.5 else cut.to_section)
        changed = w not in (genes[used].partner, genes[used].via)
        genes[used].partner = w
        return changed
    task = used if spare == NONE or (used != NONE and choice < 0.55) else spare
    return add_transfer(m, walk, s, task)
