"""Turns a genome into the operations that it implies, in order of priority.

A stage is what one close energises: a head section and all that stays closed to it. It comes with
the opens that bound it. A target pulls in the stages on its path ahead of itself.
"""

from drdss.solver.planning.search.kernel.compiling import compiled
from drdss.solver.planning.search.kernel.tables import (
    CHAIN,
    CLOSE,
    LISTED,
    NEEDS,
    NONE,
    OPEN,
    OWN_SOURCE,
    PICK_UP,
    QUEUE,
    SIDES,
    START,
    TRANSFER,
    UNFED,
    UNSEEN,
    Genome,
    Model,
)
from drdss.solver.planning.search.kernel.tree import across


@compiled
def add_item(m: Model, kind: int, target: int, partner: int, task: int, gate: int) -> int:
    """`gate` is the section that must be live before the item can begin, or NONE."""
    number: int = m.run[0].n_items
    item = m.items[number]
    item.kind, item.target, item.partner, item.task = kind, target, partner, task
    item.gate, item.done, item.idle, item.tried_island = gate, False, False, NONE
    m.run[0].n_items += 1
    return number


@compiled
def heads_stage(m: Model, genome: Genome, s: int) -> bool:
    gene = genome.genes[s]
    return bool(gene.via < 0 or gene.staged or not m.switches[gene.via].closed_at_start)


@compiled
def add_stage(m: Model, genome: Genome, head: int, task: int) -> None:
    run, queue, via = m.run[0], m.lists[QUEUE], genome.genes[head].via
    supply = NONE if via == OWN_SOURCE else across(m, via, head)
    root = head if via == OWN_SOURCE else m.sections[supply].root
    queue[0], count, done, first_need, mw, ready = head, 1, 0, run.n_needs, 0.0, 0.0
    while done < count:
        s = queue[done]
        done += 1
        section = m.sections[s]
        section.listed, section.root = LISTED, root
        mw, ready = mw + section.least_mw, max(ready, section.since)
        for side in range(section.first_side, section.end_side):
            w = m.lists[SIDES, side]
            switch, other = m.switches[w], across(m, w, s)
            if not switch.closed_at_start or (s != head and w == genome.genes[s].via):
                continue
            if genome.genes[other].via == w and not genome.genes[other].staged and other != s:
                queue[count] = other
                count += 1
                continue
            m.lists[NEEDS, run.n_needs] = w
            run.n_needs += 1
            if not switch.listed:
                switch.listed = True
                add_item(m, OPEN, w, NONE, task, NONE)
    item = m.items[add_item(m, CLOSE, head, via, task, supply)]
    item.patient = genome.genes[head].patient
    item.first_need, item.end_need, item.mw, item.ready = first_need, run.n_needs, mw, ready
    run.work += 2 * count


@compiled
def add_path(m: Model, genome: Genome, s: int, task: int) -> bool:
    """List the stages that feed a section. False if the genome leaves it without supply."""
    chain, length, fed = m.lists[CHAIN], 0, False
    while True:
        section, via = m.sections[s], genome.genes[s].via
        if section.listed != UNSEEN:
            fed = bool(section.listed == LISTED)
            break
        section.listed = UNFED  # Until proved otherwise, which also ends a circle.
        chain[length] = s
        length += 1
        if via < 0:
            fed = bool(via == OWN_SOURCE)
            break
        s = across(m, via, s)
    if fed:
        for k in range(length - 1, -1, -1):
            if m.sections[chain[k]].listed != LISTED:
                add_stage(m, genome, chain[k], task)
    return fed


@compiled
def list_agenda(m: Model, genome: Genome) -> None:
    first_load = len(m.sections)
    first_source = first_load + len(m.loads)
    first_transfer = first_source + len(m.sources)
    m.run[0].work += len(genome.order) / 2
    wanted_mw = m.run[0].listed_mw
    for task in genome.order:
        gene = genome.genes[task]
        if task < first_load:
            wanted = not gene.skip or m.sections[task].infeed != NONE
            if wanted and gene.via != NONE and heads_stage(m, genome, task):
                add_path(m, genome, task, task)
        elif gene.skip:
            continue
        elif task < first_source:
            load = m.loads[task - first_load]
            off_mw = load.mw - load.served
            if (off_mw <= 0 or wanted_mw > 0) and add_path(m, genome, load.section, task):
                load.item = add_item(m, PICK_UP, task - first_load, NONE, task, load.section)
                item = m.items[load.item]
                item.patient, item.done, item.idle = gene.patient, off_mw <= 0, off_mw <= 0
                wanted_mw -= off_mw
        elif task < first_transfer:
            section = m.sources[task - first_source].section
            if add_path(m, genome, section, task):
                add_item(m, START, task - first_source, NONE, task, section)
        elif gene.via != NONE:
            one, other = m.switches[gene.via].from_section, m.switches[gene.via].to_section
            if add_path(m, genome, one, task) and add_path(m, genome, other, task):
                number = add_item(m, TRANSFER, gene.via, gene.partner, task, one)
                m.items[number].patient = gene.patient
