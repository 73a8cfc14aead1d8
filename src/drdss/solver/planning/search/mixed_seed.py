"""A genome that takes each dark area from whichever rule of thumb serves it best."""

import time
from collections.abc import Sequence

import numpy as np

from drdss.solver.planning.search.improve import Search, copy_genome
from drdss.solver.planning.search.kernel.tables import Genome
from drdss.solver.planning.search.seeds import closed_pieces

PASSES = 2


def mixed_genome(search: Search, seeds: Sequence[Genome], deadline_s: float) -> Genome:
    """To switch round a fault or to wait for its repair differ by too many steps for annealing."""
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
