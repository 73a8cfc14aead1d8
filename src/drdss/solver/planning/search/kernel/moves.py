"""Small random changes to a genome. Each returns False if it found nothing to change."""

import numpy as np

from drdss.solver.planning.search.kernel.agenda import heads_stage
from drdss.solver.planning.search.kernel.compiling import compiled
from drdss.solver.planning.search.kernel.tables import (
    CHAIN,
    NONE,
    OWN_SOURCE,
    QUEUE,
    SIDES,
    Model,
    Walk,
)
from drdss.solver.planning.search.kernel.tree import across


@compiled
def chance(walk: Walk) -> float:
    """A uniform number in [0, 1), by Marsaglia's xorshift, so that a seed fixes the search."""
    x = walk.random[0]
    x ^= x << np.uint64(13)
    x ^= x >> np.uint64(7)
    x ^= x << np.uint64(17)
    walk.random[0] = x
    return float(x >> np.uint64(11)) / 2.0**53


@compiled
def pick(walk: Walk, count: int) -> int:
    return int(chance(walk) * count)


@compiled
def any_side(m: Model, walk: Walk, s: int) -> int:
    section = m.sections[s]
    if section.first_side == section.end_side:
        return NONE
    side = section.first_side + pick(walk, section.end_side - section.first_side)
    return int(m.lists[SIDES, side])


@compiled
def place_of(walk: Walk, task: int) -> int:
    for position in range(len(walk.trial.order)):
        if walk.trial.order[position] == task:
            return position
    return NONE


@compiled
def move_beside(walk: Walk, task: int, anchor: int) -> bool:
    """Put a task where `anchor` stands, shifting those between."""
    order, old, new = walk.trial.order, place_of(walk, task), place_of(walk, anchor)
    if old == new or min(old, new) == NONE:
        return False
    step = 1 if new > old else -1
    for position in range(old, new, step):
        order[position] = order[position + step]
    order[new] = task
    return True


@compiled
def move_anywhere(walk: Walk, task: int) -> None:
    if walk.state[0].n_active:
        move_beside(walk, task, walk.active[pick(walk, walk.state[0].n_active)])


@compiled
def section_of(m: Model, walk: Walk, task: int) -> int:
    if task < len(m.sections):
        return task
    task -= len(m.sections)
    if task < len(m.loads):
        return int(m.loads[task].section)
    if task < len(m.loads) + len(m.sources):
        return int(m.sources[task - len(m.loads)].section)
    return int(m.switches[max(0, walk.current.genes[task + len(m.sections)].via)].from_section)


@compiled
def reorder(m: Model, walk: Walk) -> bool:
    """Move one task to another's place, or swap them; mostly within an island, and not far."""
    count = walk.state[0].n_active
    if count < 2:
        return False
    first = pick(walk, count)
    task = other = walk.active[first]
    island = walk.seen[section_of(m, walk, task)].island
    reach = count if chance(walk) < 0.4 else min(count, 10)
    for _ in range(4):
        second = first + pick(walk, 2 * reach + 1) - reach
        if 0 <= second < count and second != first:
            other = walk.active[second]
            if walk.seen[section_of(m, walk, other)].island == island:
                break
    if chance(walk) < 0.6:
        return move_beside(walk, task, other)
    one, two = place_of(walk, task), place_of(walk, other)
    if one == two or min(one, two) == NONE:
        return False
    walk.trial.order[one], walk.trial.order[two] = other, task
    return True


@compiled
def variable(m: Model, s: int) -> bool:
    """Whether the search chooses how a section is fed."""
    section = m.sections[s]
    return bool(section.dark_at_start and section.open_to_supply)


@compiled
def is_fed(m: Model, walk: Walk, s: int) -> bool:
    for _ in range(len(m.sections)):
        via = walk.trial.genes[s].via
        if via == OWN_SOURCE or not m.sections[s].dark_at_start:
            return True
        if via == NONE:
            return False
        s = across(m, via, s)
    return False


@compiled
def passes_through(m: Model, walk: Walk, s: int, other: int) -> bool:
    """Whether the supply of `s`, which is fed, comes through `other`."""
    while s != other and walk.trial.genes[s].via >= 0:
        s = across(m, walk.trial.genes[s].via, s)
    return s == other


@compiled
def spread(m: Model, walk: Walk, s: int, past_remote: bool) -> None:
    """Feed from `s` the unfed sections that closed switches join to it."""
    queue, genes = m.lists[QUEUE], walk.trial.genes
    queue[0], count, done = s, 1, 0
    while done < count:
        s = queue[done]
        done += 1
        for side in range(m.sections[s].first_side, m.sections[s].end_side):
            w = m.lists[SIDES, side]
            switch, other = m.switches[w], across(m, w, s)
            if switch.faulted or not switch.closed_at_start or not variable(m, other):
                continue
            if genes[other].via == w or not is_fed(m, walk, other):
                if genes[other].via != w:
                    genes[other].via = w
                    genes[other].staged = not (switch.manual or past_remote)
                queue[count] = other
                count += 1


