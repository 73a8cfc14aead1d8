"""The course of the search where there are repairs or mobile generators."""

import time
from collections.abc import Callable, Sequence

import numpy as np

from drdss.solver.planning.search.improve import Search, copy_genome
from drdss.solver.planning.search.kernel.tables import NONE, OWN_SOURCE, Genome
from drdss.solver.planning.search.seeds import closed_pieces

PASSES = 2


def improve_field_work(
    search: Search,
    seeds: Sequence[Genome],
    effort: float,
    report: Callable[[float], None],
    deadline_s: float,
) -> None:
    """Generators are placed last, or they would go to load that better switching can reach."""
    if len(search.start.repairs) and len(seeds) > 1:
        seeds = [_mixed_genome(search, seeds, deadline_s), *seeds]
    if not len(search.start.sites) or not len(search.walk.focus):
        search.improve(seeds, effort, report, deadline_s)
        return
    if not any(map(_places_generators, seeds)):
        search.model.sites["bus"] = NONE
    search.improve(seeds, effort, lambda share: report(share / 2), deadline_s)
    search.model.sites["bus"] = search.start.sites["bus"]
    if time.monotonic() < deadline_s:
        sited = search.site_generators(copy_genome(search.walk.best))
        search.improve([sited], effort / 2, lambda share: report(0.5 + share / 2), deadline_s)


def _places_generators(genome: Genome) -> bool:
    return bool(((genome.genes["via"] == OWN_SOURCE) & (genome.genes["partner"] != NONE)).any())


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
                if (seed.genes[members] == best.genes[members]).all():
                    continue
                mixed = copy_genome(best)
                mixed.genes[members] = seed.genes[members]
                if (score := search.score(mixed)) > best_score:
                    best, best_score = mixed, score
    return best
