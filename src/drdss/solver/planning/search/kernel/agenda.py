"""Turns a genome into the operations that it implies, in order of priority.

A stage is what one close energises: a head section and all that stays closed to it. It comes with
the opens that bound it and the repairs that it awaits. A target pulls in the stages on its path
ahead of itself.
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
def add_repair(m: Model, genome: Genome, number: int, opened: int, task: int) -> None:
    """`opened` is the faulted switch, if it is repaired while open; otherwise NONE."""
    repair = m.repairs[number]
    if not repair.listed:
        repair.listed = True
        item = m.items[add_item(m, REPAIR, number, opened, task, NONE)]
        item.first_need, item.end_need, item.ready = (
            repair.first_need,
            repair.end_need,
            repair.ready,
        )
        item.wish = genome.genes[job_task(m, len(m.switches) + number)].crew


@compiled
def bound_stage(m: Model, genome: Genome, head: int, task: int) -> int:
    """List the opens that bound a stage as needs. Returns how many sections it has, in QUEUE."""
    run, queue = m.run[0], m.lists[QUEUE]
    queue[0], count, done = head, 1, 0
    while done < count:
        s = queue[done]
        done += 1
        for side in range(m.sections[s].first_side, m.sections[s].end_side):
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
    run.work += 2 * count
    return count


@compiled
def need_repairs(m: Model, genome: Genome, count: int, first_need: int) -> None:
    """Add to a bounded stage's needs the repairs of its sections and of their feeding switches."""
    run, end_need = m.run[0], m.run[0].n_needs
    if m.sections[m.lists[QUEUE, 0]].infeed != NONE:
        return  # Nothing is isolated while it is closed to an infeed.
    ready = 0.0
    for position in range(count):
        ready = max(ready, m.sections[m.lists[QUEUE, position]].since)
    for position in range(count):
        s = m.lists[QUEUE, position]
        via = genome.genes[s].via
        if not (m.sections[s].awaited or (via >= 0 and m.switches[via].awaited)):
            continue
        run.work += len(m.repairs) / 4
        for number in range(len(m.repairs)):
            repair = m.repairs[number]
            if repair.section == s or (via >= 0 and repair.switch == via):
                repair.first_need, repair.end_need, repair.bounded = first_need, end_need, True
                repair.ready = ready
                m.lists[NEEDS, run.n_needs] = number
                run.n_needs += 1


@compiled
def add_stage(m: Model, genome: Genome, head: int, task: int) -> None:
    run, gene = m.run[0], genome.genes[head]
    supply = NONE if gene.via == OWN_SOURCE else across(m, gene.via, head)
    root = head if gene.via == OWN_SOURCE else m.sections[supply].root
    first_need, mw, ready, tagged = run.n_needs, 0.0, 0.0, False
    count = bound_stage(m, genome, head, task)
    for position in range(count):
        section = m.sections[m.lists[QUEUE, position]]
        section.listed, section.root = LISTED, root
        mw, ready = mw + section.least_mw, max(ready, section.since)
        tagged = tagged or section.tagged
    end_need = run.n_needs
    if len(m.repairs):
        need_repairs(m, genome, count, first_need)
    for k in range(end_need, run.n_needs):
        number = m.lists[NEEDS, k]
        opened = gene.via if gene.via == m.repairs[number].switch else NONE
        add_repair(m, genome, number, opened, task)
    item = m.items[add_item(m, CLOSE, head, gene.via, task, supply)]
    item.patient, item.wish, item.confirmed = gene.patient, gene.crew, tagged
    item.first_need, item.end_need, item.end_repair = first_need, end_need, run.n_needs
    item.mw, item.ready, item.site = mw, ready, gene.partner if gene.via == OWN_SOURCE else NONE
    if item.site != NONE:
        site = m.sites[item.site, head]
        m.sources[site.source].bus, m.sources[site.source].section = site.bus, head


@compiled
def add_job(m: Model, genome: Genome, place: int, task: int) -> None:
    """List an open or a repair ahead of its stage, if the genome has any use for it."""
    if place < len(m.switches):
        one, other = m.switches[place].from_section, m.switches[place].to_section
        kept = stays_closed(m, genome, place, one) or stays_closed(m, genome, place, other)
        if not kept and (is_fed(m, genome, one) or is_fed(m, genome, other)):
            add_open(m, genome, place, task)
        return
    number = place - len(m.switches)
    repair = m.repairs[number]
    s, w = repair.section, repair.switch
    if w != NONE:
        s = m.switches[w].from_section
        s = s if genome.genes[s].via == w else m.switches[w].to_section
    if repair.listed or (w != NONE and genome.genes[s].via != w) or not is_fed(m, genome, s):
        return
    if w != NONE and heads_stage(m, genome, s):
        if m.switches[w].closed_at_start:
            add_open(m, genome, w, task)
        add_repair(m, genome, number, w, task)
        return
    if not (repair.bounded or repair.tagged):
        while not heads_stage(m, genome, s):
            s = across(m, genome.genes[s].via, s)
        first_need = m.run[0].n_needs
        need_repairs(m, genome, bound_stage(m, genome, s, task), first_need)
    if repair.bounded or repair.tagged:
        add_repair(m, genome, number, NONE, task)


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
                add_repair(m, genome, number, gene.via, task)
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
            add_job(m, genome, task - first_job, task)
        elif gene.via != NONE:
            add_transfer_item(m, genome, task)
