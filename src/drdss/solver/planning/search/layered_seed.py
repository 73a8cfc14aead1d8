"""The two layers' result as a genome."""

from collections.abc import Iterator, Sequence

import numpy as np

from drdss.solver.model.analysis import Analysis, Partitioning, Scheme, SchemeTable
from drdss.solver.planning.search.kernel.tables import NONE, Genome, Table
from drdss.solver.planning.search.problem import Problem
from drdss.solver.planning.search.seeds import plain_genome


def _best_chain(table: SchemeTable) -> Iterator[Scheme]:
    best = {scheme.parent: scheme for scheme in table.schemes if scheme.rank == 1}
    scheme = best.get(None)
    while scheme:
        yield scheme
        scheme = best.get(scheme.number)


def _allotment(problem: Problem, partitioning: Partitioning) -> Table:
    numbering = problem.numbering
    allotted = np.full(len(problem.model.sections), NONE)
    for partition in partitioning.partitions:
        buses = {numbering.section(bus) for bus in partition.buses}
        for number, source in enumerate(numbering.sources):
            if source.id == partition.leader and numbering.section(source.bus) in buses:
                allotted[list(buses)] = number
    return allotted


def follow_scheme(problem: Problem, preferred: Table, scheme: Scheme) -> int:
    """Prefer a scheme's path for the sections along it. Returns its target's task."""
    numbering = problem.numbering
    task, end = _task_of(problem, scheme)
    for name in reversed(scheme.path):
        w = numbering.switch_number.get(name)
        if w is None or w not in numbering.graph.sections[end].switches:
            break
        preferred[end], end = w, numbering.graph.switches[w].other(end)
    return task


def put_first(genome: Genome, tasks: Sequence[int]) -> None:
    genome.genes["skip"][list(tasks)] = False
    place = {task: position for position, task in reversed(list(enumerate(tasks)))}
    genome.order[:] = sorted(genome.order, key=lambda task: place.get(task, len(tasks)))


def _task_of(problem: Problem, scheme: Scheme) -> tuple[int, int]:
    """A scheme's target as a task, and its section."""
    numbering, case = problem.numbering, problem.numbering.case
    if scheme.target_table == "buses":
        return (numbering.section(scheme.target),) * 2
    if scheme.target_table == "units":
        row = next(n for n, unit in enumerate(case.units) if unit.id == scheme.target)
        return numbering.first_source_task + len(case.infeeds) + row, numbering.section(
            case.units[row].bus
        )
    row = next(n for n, load in enumerate(case.loads) if load.id == scheme.target)
    section = numbering.section(case.loads[row].bus)
    controlled = row in numbering.load_rows
    return numbering.first_load_task + numbering.load_rows.index(
        row
    ) if controlled else section, section


def layered_genome(problem: Problem, analysis: Analysis) -> Genome:
    """The two layers' own plan: transfers, then the best schemes, within the partitions."""
    numbering = problem.numbering
    partitioning = next(p for p in analysis.partitionings if p.candidate.number == analysis.chosen)
    preferred = np.full(len(problem.model.sections), NONE)
    chains = (scheme for table in analysis.scheme_tables for scheme in _best_chain(table))
    targets = [
        follow_scheme(problem, preferred, s) for s in sorted(chains, key=lambda s: s.end_min)
    ]
    genome = plain_genome(problem, _allotment(problem, partitioning), preferred)
    number_of, pairs = numbering.switch_number, partitioning.boundary_pairs
    moves = [(t.close[-1], number_of[t.open]) for t in partitioning.candidate.transfers]
    joins = [(pair.branch, NONE) for pair in pairs if pair.join_min is not None]
    spare = range(numbering.first_transfer_task, len(genome.genes))
    for task, (tie, cut) in zip(spare, moves + joins, strict=False):
        genome.genes["via"][task], genome.genes["partner"][task] = number_of[tie], cut
    put_first(genome, [*spare[: len(moves)], *targets])
    return genome
