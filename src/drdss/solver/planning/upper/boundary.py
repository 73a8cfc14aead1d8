"""Boundaries moved to where they lose least income.

Branch values count a load once for every island that wants it, so they can shut a small island
in. The paper settles a doubtful cut by the fall in income; here every cut may be so revised.
"""

from collections.abc import Collection, Sequence

from drdss.solver.planning.estimate.allocation import Allocation, allocate
from drdss.solver.planning.estimate.forest import DEAD, Forest

# Work is counted in sections allocated.
LEAST_WORK, WORK_PER_SECTION, MOST_WORK = 100, 12, 3000
LEAST_GAIN = 1e-4
"""Share of two partitions' income for which their boundary is moved."""


def shift_boundaries(
    forest: Forest, own: Sequence[Allocation], separate: Sequence[Allocation]
) -> list[Allocation]:
    """Each partition's allocation, once contested load has gone to where it earns most.

    `own` has each island's allocation of its whole scope, and `separate` of its share.
    """
    claims = [_within(forest, island, claim.scope) for island, claim in enumerate(separate)]
    contested = sum(len(whole.scope) for whole in own) - sum(len(c.scope) for c in claims)
    work_left = min(LEAST_WORK + WORK_PER_SECTION * contested, MOST_WORK) if contested else 0
    tried: set[tuple[int, int]] = set()
    while work_left > 0:
        for taker, giver, path in _bids(own, claims, tried):
            tried.add((taker, path[0]))
            before = (claims[taker], claims[giver])
            work_left -= sum(len(claim.scope) for claim in before) + 2
            kept = _within(forest, giver, [s for s in before[1].scope if s not in path])
            area = [s for s in (*before[0].scope, *before[1].scope) if s not in kept.scope]
            after = (_within(forest, taker, area), kept)
            if _income(after) > _income(before) * (1 + LEAST_GAIN):
                claims[taker], claims[giver] = after
                break
            if work_left <= 0:
                break
        else:
            break
    return claims


def _within(forest: Forest, island: int, area: Collection[int]) -> Allocation:
    """Any link between these sections may be used, even one that was taken out on the way."""
    return allocate(forest.confined([*forest.members[island], *area]), [island], area, queued=True)


def _income(claims: Sequence[Allocation]) -> float:
    return sum(income for claim in claims for income in claim.income.values())


def _bids(
    own: Sequence[Allocation], claims: Sequence[Allocation], tried: set[tuple[int, int]]
) -> list[tuple[int, int, list[int]]]:
    """Taker, giver and the giver's sections on the way to a load, the likeliest to gain first."""
    owner = {section: island for island, claim in enumerate(claims) for section in claim.scope}
    bids = []
    for taker, whole in enumerate(own):
        for section, income in whole.section_income.items():
            giver = owner.get(section, taker)
            if giver == taker or (taker, section) in tried or not claims[giver].shortfall:
                continue
            line = [s for s in whole.forest.lineage(section) if s in whole.scope]
            if any(owner.get(s, DEAD) not in (taker, giver) for s in line):
                continue
            # What the giver serves there now is not all lost: its power and time are freed.
            promise = income - claims[giver].section_income.get(section, 0.0) / 2
            path = [s for s in line if owner[s] == giver]
            if promise > 0:
                bids.append((promise / len(path), taker, giver, path))
    return [bid[1:] for bid in sorted(bids, key=lambda bid: -bid[0])]
