"""Putting a cluster's result back into the whole plan.

Clusters compete for crews. So a cluster's tasks and all the others are two chains, interleaved by
the value that they restore for a minute of a crew's time (Smith 1956; Sidney 1975 for chains).
"""

import numpy as np

from drdss.solver.grid.arrays import Floats
from drdss.solver.planning.search.clusters.excerpt import Excerpt
from drdss.solver.planning.search.clusters.records import Proposal, gene_columns, gene_table
from drdss.solver.planning.search.kernel import tables
from drdss.solver.planning.search.kernel.tables import NEVER, NONE, Genome, Model, Table


def manual_work(tried: Model) -> Table:
    """The operations of the last trial that took a crew."""
    log = tried.log[: tried.run["n_log"][0]]
    switching = log[(log["kind"] == tables.OPEN) | (log["kind"] == tables.CLOSE)]
    return switching[tried.switches["manual"][switching["target"]]]


def merits(tried: Model, genome: Genome, minutes: Floats) -> Floats:
    """For each place in the order, the most value for a crew's minute that stopping later can give.

    `tried` holds the genome's trial, and `minutes` what each of its switches really takes.
    """
    items, count, manual = tried.items, len(genome.genes), manual_work(tried)
    cost = np.bincount(items["task"][manual["item"]], minutes[manual["target"]], count)
    value = _value_by_task(tried, count, manual["end"].min(initial=NEVER))
    places = ((cost > 0) | (value > 0))[genome.order].nonzero()[0]
    blocks: list[tuple[int, float, float]] = []
    for place, task in zip(places.tolist(), genome.order[places].tolist(), strict=True):
        block = place, float(value[task]), float(cost[task])
        while blocks and block[1] * blocks[-1][2] >= blocks[-1][1] * block[2]:
            first, more_value, more_cost = blocks.pop()
            block = first, block[1] + more_value, block[2] + more_cost
        blocks.append(block)
    ratios = np.array([NEVER, *(value / cost if cost else NEVER for _, value, cost in blocks)])
    firsts = [first for first, _, _ in blocks]
    return ratios[np.searchsorted(firsts, np.arange(len(genome.order)), side="right")]


def _value_by_task(tried: Model, count: int, from_min: float) -> Floats:
    """What comes back before any crew has finished does not depend on crews, and is left out."""
    sections, switches, worth = tried.sections, tried.switches, tried.worth[1:, 0]
    log = tried.log[: tried.run["n_log"][0]]
    log = log[log["end"] >= from_min]
    picked = log[log["kind"] == tables.PICK_UP]
    gained = picked["mw"] * worth[len(sections) + picked["target"]]
    value = np.bincount(tried.items["task"][picked["item"]], gained, count).astype(float)
    closes = tried.items[log["item"][log["kind"] == tables.CLOSE]]
    closes = closes[closes["kind"] == tables.CLOSE]
    task_of = dict(zip(closes["target"].tolist(), closes["task"].tolist(), strict=True))
    late = sections["dark_at_start"] & (sections["island"] != NONE)
    late &= sections["since"] >= from_min
    fed = (late & (sections["feed"] != NONE)).nonzero()[0]
    feeds = switches[sections["feed"][fed]]
    above = dict(zip(fed.tolist(), feeds["from_section"] + feeds["to_section"] - fed, strict=True))
    for section in late.nonzero()[0].tolist():
        head = section
        while head not in task_of and head in above:
            head = above[head]
        if head in task_of:
            value[task_of[head]] += worth[section]
    return value


def proposal(part: Excerpt, found: Genome, merit: Floats) -> Proposal:
    genes = found.genes.copy()
    whole_switch = np.concatenate((part.switches, [tables.OWN_SOURCE, NONE]))
    genes["via"], genes["partner"] = whole_switch[genes["via"]], whole_switch[genes["partner"]]
    moves = genes[len(part.tasks) :]
    given = np.concatenate((part.own, (moves["via"] != NONE) & ~moves["skip"]))
    given &= ~genes["kept"]  # These stay where they are in the whole order.
    tasks = np.concatenate((part.tasks, np.full(len(moves), NONE)))
    unranked = np.setdiff1d(np.arange(len(genes)), found.order)
    order, merit = np.r_[found.order, unranked], np.r_[merit, np.zeros(len(unranked))]
    merit, order = merit[given[order]], order[given[order]]
    return Proposal(
        tasks=tuple(tasks[order].tolist()),
        genes=gene_columns(genes[order]),
        merit=tuple(merit.tolist()),
        dropped=tuple(part.moves.tolist()),
    )


def merged(genome: Genome, merit: Floats, offer: Proposal, first_transfer: int) -> Genome:
    """Transfers for which no task is left are passed over."""
    genes, tasks = genome.genes.copy(), np.array(offer.tasks, np.int64)
    genes["via"][[task for task in offer.dropped if not genes["kept"][task]]] = NONE
    moves = genes[first_transfer:]
    spare = first_transfer + ((moves["via"] == NONE) | moves["skip"]).nonzero()[0]
    homeless = (tasks == NONE).nonzero()[0][: len(spare)]
    tasks[homeless] = spare[: len(homeless)]
    genes[tasks[tasks != NONE]] = gene_table(offer.genes)[tasks != NONE]
    ranked, others = np.isin(tasks, genome.order), ~np.isin(genome.order, tasks)
    order = np.concatenate((genome.order[others], tasks[ranked]))
    keys = np.concatenate((merit[others], np.array(offer.merit)[ranked]))
    return Genome(genes, order[np.argsort(-keys, kind="stable")])
