"""Genomes for the search to start from."""

import heapq
from collections.abc import Iterator

import numpy as np

from drdss.solver.grid.sections import label_components
from drdss.solver.model.analysis import Analysis, Partitioning, Scheme, SchemeTable
from drdss.solver.planning.search.kernel.tables import (
    GENE,
    NEVER,
    NONE,
    OWN_SOURCE,
    SUPPLY,
    Genome,
    Table,
)
from drdss.solver.planning.search.problem import Problem

# What crossing a closed switch counts for, against the minutes that an operation takes.
CLOSED_STEP_MIN = 0.02


def idle_genome(problem: Problem) -> Genome:
    """Restores nothing, but still does what safety demands."""
    model, numbering = problem.model, problem.numbering
    sections, sources = model.sections, model.sources
    genes = np.zeros(numbering.first_transfer_task + problem.spare_transfers, GENE)
    genes["via"] = genes["partner"] = NONE
    genes["skip"][numbering.first_load_task : numbering.first_transfer_task] = True
    own = (sections["infeed"] != NONE) | _starting_alone(problem)
    genes["via"][: len(sections)][own] = OWN_SOURCE

    closed = model.switches[model.switches["closed_at_start"]]
    ends = zip(closed["from_section"], closed["to_section"], strict=True)
    piece = np.array(label_components(len(sections), ends))
    loaded = np.bincount(piece, sections["mw"])[piece] > 0
    order = [
        own.nonzero()[0],
        (sections["dark_at_start"] & sections["open_to_supply"] & loaded & ~own).nonzero()[0],
        numbering.first_load_task + (model.loads["mw"] > 0).nonzero()[0],
        numbering.first_source_task + _startable(sources).nonzero()[0],
        np.arange(numbering.first_transfer_task, len(genes)),
    ]
    return Genome(genes, np.concatenate(order).astype(np.int64))


def _startable(sources: Table) -> Table:
    return ~sources["infeed"] & (sources["most"] > 0) & (sources["online_at"] >= NEVER)


def _starting_alone(problem: Problem) -> Table:
    """Dead sections whose black-start unit has been started already."""
    sections, sources = problem.model.sections, problem.model.sources
    started = sources[sources["former"] & ~sources["infeed"] & (sources["online_at"] < NEVER)]
    return np.isin(np.arange(len(sections)), started["section"]) & sections["dark_at_start"]


def _roots(problem: Problem, black_starts: bool) -> Iterator[tuple[float, int, int]]:
    """When each section that needs no other can be live: minute, section, source."""
    model = problem.rooted()
    supply = model.changes[(model.changes["kind"] == SUPPLY) & (model.changes["a"] > 0)]
    for number, section in enumerate(model.sections):
        if not section["dark_at_start"]:
            yield 0.0, number, int(section["island"])
        elif section["infeed"] != NONE and not section["faulted"]:
            minutes = supply["minute"][supply["index"] == section["infeed"]]
            yield float(minutes.min(initial=NEVER)), number, int(section["infeed"])
        elif black_starts and section["former"] != NONE and section["open_to_supply"]:
            unit = model.sources[section["former"]]
            yield (
                float(unit["start_min"] + model.run["pickup_min"][0]),
                number,
                int(section["former"]),
            )


def _isolation_min(problem: Problem) -> Table:
    """For each section, the longest open that parts it from a fault."""
    sections, switches = problem.model.sections, problem.model.switches
    one, other = switches["from_section"], switches["to_section"]
    touching = switches["faulted"] | sections["faulted"][one] | sections["faulted"][other]
    minutes = np.where(switches["locked"], NEVER, switches["minutes"])
    needed, longest = touching & switches["closed_at_start"], np.zeros(len(sections))
    for end in (one, other):
        np.maximum.at(longest, end[needed], minutes[needed])
    return longest


