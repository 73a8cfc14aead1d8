"""One cluster's part of a problem, as small tables of its own.

It takes in the trunks that it touches, on which the other feeders' load is lumped, and the dark
sections that it must be opened from, which it may not feed.
"""

import math
from dataclasses import dataclass

import numpy as np

from drdss.solver.grid.arrays import Rows
from drdss.solver.planning.search.kernel import tables
from drdss.solver.planning.search.kernel.entry import prepare
from drdss.solver.planning.search.kernel.tables import NONE, Genome, Model, Table
from drdss.solver.planning.search.problem import Problem, room_for_transfers
from drdss.solver.planning.search.wiring import link_table


@dataclass(frozen=True)
class Surroundings:
    """What a cluster needs to know of the whole."""

    problem: Problem
    start: Model
    """The problem's tables, rooted."""
    trunk: Table
    genome: Genome
    end: Model
    """The tables as the genome's trial left them."""


@dataclass(frozen=True)
class Excerpt:
    start: Model
    genome: Genome
    tasks: Rows
    """The whole problem's number for each task, bar the transfers."""
    own: Table
    """Whether each of those is the cluster's to decide."""
    switches: Rows
    moves: Rows
    """The whole problem's transfers that it has taken over."""


def _renumbering(chosen: Table) -> Rows:
    """New numbers by old. OWN_SOURCE and NONE, as places counted from the end, stay as they are."""
    numbers = np.where(chosen, np.cumsum(chosen) - 1, NONE)
    return np.concatenate((numbers, [tables.OWN_SOURCE, NONE]))


def _renumbered(table: Table, chosen: Table, **numbers: Rows) -> Table:
    rows = table[chosen]
    for field, new in numbers.items():
        rows[field] = new[rows[field]]
    return rows


def _span(sections: Table, name: str, member_sections: Rows) -> None:
    count = np.bincount(member_sections, minlength=len(sections))
    sections[f"end_{name}"] = np.cumsum(count)
    sections[f"first_{name}"] = sections[f"end_{name}"] - count


def _reach(around: Surroundings, own: Table) -> tuple[Table, Table, Table]:
    """Whether each section may be used, whether it is in the excerpt at all, and each switch."""
    switches, island = around.start.switches, around.start.sections["island"]
    one, other = switches["from_section"], switches["to_section"]
    touching = own[one] | own[other]
    near = np.concatenate((one[touching], other[touching]))
    used = own | (around.trunk & np.isin(island, island[near[around.trunk[near]]]))
    kept = (used[one] & used[other]) | (touching & switches["closed_at_start"])
    present = used.copy()
    present[one[kept]] = present[other[kept]] = True
    return used, present, kept


def _with_lumped_load(around: Surroundings, present: Table) -> Table:
    """All buses, those of a trunk with what the plan leaves on the feeders that are left out."""
    buses, end = around.problem.model.buses.copy(), around.end.buses
    fed = end[(end["parent"] != NONE) & ~present[end["section"]]]
    fed = fed[around.trunk[end["section"][fed["parent"]]]]
    np.add.at(buses["held_p"], fed["parent"], fed["send_p"])
    np.add.at(buses["held_q"], fed["parent"], fed["send_q"])
    return buses


def _share_crews(model: Model, crews: float) -> None:
    """Part of a crew is a whole one that takes longer."""
    if crews < model.pools["size"][-1]:
        model.pools["size"][-1] = whole = max(1, math.ceil(crews - 0.5))
        model.switches["minutes"][model.switches["manual"]] *= whole / crews


