"""Boundary node pairs: whether two partitions may be joined, and when that pays."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import inf

from drdss.solver.model.analysis import BoundaryPair
from drdss.solver.model.case import Infeed
from drdss.solver.planning.estimate.allocation import Allocation, allocate
from drdss.solver.planning.estimate.forest import DEAD, Forest
from drdss.solver.planning.estimate.graph import Link
from drdss.solver.planning.estimate.reach import path_to
from drdss.solver.planning.estimate.start import dead_sections

MOST_JOINS_TRIED = 24
LEAST_SURPLUS_MW = 1e-6


@dataclass(frozen=True, slots=True)
class _Join:
    """A donor's surplus put to use in another partition."""

    gain: float
    minute: float
    link: Link
    donor: int
    receiver: int


def boundary_pairs(
    forest: Forest, claims: Sequence[Allocation], owner: dict[int, int]
) -> tuple[BoundaryPair, ...]:
    """Every sound switch between two partitions. `owner` gives each section's partition."""
    boundary = [
        (link, owner[link.from_section], owner[link.to_section])
        for link in forest.graph.links
        if link.from_section in owner and link.to_section in owner and not link.faulted
        if owner[link.from_section] != owner[link.to_section]
    ]
    objections = {link.id: _objection(forest, claims, link, *sides) for link, *sides in boundary}
    joins = _best_joins(forest, claims, owner, [b for b in boundary if not objections[b[0].id]])
    pairs = []
    for link, one, other in boundary:
        branch, join = forest.graph.case.branches[link.branch], joins.get(link.id)
        pairs.append(
            BoundaryPair(
                branch=link.id,
                from_bus=branch.from_bus,
                to_bus=branch.to_bus,
                partitions=(one, other),
                may_join=not objections[link.id],
                detail=objections[link.id] or _verdict(forest, join),
                join_min=join.minute if join else None,
            )
        )
    return tuple(pairs)


def _objection(
    forest: Forest, claims: Sequence[Allocation], link: Link, one: int, other: int
) -> str:
    """Why the two may not be joined here, or nothing. A unit's governor matches the angle."""
    near, far = forest.leaders[one], forest.leaders[other]
    if isinstance(near.source, Infeed) and isinstance(far.source, Infeed):
        return f"Infeeds {near.source.id} and {far.source.id} may not stay in parallel."
    if forest.territory and forest.territory[near.section] != forest.territory[far.section]:
        return "Partitions are fixed, and these belong to different sources."
    apart_pu = abs(
        _voltage_pu(claims[one], link.from_section)
        + link.leg.boost / 2
        - _voltage_pu(claims[other], link.to_section)
    )
    limit_pu = forest.graph.case.settings.transfer_max_voltage_difference_pu
    if apart_pu > limit_pu:
        return (
            f"The voltages would differ by about {apart_pu:.3f} p.u., and {limit_pu:g} is allowed."
        )
    return ""


def _voltage_pu(claim: Allocation, section: int) -> float:
    """With the allocated load on. A section that it leaves dead takes that of its supply."""
    boost = 0.0
    while claim.forest.island[section] == DEAD:
        link = claim.forest.graph.links[claim.scope[section].link]
        boost += link.leg.boost if link.to_section == section else -link.leg.boost
        section = claim.scope[section].parent
    return claim.forest.voltage_pu(section) + boost / 2


def _verdict(forest: Forest, join: _Join | None) -> str:
    if join is None:
        return "They can be synchronised, but a join here is not expected to restore more."
    donor, receiver = (forest.leaders[side].source.id for side in (join.donor, join.receiver))
    return (
        f"Spare power of {donor} restores load that {receiver} cannot, worth about {join.gain:.4g}."
    )


def _best_joins(
    forest: Forest,
    claims: Sequence[Allocation],
    owner: dict[int, int],
    allowed: list[tuple[Link, int, int]],
) -> dict[str, _Join]:
    """The joins that gain most, using each surplus and each shortage once, by switch id."""
    quickest: dict[tuple[int, int], tuple[float, Link]] = {}
    for link, one, other in allowed:
        minute = link.operate_min + max(
            _ready_min(forest, claims[one], one, link.from_section),
            _ready_min(forest, claims[other], other, link.to_section),
        )
        for sides in ((one, other), (other, one)):
            if claims[sides[1]].short and minute < quickest.get(sides, (inf,))[0]:
                quickest[sides] = (minute, link)
    tried = sorted(quickest, key=lambda sides: -claims[sides[1]].shortfall)[:MOST_JOINS_TRIED]
    found = [_pooled(forest, claims, owner, *sides, *quickest[sides]) for sides in tried]

    group = list(range(len(claims)))
    fed = {n for n, leader in enumerate(forest.leaders) if isinstance(leader.source, Infeed)}
    joins: dict[str, _Join] = {}
    for join in sorted(filter(None, found), key=lambda join: -join.gain):
        one, other = group[join.donor], group[join.receiver]
        used = any(join.donor == j.donor or join.receiver == j.receiver for j in joins.values())
        ample = not claims[join.donor].short and join.receiver not in [
            j.receiver for j in joins.values()
        ]
        if one != other and not {one, other} <= fed and (ample or not used):
            joins[join.link.id] = join
            group = [one if number == other else number for number in group]
            fed |= {one} if other in fed else set()
    return joins


def _ready_min(forest: Forest, claim: Allocation, island: int, section: int) -> float:
    """When a partition can be at its boundary.

    With one operation at a time on an island, a join halves the pace. So it waits until each side
    has done its own work.
    """
    path = path_to(claim.scope, section)
    reached_min = path[-1].minute if path else forest.ready_min[section]
    if not claim.busy_min:
        return reached_min
    unfed = [
        a.link for a in path if claim.forest.island[a.section] == DEAD and not forest.closed[a.link]
    ]
    work_min = sum(forest.graph.links[link].operate_min for link in unfed)
    return max(reached_min, claim.busy_min[island] + work_min)


def _pooled(
    forest: Forest,
    claims: Sequence[Allocation],
    owner: dict[int, int],
    donor: int,
    receiver: int,
    minute: float,
    link: Link,
) -> _Join | None:
    """Allocate the receiver's partition again, with the donor's surplus once they are joined."""
    surplus = claims[donor].forest.spare[donor]
    minute = surplus.earliest(LEAST_SURPLUS_MW, minute)
    if minute >= surplus.edges[-1]:
        return None
    area = [s for s in dead_sections(forest.graph) if owner.get(s, receiver) == receiver]
    if forest.territory:
        area = list(claims[receiver].scope)
    joined = forest.confined([*forest.members[receiver], *area], [receiver])
    spare = joined.spare[receiver]
    for (start_min, end_min), mw in zip(pairwise(surplus.edges), surplus.mw, strict=True):
        spare.add(min(max(mw, 0), link.leg.rating_mva), max(start_min, minute), end_min)
    spare.rated_mw += surplus.rated_mw
    spare.mvar += max(surplus.mvar, 0)
    alone = claims[receiver].income[receiver]
    gain = allocate(joined, [receiver], area, queued=True).income[receiver] - alone
    gain -= forest.graph.case.settings.switching_cost
    return _Join(gain, minute, link, donor, receiver) if gain > 1e-6 * max(alone, 1) else None