@compiled
def refeed(m: Model, walk: Walk, s: int) -> bool:
    """Feed a section by another switch, and with it part of the path that fed it."""
    genes, w = walk.trial.genes, any_side(m, walk, s)
    if w == NONE or not variable(m, s) or w == genes[s].via:
        return False
    supply = across(m, w, s)
    if m.switches[w].faulted or (m.switches[w].locked and not m.switches[w].closed_at_start):
        return False
    if not is_fed(m, walk, supply) or passes_through(m, walk, supply, s):
        return False
    was_fed = is_fed(m, walk, s)
    chain, length, stop = m.lists[CHAIN], 1, chance(walk)
    chain[0] = s
    # Turn the old path round: not at all, up to a stage's head or remote switch, or at random.
    while was_fed and stop > 0.3 and genes[chain[length - 1]].via >= 0:
        last = chain[length - 1]
        above = across(m, genes[last].via, last)
        if not variable(m, above) or passes_through(m, walk, supply, above):
            break
        if heads_stage(m, walk.trial, last) and chance(walk) < 0.5:
            break
        if chance(walk) < (0.4 if stop < 0.6 else 0.4 * (not m.switches[genes[last].via].manual)):
            break
        chain[length] = above
        length += 1
    for k in range(length - 1, 0, -1):
        genes[chain[k]].via, genes[chain[k]].staged = (
            genes[chain[k - 1]].via,
            genes[chain[k - 1]].staged,
        )
    genes[s].via, genes[s].skip = w, False
    genes[s].staged = m.switches[w].closed_at_start and chance(walk) < 0.4
    if not was_fed and chance(walk) < 0.7:
        spread(m, walk, s, chance(walk) < 0.5)
    if chance(walk) < 0.4:
        here = m.sections[s]
        held = here.end_load - here.first_load
        move_anywhere(walk, len(m.sections) + here.first_load + pick(walk, held) if held else s)
    return True


@compiled
def restage(m: Model, walk: Walk, s: int) -> bool:
    """Give a closed switch a close of its own or take it away, or shift one to a neighbour."""
    genes = walk.trial.genes
    via = genes[s].via
    if via < 0 or not m.switches[via].closed_at_start or not walk.seen[s].listed:
        return False
    if not genes[s].staged and m.switches[via].manual and chance(walk) < 0.7:
        return False
    genes[s].staged, genes[s].skip = not genes[s].staged, False
    if genes[s].staged:
        if chance(walk) < 0.5:
            move_anywhere(walk, s)
    elif chance(walk) < 0.5:
        w = any_side(m, walk, s)
        other = across(m, w, s)
        if variable(m, other):
            genes[other].staged, genes[other].skip = True, False
            move_beside(walk, other, s)
    return True


@compiled
def darken(m: Model, walk: Walk, s: int) -> bool:
    """Leave a section off, or let its own unit energise it."""
    gene = walk.trial.genes[s]
    if not variable(m, s):
        return False
    if m.sections[s].former != NONE and gene.via != OWN_SOURCE and chance(walk) < 0.7:
        gene.via, gene.skip = OWN_SOURCE, False
        spread(m, walk, s, chance(walk) < 0.5)
        return True
    if gene.via == NONE or not walk.seen[s].listed:
        return False
    gene.via = NONE
    return True


@compiled
def toggle(m: Model, walk: Walk) -> bool:
    """Drop a task or take it up again, or change whether it waits for a better moment."""
    task = walk.trial.order[pick(walk, len(walk.trial.order))]
    gene = walk.trial.genes[task]
    is_load = 0 <= task - len(m.sections) < len(m.loads)
    if task >= len(m.sections) + len(m.loads) + len(m.sources):
        gene.patient = not gene.patient
        return bool(gene.via != NONE)
    if gene.skip or (is_load and chance(walk) < 0.5):
        gene.skip = False
        move_anywhere(walk, task)
    elif is_load and m.loads[task - len(m.sections)].partial and chance(walk) < 0.7:
        gene.patient = not gene.patient
    elif task >= len(m.sections) or (gene.via != NONE and heads_stage(m, walk.trial, task)):
        gene.skip = True
    else:
        return False
    return True


@compiled
def wait_for_safety(m: Model, walk: Walk, s: int) -> bool:
    """Change whether a close waits until it is less likely to fail."""
    gene = walk.trial.genes[s]
    if gene.via < 0 or not m.switches[gene.via].risk_falls:
        return False
    gene.patient = not gene.patient
    return True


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
        elif w != walk.seen[s].feed and not m.switches[w].faulted and is_fed(m, walk, other):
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
    first = len(m.sections) + len(m.loads) + len(m.sources)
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


@compiled
def vary(m: Model, walk: Walk, s: int) -> bool:
    choice = chance(walk)
    if choice < 0.25:
        return reorder(m, walk)
    if choice < 0.70:
        return refeed(m, walk, s)
    if choice < 0.82:
        return restage(m, walk, s)
    if choice < 0.85:
        return darken(m, walk, s)
    if choice < 0.89:
        return toggle(m, walk)
    if choice < 0.91:
        return wait_for_safety(m, walk, s)
    return vary_transfer(m, walk, s)