def excerpt(around: Surroundings, sections_within: Rows, crews: float) -> Excerpt:
    """`crews` is its share of the crews, and need not be whole."""
    whole = around.problem.model
    own = np.isin(np.arange(len(whole.sections)), sections_within)
    used, has_section, has_switch = _reach(around, own)
    has_bus = has_section[whole.buses["section"]]
    has_edge = has_bus[whole.edges["from_bus"]]
    has_edge[: len(has_switch)] = has_switch
    has_load, has_source = used[whole.loads["section"]], used[whole.sources["section"]]
    section, switch, bus, load, source = map(
        _renumbering, (has_section, has_switch, has_bus, has_load, has_source)
    )

    buses = _renumbered(_with_lumped_load(around, has_section), has_bus, section=section)
    edges = _renumbered(whole.edges, has_edge, from_bus=bus, to_bus=bus)
    switches = _renumbered(whole.switches, has_switch, from_section=section, to_section=section)
    loads = _renumbered(whole.loads, has_load, bus=bus, section=section)
    sources = _renumbered(whole.sources, has_source, bus=bus, section=section)
    sections = _renumbered(
        whole.sections, has_section, root=section, infeed=source, former=source, owner=source
    )
    sections["barred"] |= ~used[has_section]
    sections["open_to_supply"] &= used[has_section]
    sides = np.unique(
        [np.r_[switches["from_section"], switches["to_section"]], [*range(len(switches))] * 2],
        axis=1,
    ).astype(np.int64)
    for name, members in (("bus", buses["section"]), ("load", loads["section"])):
        _span(sections, name, members)
    _span(sections, "side", sides[0])

    changes = whole.changes.copy()
    for kind, new in ((tables.DEMAND, bus), (tables.PROFILE, load), (tables.CLOSE_RISK, switch)):
        _renumber_changes(changes, kind, new)
    for kind in (tables.SUPPLY, tables.LAST_CALL):
        _renumber_changes(changes, kind, source)
    cold = whole.cooling[: whole.run["end_cooling"][0]]
    cold = _renumbered(cold, used[cold["section"]], section=section, load=load)

    has_task = np.concatenate((has_section, has_load, has_source))
    owns = np.concatenate((own, own[whole.loads["section"]], own[whole.sources["section"]]))
    genome, moves = _genome_within(
        around.genome, has_task, switch, room_for_transfers(len(switches))
    )
    genome.genes["via"][: len(sections)][~used[has_section]] = NONE
    items = len(genome.genes) + len(switches)
    lists = np.zeros((tables.LIST_ROWS, len(buses) + 2 * len(switches) + items), np.int64)
    lists[tables.SIDES, : sides.shape[1]] = sides[1]
    has_pool = np.concatenate((has_source, [True, True]))
    model = whole._replace(
        run=whole.run.copy(),
        buses=buses,
        edges=edges,
        links=link_table(buses, edges),
        sections=sections,
        switches=switches,
        loads=loads,
        sources=sources,
        pools=whole.pools[has_pool],
        free=whole.free[has_pool],
        worth=whole.worth[np.concatenate(([True], has_section, has_load))],
        changes=changes[changes["index"] != NONE],
        cooling=np.zeros(
            len(whole.log) + len(loads) + len(sections) * (2 + len(genome.genes) - has_task.sum()),
            tables.COOLING,
        ),
        items=np.zeros(items, tables.ITEM),
        log=np.zeros_like(whole.log),
        lists=lists,
    )
    model.cooling[: len(cold)], model.run["end_cooling"] = cold, len(cold)
    _share_crews(model, crews)
    prepare(model, around.problem.starts_sound)
    tasks = has_task.nonzero()[0]
    return Excerpt(model, genome, tasks, owns[tasks], has_switch.nonzero()[0], moves)


def _renumber_changes(changes: Table, kind: int, new: Rows) -> None:
    of_kind = changes["kind"] == kind
    changes["index"][of_kind] = new[changes["index"][of_kind]]


def _genome_within(whole: Genome, has_task: Table, switch: Rows, spare: int) -> tuple[Genome, Rows]:
    """With the transfers whose switches are all in the excerpt, and room for more."""
    moves = whole.genes[len(has_task) :]
    inside = (switch[moves["via"]] != NONE) & ~moves["skip"]
    inside &= (moves["partner"] == NONE) | (switch[moves["partner"]] != NONE)
    chosen = np.concatenate((has_task, inside))
    blank = np.zeros(max(spare - inside.sum(), spare // 2), tables.GENE)
    blank["via"] = blank["partner"] = NONE
    genes = _renumbered(whole.genes, chosen, via=switch, partner=switch)
    order = _renumbering(chosen)[whole.order]
    order = np.concatenate((order[order != NONE], len(genes) + np.arange(len(blank))))
    return Genome(np.concatenate((genes, blank)), order), len(has_task) + inside.nonzero()[0]