def _grow(problem: Problem, genes: Table, allotted: Table, black_starts: bool) -> Table:
    """Feed each dead section by its quickest path, within its partition if it has one.

    Returns the minute at which each might be live.
    """
    graph, sections = problem.numbering.graph, problem.model.sections
    switches, isolation = problem.model.switches, _isolation_min(problem).tolist()
    step_min = np.where(
        switches["closed_at_start"], CLOSED_STEP_MIN, switches["minutes"] + switches["late"]
    ).tolist()
    usable = (~switches["faulted"] & (switches["closed_at_start"] | ~switches["locked"])).tolist()
    free = (
        sections["dark_at_start"] & sections["open_to_supply"] & ~_starting_alone(problem)
    ).tolist()
    owner = np.where(sections["owner"] != NONE, sections["owner"], allotted).tolist()
    reached = np.full(len(sections), NEVER)
    # Sections are taken from outside their partitions only when no other way is left.
    heap = [
        (0, minute, s, OWN_SOURCE, source) for minute, s, source in _roots(problem, black_starts)
    ]
    heapq.heapify(heap)
    while heap:
        trespass, minute, s, via, source = heapq.heappop(heap)
        if reached[s] < NEVER or minute >= NEVER:
            continue
        reached[s] = minute
        if sections["dark_at_start"][s]:
            genes["via"][s] = via
        for w in graph.sections[s].switches:
            other = graph.switches[w].other(s)
            if usable[w] and free[other] and reached[other] >= NEVER:
                foreign = owner[other] not in (NONE, source)
                if not (foreign and sections["owner"][other] != NONE):
                    later = minute + step_min[w] + isolation[other]
                    heapq.heappush(heap, (trespass + foreign, later, other, w, source))
    return reached


def _rank(problem: Problem, genome: Genome, reached: Table) -> None:
    """Order the tasks by value for the time that they take: units first, then load."""
    model, numbering = problem.model, problem.numbering
    sections, loads = model.sections, model.loads
    hours = model.run["horizon"][0] / 60
    worth = model.worth[1:, 0] / hours
    key = np.zeros(len(genome.genes))
    behind = worth[: len(sections)].copy()
    for s in np.argsort(-reached, kind="stable"):
        if (via := genome.genes["via"][s]) >= 0:
            behind[numbering.graph.switches[via].other(s)] += behind[s]
    key[: len(sections)] = np.where(sections["infeed"] != NONE, NEVER, behind / (1 + reached))
    per_mw = worth[len(sections) :]
    scale = key[: len(sections)].clip(max=behind.max()).max() or 1
    key[numbering.first_load_task : numbering.first_source_task] = (
        per_mw / (per_mw.max(initial=0) or 1) * scale / (1 + 0.1 * reached[loads["section"]])
    )
    key[numbering.first_source_task : numbering.first_transfer_task] = scale
    genome.order[:] = genome.order[np.argsort(-key[genome.order], kind="stable")]


def plain_genome(problem: Problem, allotted: Table = NONE, staged: str = "remote") -> Genome:
    """The rule of thumb: quickest paths, most value first, a close at every `staged` switch."""
    genome, model = idle_genome(problem), problem.model
    genes, numbering = genome.genes, problem.numbering
    reached = _grow(problem, genes, allotted, black_starts=True)
    fed = (genes["via"][: len(model.sections)] >= 0).nonzero()[0]
    manual = model.switches["manual"][genes["via"][fed]]
    genes["staged"][fed] = {"none": False, "remote": ~manual, "all": True}[staged]
    genes["skip"] = False
    # Generation at a fixed output comes back only if the search finds that it helps.
    genes["skip"][numbering.first_source_task : numbering.first_transfer_task] = model.sources[
        "fixed"
    ]
    _rank(problem, genome, reached)
    return genome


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


def _follow(problem: Problem, genes: Table, path: tuple[str, ...], end: int) -> None:
    """Feed the dead sections along a path of switches, which ends at section `end`."""
    numbering, sections = problem.numbering, problem.model.sections
    for name in reversed(path):
        w = numbering.switch_number.get(name)
        if w is None or not (sections["dark_at_start"][end] and sections["open_to_supply"][end]):
            return
        switch = numbering.graph.switches[w]
        if end not in (switch.from_section, switch.to_section):
            return
        genes["via"][end], end = w, switch.other(end)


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
    genome = plain_genome(problem, _allotment(problem, partitioning))
    genes, first, number_of = genome.genes, [], numbering.switch_number
    moves = [(t.close[-1], number_of[t.open]) for t in partitioning.candidate.transfers]
    joins = [
        (pair.branch, NONE) for pair in partitioning.boundary_pairs if pair.join_min is not None
    ]
    spare = range(numbering.first_transfer_task, len(genes))
    for task, (tie, cut) in zip(spare, moves + joins, strict=False):
        genes["via"][task], genes["partner"][task] = number_of[tie], cut
        if cut != NONE:
            first.append(task)
    chains = (scheme for table in analysis.scheme_tables for scheme in _best_chain(table))
    for scheme in sorted(chains, key=lambda scheme: scheme.end_min):
        task, section = _task_of(problem, scheme)
        _follow(problem, genes, scheme.path, section)
        genes["skip"][task] = False
        first.append(task)
    place = {task: position for position, task in reversed(list(enumerate(first)))}
    genome.order[:] = sorted(genome.order, key=lambda task: place.get(task, len(first)))
    return genome
