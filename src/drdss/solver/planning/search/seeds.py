"""Genomes for the search to start from."""

import heapq
from collections.abc import Iterator
from typing import Literal

import numpy as np

from drdss.solver.grid.topology import label_pieces
from drdss.solver.planning.search.kernel.tables import (
    GENE,
    NEVER,
    NONE,
    OWN_SOURCE,
    SUPPLY,
    Genome,
    Model,
    Table,
)
from drdss.solver.planning.search.problem import Problem

# What crossing a closed switch counts for, against the minutes that an operation takes.
CLOSED_STEP_MIN = 0.02
# What a rule of thumb multiplies the minutes of its last resort by: a repair, or else a tie.
RELUCTANCE = 100


Detours = Literal["all", "remote", "none"]


def closed_pieces(model: Model, closed: Table) -> Table:
    """By section, a number that it shares with those that the `closed` switches join to it."""
    links = model.switches[closed]
    return label_pieces(len(model.sections), links["from_section"], links["to_section"])


def idle_genome(problem: Problem) -> Genome:
    """Restores nothing, but still does what safety demands."""
    model, numbering = problem.model, problem.numbering
    sections, sources = model.sections, model.sources
    genes = np.zeros(numbering.first_transfer_task + problem.spare_transfers, GENE)
    genes["via"] = genes["partner"] = NONE
    genes["skip"][numbering.first_load_task : numbering.first_transfer_task] = True
    own = (sections["infeed"] != NONE) | _starting_alone(problem)
    genes["via"][: len(sections)][own] = OWN_SOURCE

    piece = closed_pieces(model, model.switches["closed_at_start"])
    loaded = np.bincount(piece, sections["mw"])[piece] > 0
    startable = _startable(sources)
    startable[model.sites["source"][:, :1].ravel()] = False  # Each starts with its site's stage.
    order = [
        own.nonzero()[0],
        (sections["dark_at_start"] & sections["open_to_supply"] & loaded & ~own).nonzero()[0],
        np.arange(numbering.first_load_task, numbering.first_source_task),
        numbering.first_source_task + startable.nonzero()[0],
        numbering.first_job_task + _jobs(problem).nonzero()[0],
        np.arange(numbering.first_transfer_task, len(genes)),
    ]
    return Genome(genes, np.concatenate(order).astype(np.int64))


def _startable(sources: Table) -> Table:
    return ~sources["infeed"] & (sources["most"] > 0) & (sources["online_at"] >= NEVER)


def _jobs(problem: Problem) -> Table:
    """By place, the manual opens and the repairs that may be of use."""
    sections, switches = problem.model.sections, problem.model.switches
    repairs = problem.model.repairs
    if not len(problem.model.crews):
        return np.zeros(0, np.bool_)
    dead = sections["dark_at_start"][switches["from_section"]]
    opens = switches["manual"] & switches["closed_at_start"] & dead
    return np.concatenate((opens, (repairs["section"] != NONE) | (repairs["switch"] != NONE)))


def _starting_alone(problem: Problem) -> Table:
    """Dead sections whose black-start unit has been started already."""
    sections, sources = problem.model.sections, problem.model.sources
    started = sources[sources["former"] & ~sources["infeed"] & (sources["online_at"] < NEVER)]
    return np.isin(np.arange(len(sections)), started["section"]) & sections["dark_at_start"]


def _roots(problem: Problem) -> Iterator[tuple[float, int, int]]:
    """When each section that needs no other can be live: minute, section, source.

    Of those that are live already, only the ones that border a dead section.
    """
    model = problem.first_rooted
    supply = model.changes[(model.changes["kind"] == SUPPLY) & (model.changes["a"] > 0)]
    sections, switches = model.sections, model.switches
    dark, one, other = sections["dark_at_start"], switches["from_section"], switches["to_section"]
    for number in np.unique(np.where(dark[one], other, one)[dark[one] != dark[other]]).tolist():
        yield 0.0, number, int(sections["island"][number])
    sourced = (sections["infeed"] != NONE) | (sections["former"] != NONE)
    for number in (dark & sourced).nonzero()[0].tolist():
        section = sections[number]
        if section["infeed"] != NONE and not section["faulted"]:
            minutes = supply["minute"][supply["index"] == section["infeed"]]
            yield float(minutes.min(initial=NEVER)), number, int(section["infeed"])
        elif section["former"] != NONE and section["open_to_supply"]:
            unit = model.sources[section["former"]]
            yield (
                float(unit["start_min"] + model.run["pickup_min"][0]),
                number,
                int(section["former"]),
            )


def _isolation_min(problem: Problem, waits: bool) -> Table:
    """For each section, the longest open that parts it from a fault that it does not wait for."""
    sections, switches = problem.model.sections, problem.model.switches
    one, other = switches["from_section"], switches["to_section"]
    touching = switches["faulted"] | sections["faulted"][one] | sections["faulted"][other]
    if not waits:
        touching |= switches["awaited"] | sections["awaited"][one] | sections["awaited"][other]
    minutes = np.where(switches["locked"], NEVER, switches["minutes"])
    needed, longest = touching & switches["closed_at_start"], np.zeros(len(sections))
    for end in (one, other):
        np.maximum.at(longest, end[needed], minutes[needed])
    return longest


