"""Random changes to how the dead sections are fed."""

from drdss.solver.planning.search.kernel.agenda import heads_stage, is_fed
from drdss.solver.planning.search.kernel.chance import any_side, chance, pick
from drdss.solver.planning.search.kernel.compiling import compiled
from drdss.solver.planning.search.kernel.order_moves import move_anywhere, move_beside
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
def variable(m: Model, s: int) -> bool:
    """Whether the search chooses how a section is fed."""
    section = m.sections[s]
    return bool(section.dark_at_start and section.open_to_supply)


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
            if genes[other].via == w or not is_fed(m, walk.trial, other):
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
    if not is_fed(m, walk.trial, supply) or passes_through(m, walk, supply, s):
        return False
    was_fed = is_fed(m, walk.trial, s)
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
        gene.via, gene.partner, gene.skip = OWN_SOURCE, NONE, False
        spread(m, walk, s, chance(walk) < 0.5)
        return True
    if gene.via == NONE or not walk.seen[s].listed:
        return False
    gene.via = NONE
    return True


@compiled
def wait_for_safety(m: Model, walk: Walk, s: int) -> bool:
    """Change whether a close waits until it is less likely to fail."""
    gene = walk.trial.genes[s]
    if gene.via < 0 or not m.switches[gene.via].risk_falls:
        return False
    gene.patient = not gene.patient
    return True
