"""Random changes to what is done first, and to whether it is done at all."""

from drdss.solver.planning.search.kernel.agenda import first_transfer_task, heads_stage
from drdss.solver.planning.search.kernel.chance import chance, pick
from drdss.solver.planning.search.kernel.compiling import compiled
from drdss.solver.planning.search.kernel.tables import (
    NONE,
    Model,
    Walk,
)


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
def swap(walk: Walk, task: int, other: int) -> bool:
    one, two = place_of(walk, task), place_of(walk, other)
    if one == two or min(one, two) == NONE:
        return False
    walk.trial.order[one], walk.trial.order[two] = other, task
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
    if task + len(m.sections) < first_transfer_task(m):
        return 0  # A crew's job belongs to no island.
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
    return swap(walk, task, other)


@compiled
def toggle(m: Model, walk: Walk) -> bool:
    """Drop a task or take it up again, or change whether it waits for a better moment."""
    task = walk.trial.order[pick(walk, len(walk.trial.order))]
    gene = walk.trial.genes[task]
    is_load = 0 <= task - len(m.sections) < len(m.loads)
    if task >= first_transfer_task(m):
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
