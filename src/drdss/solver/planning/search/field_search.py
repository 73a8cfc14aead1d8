"""The course of the search where there are repairs or mobile generators."""

import time
from collections.abc import Callable, Sequence

import numpy as np

from drdss.solver.planning.search.improve import Search, copy_genome
from drdss.solver.planning.search.kernel.tables import NONE, OWN_SOURCE, Genome, Table
from drdss.solver.planning.search.seeds import closed_pieces

PASSES = 2
# Rounds whose results are mixed, where the work does not run to one that cools slowly.
RIVALS, RIVAL_EFFORT = 4, 0.6


def improve_field_work(
    search: Search,
    seeds: Sequence[Genome],
    effort: float,
    report: Callable[[float], None],
    deadline_s: float,
) -> None:
    """Generators are placed last, or they would go to load that better switching can reach."""
    if not any(_places_generators(seed.genes) for seed in seeds):
        search.model.sites["bus"] = NONE
    if len(search.start.repairs) and len(search.walk.focus) and len(seeds) > 1:
        seeds = [_mixed_genome(search, seeds, deadline_s), *seeds]
        if search.wanted_work(seeds[0]) > search.most_work(1) / 2:
            rivals = _rivals(
                search, seeds[0], effort, lambda share: report(0.6 * share), deadline_s
            )
            seeds = [_mixed_genome(search, rivals, deadline_s)]
    search.improve(seeds, effort, lambda share: report(0.6 + 0.3 * share), deadline_s)
    search.model.sites["bus"] = search.start.sites["bus"]
    if len(search.start.sites) and len(search.walk.focus) and time.monotonic() < deadline_s:
        sited = search.site_generators(copy_genome(search.walk.best))
        search.improve([sited], effort / 2, lambda share: report(0.9 + 0.1 * share), deadline_s)


def _rivals(
    search: Search, seed: Genome, effort: float, report: Callable[[float], None], deadline_s: float
) -> list[Genome]:
    """Where several quick rounds end. Each gets some areas right, and seldom the same ones."""
    work, found = search.most_work(effort * RIVAL_EFFORT), [seed]
    for number in range(RIVALS):
        for share in search.cool(seed, work, 1.0):
            report((number + share) / RIVALS)
            if time.monotonic() > deadline_s:
                return found
        found.append(copy_genome(search.walk.current))
    return found


def _places_generators(genes: Table) -> bool:
    return bool(((genes["via"] == OWN_SOURCE) & (genes["partner"] != NONE)).any())


def _mixed_genome(search: Search, seeds: Sequence[Genome], deadline_s: float) -> Genome:
    """Each dark area as in the seed that serves it best. Switching round a fault and waiting for
    its repair differ by too many changes for the annealing to go from one to the other."""
    model = search.start
    area, dark = (
        closed_pieces(model, model.switches["closed_at_start"]),
        model.sections["dark_at_start"],
    )
    best = max(seeds, key=search.score)
    best_score = search.score(best)
    for _ in range(PASSES):
        for number in np.unique(area[dark]).tolist():
            if time.monotonic() > deadline_s:
                return best
            members = (area == number).nonzero()[0]
            for seed in seeds:
                # A generator may stand somewhere else already.
                genes = seed.genes[members]
                if _places_generators(genes) or (genes == best.genes[members]).all():
                    continue
                mixed = copy_genome(best)
                mixed.genes[members] = genes
                if (score := search.score(mixed)) > best_score:
                    best, best_score = mixed, score
    return best
