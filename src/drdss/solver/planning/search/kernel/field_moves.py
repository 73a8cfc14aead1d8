"""Random changes to the crews' routes, and to where the mobile generators go."""

from drdss.solver.planning.search.kernel.agenda import (
    first_transfer_task,
    is_fed,
    job_task,
    stays_closed,
)
from drdss.solver.planning.search.kernel.chance import any_side, chance, pick
from drdss.solver.planning.search.kernel.compiling import compiled
from drdss.solver.planning.search.kernel.feed_moves import passes_through, variable
from drdss.solver.planning.search.kernel.order_moves import move_beside, swap
from drdss.solver.planning.search.kernel.tables import (
    ANY_CREW,
    CLOSE,
    NONE,
    OPEN,
    OWN_SOURCE,
    QUEUE,
    REPAIR,
    SIDES,
    TRANSFER,
    Model,
    Walk,
)
from drdss.solver.planning.search.kernel.tree import across


@compiled
def note_jobs(m: Model, walk: Walk) -> None:
    """List the crews' jobs on the agenda of the trial that was just accepted."""
    count = 0
    for number in range(m.run[0].n_items):
        item, task = m.items[number], NONE
        if item.kind == REPAIR and not item.idle:
            task = job_task(m, len(m.switches) + item.target)
        elif item.kind == OPEN and m.switches[item.target].manual:
            task = job_task(m, item.target)
        elif item.kind == CLOSE and item.partner >= 0 and m.switches[item.partner].manual:
            task = item.target
        elif item.kind == TRANSFER and item.crew != NONE:
            task = item.task
        if task != NONE:
            job = walk.jobs[count]
            job.task, job.listed_by, job.crew = task, item.task, item.crew
            count += 1
    walk.state[0].n_jobs = count


@compiled
def is_open_task(m: Model, task: int) -> bool:
    return job_task(m, 0) <= task < job_task(m, len(m.switches))


@compiled
def loosen(m: Model, walk: Walk, first: int, wishes: bool) -> bool:
    """Drop some wishes for crews, or some early opens. They pile up, and hold other moves back."""
    changed, share = False, chance(walk) ** 2
    for k in range(walk.state[0].n_jobs):
        task = walk.jobs[k].task
        gene = walk.trial.genes[task]
        if task != first and chance(walk) >= share:
            continue
        if wishes:
            changed, gene.crew = changed or gene.crew != ANY_CREW, ANY_CREW
        elif is_open_task(m, task):
            changed, gene.skip = changed or not gene.skip, True
    return changed


@compiled
def vary_route(m: Model, walk: Walk) -> bool:
    """Give a job to another crew or to any, or change its place among the jobs."""
    count, genes, choice = walk.state[0].n_jobs, walk.trial.genes, chance(walk)
    if not count:
        return False
    first = pick(walk, count)
    second = pick(walk, count) if chance(walk) < 0.5 else (first + pick(walk, 7) - 3) % count
    job, other = walk.jobs[first], walk.jobs[second]
    gene = genes[job.task]
    if choice < 0.08:
        crew = pick(walk, len(m.crews))
        gene.crew = crew + 1
        return bool(crew != job.crew)
    if choice < 0.12:
        gene.crew, genes[other.task].crew = other.crew + 1, job.crew + 1
        return bool(job.crew != other.crew)
    if choice < 0.4:
        return loosen(m, walk, job.task, choice < 0.3)
    if choice < 0.6:
        return swap(walk, job.listed_by, other.listed_by)
    if choice < 0.8:
        return move_beside(walk, job.listed_by, other.listed_by)
    gene.skip, gene.crew = False, other.crew + 1 if chance(walk) < 0.3 else ANY_CREW
    return move_beside(walk, job.task, other.listed_by)


@compiled
def undo_join(m: Model, walk: Walk, site: int) -> bool:
    """Feed a site that has lost its generator through the switch by which the grid joined it."""
    genes = walk.trial.genes
    for task in range(first_transfer_task(m), len(genes)):
        w = genes[task].via
        if w == NONE or genes[task].partner != NONE:
            continue
        s = m.switches[w].from_section
        s = across(m, w, s) if is_fed(m, walk.trial, s) else s
        top = s
        for _ in range(len(m.sections)):
            if genes[top].via < 0:
                break
            top = across(m, genes[top].via, top)
        if top != site or not is_fed(m, walk.trial, across(m, w, s)):
            continue
        genes[task].via, staged = NONE, not m.switches[w].manual
        while w != NONE:  # Turn the path to the site round.
            gene = genes[s]
            onward, was_staged = gene.via, gene.staged
            gene.via, gene.staged = w, staged
            w, staged = onward, was_staged
            s = s if w == NONE else across(m, w, s)
        return True
    return False


