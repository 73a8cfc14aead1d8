"""One small random change to a genome. A move returns False if it found nothing to change."""

from drdss.solver.planning.search.kernel.chance import chance
from drdss.solver.planning.search.kernel.compiling import compiled
from drdss.solver.planning.search.kernel.feed_moves import darken, refeed, restage, wait_for_safety
from drdss.solver.planning.search.kernel.field_moves import vary_route, vary_site
from drdss.solver.planning.search.kernel.order_moves import reorder, toggle
from drdss.solver.planning.search.kernel.tables import (
    Model,
    Walk,
)
from drdss.solver.planning.search.kernel.transfer_moves import vary_transfer


@compiled
def vary(m: Model, walk: Walk, s: int) -> bool:
    if len(m.crews) and chance(walk) < 0.3:
        return vary_route(m, walk)
    if len(m.sites) and chance(walk) < 0.12:
        return vary_site(m, walk, s)
    choice = chance(walk)
    if choice < 0.25:
        return reorder(m, walk)
    if choice < 0.70:
        return refeed(m, walk, s)
    if choice < 0.82:
        return restage(m, walk, s)
    if choice < 0.85:
        return darken(m, walk, s)
    if choice < 0.89:
        return toggle(m, walk)
    if choice < 0.91:
        return wait_for_safety(m, walk, s)
    return vary_transfer(m, walk, s)
