"""Last touches to the best plan, too slight for the annealing to be sure of making them."""

import numpy as np

from drdss.solver.planning.search.improve import Search, copy_genome, load_genome
from drdss.solver.planning.search.kernel.tables import CLOSE, NONE, PICK_UP, Table
from drdss.solver.planning.search.layered_seed import put_first

# Each try is a trial of the whole, so one for each task of a large outage would be quadratic.
MOST_SINGLE_TRIES = 100


def tidy(search: Search) -> None:
    """Each change is tried like any other, and kept only if the plan is no worse for it."""
    _spell_out(search)
    _drop_needless(search)
    _drop_early_opens(search)
    _isolate_closely(search)


def _tasks(items: Table) -> Table:
    return np.where(items["kind"] == CLOSE, items["target"], items["task"])


def _spell_out(search: Search) -> None:
    """Give each stage its own place in the order, so that dropping a task moves no other."""
    items, genome = search.agenda(), copy_genome(search.walk.best)
    put_first(genome, _tasks(items)[(items["kind"] != CLOSE) | (items["mw"] > 0)].tolist())
    if search.score(genome) == search.walk.state["best_score"][0]:
        load_genome(search.walk.best, genome)


def _drop_needless(search: Search) -> None:
    """Drop whatever the plan begins and never finishes, or does for nothing."""
    tried = set(search.walk.best.genes["kept"].nonzero()[0].tolist())
    while True:
        items = search.agenda()
        for_itself = items["task"] < search.problem.numbering.first_load_task
        doubtful = ~items["done"] | (items["kind"] > PICK_UP)
        doubtful |= (items["kind"] == CLOSE) & (items["mw"] == 0) & for_itself
        untried = [task for task in _tasks(items)[doubtful].tolist()[::-1] if task not in tried]
        if not untried:
            return
        tried.update(untried)
        if len(untried) > MOST_SINGLE_TRIES:
            unfinished = set(_tasks(items)[~items["done"]].tolist())
            _drop(search, [task for task in untried if task in unfinished])
            untried = [task for task in untried if task not in unfinished]
        for task in untried:
            _drop(search, [task])


def _drop(search: Search, tasks: list[int]) -> None:
    """All at once, or by halves if that does harm."""
    genome, best = copy_genome(search.walk.best), search.walk.state["best_score"][0]
    genome.genes["skip"][tasks] = True
    if search.score(genome) < best and len(tasks) > 1:
        _drop(search, tasks[: len(tasks) // 2])
        _drop(search, tasks[len(tasks) // 2 :])


def _drop_early_opens(search: Search) -> None:
    """Leave each open to the stage that needs it, if any does."""
    numbering = search.problem.numbering
    for task in range(numbering.first_job_task, numbering.first_repair_task):
        if not search.walk.best.genes["skip"][task]:
            _drop(search, [task])


def _isolate_closely(search: Search) -> None:
    """Move each open on past sections with no load, so that it stands right beside its fault."""
    search.agenda()
    graph, sections = search.problem.numbering.graph, search.model.sections.copy()
    was_closed = search.model.switches["closed_at_start"].copy()
    live = sections["island"] != NONE
    idle = ~live & sections["open_to_supply"] & (sections["mw"] == 0)
    for start in (live & sections["dark_at_start"]).nonzero()[0].tolist():
        genome, queue = None, [start]
        for here in queue:
            for w in graph.sections[here].switches:
                there = graph.switches[w].other(here)
                if was_closed[w] and idle[there] and not graph.switches[w].faulted:
                    genome = genome or copy_genome(search.walk.best)
                    genome.genes["via"][there], genome.genes["staged"][there] = w, False
                    idle[there] = False
                    queue.append(there)
        if genome and not genome.genes["kept"][start]:
            search.score(genome)