@compiled
def withdraw(m: Model, walk: Walk, generator: int) -> None:
    """Take a generator from its site, which is then fed by a neighbour if there is one."""
    genes = walk.trial.genes
    for s in walk.focus:
        if genes[s].via != OWN_SOURCE or genes[s].partner != generator:
            continue
        genes[s].via = genes[s].partner = NONE
        if undo_join(m, walk, s):
            continue
        for _ in range(6):
            w = any_side(m, walk, s)
            usable = w != NONE and not m.switches[w].faulted
            if usable and is_fed(m, walk.trial, across(m, w, s)):
                genes[s].via, genes[s].staged = w, not m.switches[w].manual
                break


@compiled
def gather(m: Model, walk: Walk, site: int, room_mw: float) -> None:
    """Make a stage of what is closed to a site, as far as `room_mw` goes."""
    queue, genes, run = m.lists[QUEUE], walk.trial.genes, m.run[0]
    run.stamp += 1
    queue[0], count, done, keenness = site, 1, 0, 0.5 + chance(walk)
    m.sections[site].mark, spares_crews = run.stamp, chance(walk) < 0.6
    while done < count:
        s = queue[done]
        done += 1
        for side in range(m.sections[s].first_side, m.sections[s].end_side):
            w = m.lists[SIDES, side]
            switch, other = m.switches[w], across(m, w, s)
            beyond = m.sections[other]
            if not switch.closed_at_start or beyond.mark == run.stamp:
                continue
            sound = variable(m, other) and not (switch.faulted or switch.awaited or beyond.awaited)
            wanted = (spares_crews and switch.manual) or chance(walk) < keenness
            if sound and wanted and beyond.least_mw <= room_mw:
                if genes[other].via != OWN_SOURCE:
                    genes[other].via, genes[other].staged, beyond.mark = w, False, run.stamp
                    room_mw -= beyond.least_mw
                    queue[count] = other
                    count += 1
            elif stays_closed(m, walk.trial, w, other):
                genes[other].staged = True


@compiled
def add_join(m: Model, walk: Walk, site: int) -> None:
    """Have the grid join the stage that was just gathered, so that what lies beyond can follow."""
    genes, tie, count = walk.trial.genes, NONE, 0
    for s in walk.focus:
        if m.sections[s].mark != m.run[0].stamp:
            continue
        for side in range(m.sections[s].first_side, m.sections[s].end_side):
            w = m.lists[SIDES, side]
            other = across(m, w, s)
            fed = not m.switches[w].faulted and is_fed(m, walk.trial, other)
            if fed and not passes_through(m, walk, other, site):
                count += 1
                tie = w if pick(walk, count) == 0 else tie
    for task in range(first_transfer_task(m), len(genes)):
        gene = genes[task]
        if gene.via == NONE or gene.skip:
            gene.via, gene.partner, gene.skip, gene.patient = tie, NONE, False, False
            move_beside(walk, task, site)
            return


@compiled
def vary_site(m: Model, walk: Walk, s: int) -> bool:
    """Send a mobile generator to a section, or call it back."""
    generator, gene = pick(walk, len(m.sites)), walk.trial.genes[s]
    site = m.sites[generator, s]
    has_own_source = gene.via == OWN_SOURCE and gene.partner == NONE
    if site.bus == NONE or has_own_source or not variable(m, s):
        return False
    room_mw = m.run[0].usable * m.sources[site.source].most - m.sections[s].least_mw
    withdraw(m, walk, generator)
    if room_mw < 0 or chance(walk) < 0.1:
        return True
    gene.via, gene.partner, gene.skip = OWN_SOURCE, generator, False
    gather(m, walk, s, room_mw)
    if chance(walk) < 0.5:
        move_beside(walk, s, walk.trial.order[0])
    if walk.state[0].joins and chance(walk) < 0.7:
        add_join(m, walk, s)
    return True
