"""Which sections are searched together.

A limb is a feeder with all that the present plan hangs from it. Limbs meet only at open points and
at their substation's trunk, so each cluster of limbs can be planned by itself.
"""

import heapq
from collections import defaultdict

import numpy as np

from drdss.solver.grid.arrays import Rows
from drdss.solver.grid.topology import label_pieces
from drdss.solver.planning.search.kernel.tables import NONE, Genome, Model, Table

# How much it matters that a switch stays within one cluster, by how many of its ends are dark.
# A dark area needs the live feeders around it most.
PULL = np.array([0.02, 1.0, 0.1])
# Pulls are scattered by this factor, so that each pass cuts elsewhere.
SCATTER = 2.5
# A live section adds this much to a cluster's size, against 1 for one to be restored.
LIVE_SIZE = 0.15
# Limbs this many open points away still count: one to feed, and one to make room on it.
NEIGHBOURS = 2


def trunk_of(start: Model) -> Table:
    """Whether each section is an infeed's own, or carries its power on with no load on the way."""
    sections, switches, sources = start.sections, start.switches, start.sources
    bare = (sections["feed"] != NONE) & (sections["mw"] == 0)
    bare &= sections["first_load"] == sections["end_load"]
    bare[sources["section"]] = False
    passing, trunk = bare.nonzero()[0], np.zeros(len(sections), bool)
    feeds = switches[sections["feed"][passing]]
    trunk[sources["section"][sources["infeed"] & sources["leads"]]] = True
    piece = label_pieces(len(sections), feeds["from_section"], feeds["to_section"])
    return np.isin(piece, piece[trunk])


def _limbs(start: Model, genome: Genome, trunk: Table) -> Rows:
    """Each section's limb. Sections of a trunk stand alone."""
    sections, switches, genes = start.sections, start.switches, genome.genes
    feeds = np.where(sections["dark_at_start"], genes["via"][: len(sections)], sections["feed"])
    joining = switches[feeds[feeds >= 0]]
    moves = genes[len(sections) + len(start.loads) + len(start.sources) :]
    moves = moves[(moves["via"] != NONE) & ~moves["skip"]]
    ties = switches[moves["via"]]
    cuts = switches[np.where(moves["partner"] == NONE, moves["via"], moves["partner"])]
    one = np.concatenate([joining["from_section"], *[ties["from_section"]] * 3])
    other = np.concatenate(
        [joining["to_section"], ties["to_section"], cuts["from_section"], cuts["to_section"]]
    )
    apart = trunk[one] | trunk[other]
    return label_pieces(len(sections), one[~apart], other[~apart])


def divide(
    start: Model, genome: Genome, focus: Rows, most_size: float, random: np.random.Generator
) -> list[Rows]:
    """The sections of each cluster that holds some of `focus`. No trunk is in any."""
    trunk, switches = trunk_of(start), start.switches
    limb = _limbs(start, genome, trunk)
    wanted = np.isin(np.arange(len(limb)), focus) & ~trunk
    dark = start.sections["dark_at_start"]
    one, other = switches["from_section"], switches["to_section"]
    shut = trunk | ~start.sections["open_to_supply"]
    crossing = (limb[one] != limb[other]) & ~(switches["faulted"] | shut[one] | shut[other])
    one, other = one[crossing], other[crossing]
    near = np.isin(np.arange(len(limb)), limb[wanted])
    for _ in range(NEIGHBOURS):
        beside = near[limb[one]] | near[limb[other]]
        near[limb[one[beside]]] = near[limb[other[beside]]] = True
    crossing = near[limb[one]] & near[limb[other]]
    one, other = one[crossing], other[crossing]
    pull = PULL[dark[one].astype(int) + dark[other]] * SCATTER ** random.normal(size=len(one))
    size = np.where(wanted, 1, LIVE_SIZE)
    group = _agglomerate(np.bincount(limb, size), limb[one], limb[other], pull, most_size)[limb]
    bundles = _bundle(np.unique(group[wanted]), np.bincount(group, size), most_size)
    return [np.isin(group, bundle).nonzero()[0] for bundle in bundles]


def _bundle(groups: Rows, size: Table, most_size: float) -> list[list[int]]:
    """Small groups that nothing joins still share crews, so they are searched together."""
    bundles: list[list[int]] = []
    for group in sorted(groups.tolist(), key=lambda group: -size[group]):
        roomy = (bundle for bundle in bundles if size[bundle].sum() + size[group] <= most_size)
        if (bundle := next(roomy, None)) is None:
            bundles.append([group])
        else:
            bundle.append(group)
    return bundles


def _agglomerate(size: Table, one: Rows, other: Rows, pull: Table, most_size: float) -> Rows:
    """Join the two groups that pull hardest for their size, for as long as any two fit."""
    sizes: list[float] = size.tolist()
    pulls: dict[int, dict[int, float]] = defaultdict(lambda: defaultdict(float))
    for a, b, strength in zip(one.tolist(), other.tolist(), pull.tolist(), strict=True):
        pulls[a][b] += strength
        pulls[b][a] += strength

    def entry(a: int, b: int) -> tuple[float, int, int]:
        return -pulls[a][b] / (sizes[a] + sizes[b]) ** 0.5, a, b

    heap = sorted(entry(a, b) for a in list(pulls) for b in pulls[a] if a < b)
    joined = []
    while heap:
        _, a, b = best = heapq.heappop(heap)
        if b not in pulls[a] or best != entry(a, b) or sizes[a] + sizes[b] > most_size:
            continue
        joined.append((a, b))
        sizes[a] += sizes[b]
        for c, strength in pulls.pop(b).items():
            del pulls[c][b]
            if c != a:
                pulls[c][a] = pulls[a][c] = pulls[a][c] + strength
        for c in pulls[a]:
            heapq.heappush(heap, entry(a, c))
    pairs = np.array(joined, np.int64).reshape(-1, 2)
    return label_pieces(len(sizes), pairs[:, 0], pairs[:, 1])
