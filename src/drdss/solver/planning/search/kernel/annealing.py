"""Simulated annealing over genomes (Kirkpatrick et al. 1983)."""

import math

from drdss.solver.planning.search.kernel.chance import any_side, chance, pick
from drdss.solver.planning.search.kernel.compiling import compiled
from drdss.solver.planning.search.kernel.field_moves import note_jobs, vary_site
from drdss.solver.planning.search.kernel.moves import vary
from drdss.solver.planning.search.kernel.tables import (
    CLOSE,
    LISTED,
    NONE,
    OPEN,
    TRANSFER,
    Genome,
    Model,
    Walk,
)
from drdss.solver.planning.search.kernel.tree import across
from drdss.solver.planning.search.kernel.trial import copy_table, try_genome


@compiled
def copy_genome(target: Genome, source: Genome) -> None:
    copy_table(target.genes, source.genes)
    for k in range(len(target.order)):
        target.order[k] = source.order[k]


@compiled
def accept(m: Model, start: Model, walk: Walk, score: float) -> None:
    """Move to the genome that was just tried."""
    state = walk.state[0]
    for s in range(len(m.sections)):
        # What was cut off is seen as it stood, so that a transfer can be found to save it.
        seen, section = walk.seen[s], m.sections[s]
        fed = section if section.island != NONE else start.sections[s]
        seen.island, seen.feed, seen.listed = fed.island, fed.feed, section.listed == LISTED
    state.score, state.n_active = score, 0
    for number in range(m.run[0].n_items):
        item = m.items[number]
        if item.kind == TRANSFER and not item.done and chance(walk) < 0.1:
            walk.trial.genes[item.task].via = NONE  # Idle ones would fill every spare task.
        if item.kind != OPEN and (item.kind != CLOSE or item.mw > 0) and not item.idle:
            walk.active[state.n_active] = item.target if item.kind == CLOSE else item.task
            state.n_active += 1
    if len(m.crews):
        note_jobs(m, walk)
    copy_genome(walk.current, walk.trial)


@compiled
def propose(m: Model, walk: Walk) -> bool:
    """Make one change to the trial genome, or a few near each other."""
    s = walk.focus[pick(walk, len(walk.focus))]
    if not (vary_site(m, walk, s) if walk.state[0].siting else vary(m, walk, s)):
        return False
    while chance(walk) < 0.3:
        for _ in range(6):
            w = any_side(m, walk, s)
            s = s if w == NONE else across(m, w, s)
            if vary(m, walk, s):
                break
    return True


@compiled
def disturbs_kept(walk: Walk) -> bool:
    """Whether the trial changes a task that is to be kept, or the order among those."""
    old, new, behind = walk.current, walk.trial, 0
    for task in range(len(old.genes)):
        was, now = old.genes[task], new.genes[task]
        same = was.via == now.via and was.partner == now.partner and was.staged == now.staged
        if was.kept and not (same and was.skip == now.skip and was.patient == now.patient):
            return True
    for task in old.order:
        if old.genes[task].kept:
            while not old.genes[new.order[behind]].kept:
                behind += 1
            if new.order[behind] != task:
                return True
            behind += 1
    return False


@compiled
def anneal(m: Model, start: Model, walk: Walk, temperature: float, work: float) -> float:
    """Try the trial genome, then walk on from it for `work` counted units. Returns its score."""
    state, first, spent = walk.state[0], math.nan, 0.0
    while math.isnan(first) or spent < work:
        if not math.isnan(first):
            copy_genome(walk.trial, walk.current)
            spent += 2 + len(walk.trial.genes) / 16
            if not propose(m, walk) or (state.keeps and disturbs_kept(walk)):
                continue
        score = try_genome(m, start, walk.trial)
        spent += m.run[0].work
        state.trials += 1
        if score > state.best_score:
            state.best_score, state.best_waited = score, m.run[0].waited
            copy_genome(walk.best, walk.trial)
        if math.isnan(first):
            first = score
            if work > 0:
                accept(m, start, walk, score)
        elif score >= state.score + temperature * math.log(1 - chance(walk)):
            accept(m, start, walk, score)
    return first