def _delays_min(problem: Problem, detours: Detours) -> tuple[list[float], list[float], list[float]]:
    """What it counts for to cross each switch, to enter each section, and to enter it from
    outside the block that closed manual switches join it to."""
    model = problem.model
    switches, repairs = model.switches, model.repairs
    closing = switches["minutes"] + switches["late"]
    shunned = switches["tie"] & (detours == "none" or (detours == "remote" and switches["manual"]))
    crossing = np.where(switches["closed_at_start"], CLOSED_STEP_MIN, closing * RELUCTANCE**shunned)
    repairing = np.zeros(len(model.sections))
    weight = {"all": RELUCTANCE, "remote": 1, "none": 1 / RELUCTANCE}[detours]
    for delays, column in ((crossing, "switch"), (repairing, "section")):
        here = repairs[repairs[column] != NONE]
        np.add.at(delays, here[column], here["minutes"] * weight)
    entering, in_block = _isolation_min(problem, detours != "all"), np.zeros(len(repairing))
    if detours == "remote":
        block = closed_pieces(model, switches["closed_at_start"] & switches["manual"])
        in_block += np.bincount(block, repairing)[block]
    else:
        entering += repairing
    return crossing.tolist(), entering.tolist(), in_block.tolist()


def _grow(
    problem: Problem, genes: Table, allotted: Table, preferred: Table, detours: Detours
) -> Table:
    """Feed each dead section by its quickest path, in its partition and by its preferred switch.

    Returns the minute at which each might be live.
    """
    graph, sections = problem.numbering.graph, problem.model.sections
    switches = problem.model.switches
    step_min, entry_min, block_min = _delays_min(problem, detours)
    within = (switches["closed_at_start"] & switches["manual"]).tolist()
    usable = (~switches["faulted"] & (switches["closed_at_start"] | ~switches["locked"])).tolist()
    free = (
        sections["dark_at_start"] & sections["open_to_supply"] & ~_starting_alone(problem)
    ).tolist()
    owner = np.broadcast_to(allotted, len(sections)).tolist()
    reached, wished = np.full(len(sections), NEVER), np.broadcast_to(preferred, len(sections))
    fixed = sections["owner"].tolist()
    # A section is taken from outside its partition, or by another switch, only if it must be.
    heap = [
        (int(wished[s] >= 0 and free[s]), minute, s, OWN_SOURCE, source)
        for minute, s, source in _roots(problem)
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
            allowed = fixed[other] in (NONE, fixed[problem.model.sources["section"][source]])
            if usable[w] and free[other] and allowed and reached[other] >= NEVER:
                foreign = owner[other] not in (NONE, source) or wished[other] not in (NONE, w)
                later = minute + step_min[w] + entry_min[other] + block_min[other] * (not within[w])
                heapq.heappush(heap, (trespass + foreign, later, other, w, source))
    reached[~sections["dark_at_start"]] = 0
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
    key[numbering.first_source_task : numbering.first_job_task] = scale
    for task, repair in enumerate(model.repairs, numbering.first_repair_task):
        # Smith's rule. The close that follows a repair goes ahead of it, and so of the next.
        w, s = repair["switch"], repair["section"]
        ends = [s] if w == NONE else model.switches[["from_section", "to_section"]][w].tolist()
        fed = [end for end in ends if end != NONE and w in (NONE, genome.genes["via"][end])]
        key[task] = behind[fed].sum() / (1 + repair["minutes"])
        key[fed] = np.maximum(key[fed], key[task])
        key[task] = NEVER if repair["tagged"] else key[task]
    genome.order[:] = genome.order[np.argsort(-key[genome.order], kind="stable")]


def plain_genome(
    problem: Problem,
    allotted: Table = NONE,
    preferred: Table = NONE,
    every_switch: bool = False,
    detours: Detours = "all",
) -> Genome:
    """The rule of thumb: quickest paths, most value first, a close at each remote switch.

    `detours` are the switches that it uses to get round a fault, and not wait for its repair.
    """
    genome, model = idle_genome(problem), problem.model
    genes, numbering = genome.genes, problem.numbering
    reached = _grow(problem, genes, allotted, preferred, detours)
    fed = (genes["via"][: len(model.sections)] >= 0).nonzero()[0]
    manual = model.switches["manual"][genes["via"][fed]]
    genes["staged"][fed] = ~manual | every_switch
    if detours == "all":
        awaited = model.sections["awaited"][fed] | model.switches["awaited"][genes["via"][fed]]
        genes["staged"][fed] |= awaited
    genes["skip"] = False
    genes["skip"][numbering.first_job_task : numbering.first_repair_task] = True
    # Generation at a fixed output comes back only if the search finds that it helps.
    genes["skip"][numbering.first_source_task : numbering.first_job_task] = model.sources["fixed"]
    _rank(problem, genome, reached)
    return genome
