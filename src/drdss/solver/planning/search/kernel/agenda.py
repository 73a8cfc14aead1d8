"""Turns a genome into the operations that it implies, in order of priority.

A stage is what one close energises: a head section and all that stays closed to it. It comes with
the opens that bound it, and waits for its repairs. A target pulls in the stages on its path ahead
of itself.
"""

from drdss.solver.planning.search.kernel.compiling import compiled
from drdss.solver.planning.search.kernel.tables import (
    ANY_CREW,
    CHAIN,
    CLOSE,
    LISTED,
    NEEDS,
    NONE,
    OPEN,
    OWN_SOURCE,
    PICK_UP,
    QUEUE,
    REPAIR,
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
    item.wish, item.crew = ANY_CREW, NONE
    m.run[0].n_items += 1
    return number


@compiled
def heads_stage(m: Model, genome: Genome, s: int) -> bool:
    gene = genome.genes[s]
    return bool(gene.via < 0 or gene.staged or not m.switches[gene.via].closed_at_start)


@compiled
def stays_closed(m: Model, genome: Genome, w: int, s: int) -> bool:
    """Whether section `s` comes on together with the one beyond switch `w`, which feeds it."""
    return bool(genome.genes[s].via == w and not heads_stage(m, genome, s))


@compiled
def is_fed(m: Model, genome: Genome, s: int) -> bool:
    for _ in range(len(m.sections)):
        via = genome.genes[s].via
        if via == OWN_SOURCE or not m.sections[s].dark_at_start:
            return True
        if via == NONE:
            return False
        s = across(m, via, s)
    return False


@compiled
def job_task(m: Model, place: int) -> int:
    return len(m.sections) + len(m.loads) + len(m.sources) + place


@compiled
def first_transfer_task(m: Model) -> int:
    return job_task(m, len(m.places) - len(m.crews))


@compiled
def add_open(m: Model, genome: Genome, w: int, task: int) -> None:
    if not m.switches[w].listed:
        m.switches[w].listed = True
        item = m.items[add_item(m, OPEN, w, NONE, task, NONE)]
        if len(m.crews):
            item.wish = genome.genes[job_task(m, w)].crew


@compiled
def add_repair(m: Model, genome: Genome, number: int, task: int) -> None:
    """A repair has its own place in the order. It is idle unless some stage awaits it."""
    repair = m.repairs[number]
    repair.item = add_item(m, REPAIR, number, NONE, task, NONE)
    item = m.items[repair.item]
    item.wish, item.done, item.idle = genome.genes[task].crew, not repair.wanted, not repair.wanted


@compiled
def want_repair(m: Model, number: int) -> None:
    repair = m.repairs[number]
    repair.wanted = True
    if repair.item != NONE:
        m.items[repair.item].done = m.items[repair.item].idle = False


@compiled
def need_repairs(m: Model, genome: Genome, count: int) -> None:
    """List as needs the repairs of the sections in QUEUE, and of the switches that feed them."""
    run = m.run[0]
    for position in range(count):
        s = m.lists[QUEUE, position]
        via = genome.genes[s].via
        if not (m.sections[s].awaited or (via >= 0 and m.switches[via].awaited)):
            continue
        run.work += len(m.repairs) / 4
        for number in range(len(m.repairs)):
            if m.repairs[number].section == s or (via >= 0 and m.repairs[number].switch == via):
                m.lists[NEEDS, run.n_needs] = number
                run.n_needs += 1
                want_repair(m, number)


@compiled
def add_stage(m: Model, genome: Genome, head: int, task: int) -> None:
    run, queue, gene = m.run[0], m.lists[QUEUE], genome.genes[head]
    supply = NONE if gene.via == OWN_SOURCE else across(m, gene.via, head)
    root = head if gene.via == OWN_SOURCE else m.sections[supply].root
    queue[0], count, done, first_need, mw, ready = head, 1, 0, run.n_needs, 0.0, 0.0
    while done < count:
        s = queue[done]
        done += 1
        section = m.sections[s]
        section.listed, section.root = LISTED, root
        mw, ready = mw + section.least_mw, max(ready, section.since)
        for side in range(section.first_side, section.end_side):
            w = m.lists[SIDES, side]
            other = across(m, w, s)
            if not m.switches[w].closed_at_start or (s != head and w == genome.genes[s].via):
                continue
            if genome.genes[other].via == w and not genome.genes[other].staged and other != s:
                queue[count] = other
                count += 1
                continue
            m.lists[NEEDS, run.n_needs] = w
            run.n_needs += 1
            add_open(m, genome, w, task)
    end_need = run.n_needs
    if len(m.repairs):
        need_repairs(m, genome, count)
    item = m.items[add_item(m, CLOSE, head, gene.via, task, supply)]
    item.patient, item.wish, item.released = gene.patient, gene.crew, 0.0
    item.first_need, item.end_need, item.end_repair = first_need, end_need, run.n_needs
    item.mw, item.ready, item.site = mw, ready, gene.partner if gene.via == OWN_SOURCE else NONE
    if item.site != NONE:
        site = m.sites[item.site, head]
        m.sources[site.source].bus, m.sources[site.source].section = site.bus, head
    run.work += 2 * count


@compiled
def add_early_open(m: Model, genome: Genome, w: int, task: int) -> None:
    """List an open ahead of its stage, if the genome has any use for it."""
    one, other = m.switches[w].from_section, m.switches[w].to_section
    kept = stays_closed(m, genome, w, one) or stays_closed(m, genome, w, other)
    if not kept and (is_fed(m, genome, one) or is_fed(m, genome, other)):
        add_open(m, genome, w, task)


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
def add_transfer_item(m: Model, genome: Genome, task: int) -> None:
    gene = genome.genes[task]
    tie = m.switches[gene.via]
    if add_path(m, genome, tie.from_section, task) and add_path(m, genome, tie.to_section, task):
        for number in range(len(m.repairs) if tie.awaited else 0):
            if m.repairs[number].switch == gene.via:
                want_repair(m, number)
        item = m.items[add_item(m, TRANSFER, gene.via, gene.partner, task, tie.from_section)]
        item.patient, item.wish = gene.patient, gene.crew


@compiled
def list_agenda(m: Model, genome: Genome) -> None:
    first_load = len(m.sections)
    first_source = first_load + len(m.loads)
    first_job, first_transfer = job_task(m, 0), first_transfer_task(m)
    m.run[0].work += len(genome.order) / 2
    wanted_mw = m.run[0].listed_mw
    for task in genome.order:
        gene = genome.genes[task]
        if task < first_load:
            wanted = not gene.skip or m.sections[task].infeed != NONE
            if wanted and gene.via != NONE and heads_stage(m, genome, task):
                add_path(m, genome, task, task)
        elif first_job + len(m.switches) <= task < first_transfer:
            add_repair(m, genome, task - first_job - len(m.switches), task)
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
        elif task < first_job:
            section = m.sources[task - first_source].section
            if add_path(m, genome, section, task):
                add_item(m, START, task - first_source, NONE, task, section)
        elif task < first_transfer:
            add_early_open(m, genome, task - first_job, task)
        elif gene.via != NONE:
            add_transfer_item(m, genome, task)
