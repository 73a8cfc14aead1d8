"""Partition adjustment: divide each candidate's dead network, and keep the best candidate."""

from collections.abc import Sequence

from drdss.solver.model.analysis import Candidate, Partition, Partitioning
from drdss.solver.model.case import Case
from drdss.solver.model.options import PlanOptions
from drdss.solver.planning.estimate.forest import DEAD, Forest
from drdss.solver.planning.estimate.graph import graph_of
from drdss.solver.planning.estimate.owners import normal_owners
from drdss.solver.planning.estimate.start import starting_forest
from drdss.solver.planning.upper.boundary import shift_boundaries
from drdss.solver.planning.upper.connectivity import boundary_pairs
from drdss.solver.planning.upper.moves import after_transfers
from drdss.solver.planning.upper.overlap import remove_overlaps
from drdss.solver.planning.upper.status import own_allocations

__all__ = ["candidate_forest", "choose", "normal_owners", "partition"]


def candidate_forest(case: Case, options: PlanOptions, candidate: Candidate) -> Forest:
    forest = starting_forest(graph_of(case), options.moves_partitions)
    return after_transfers(forest, candidate.transfers)


def partition(case: Case, options: PlanOptions, candidate: Candidate) -> Partitioning:
    """One partition for each island, numbered from 0 in the order of `Status.islands`."""
    forest = candidate_forest(case, options, candidate)
    graph = forest.graph
    own = own_allocations(forest)
    separate, removed = remove_overlaps(forest, own)
    claims = shift_boundaries(forest, own, separate)
    sections = [
        [*members, *claim.scope] for members, claim in zip(forest.members, claims, strict=True)
    ]
    owner = {section: island for island, held in enumerate(sections) for section in held}
    partitions = tuple(
        Partition(
            number=island,
            leader=forest.leaders[island].source.id,
            buses=graph.bus_ids(sections[island]),
            estimated_income=claim.income[island],
        )
        for island, claim in enumerate(claims)
    )
    transfer_cost = sum(transfer.cost for transfer in candidate.transfers)
    return Partitioning(
        candidate=candidate,
        partitions=partitions,
        removed_branches=_dividing(forest, removed, owner) if removed else (),
        boundary_pairs=boundary_pairs(forest, claims, owner),
        estimated_income=sum(part.estimated_income for part in partitions) - transfer_cost,
    )


def _dividing(forest: Forest, removed: list[int], owner: dict[int, int]) -> tuple[str, ...]:
    """Links that keep two partitions apart in the dead network, in the order of their removal."""
    links = forest.graph.links
    return tuple(
        link.id
        for link in (links[number] for number in dict.fromkeys([*removed, *range(len(links))]))
        if link.from_section in owner and link.to_section in owner and not link.faulted
        if owner[link.from_section] != owner[link.to_section]
        if DEAD in (forest.island[link.from_section], forest.island[link.to_section])
    )


def choose(options: PlanOptions, partitionings: Sequence[Partitioning]) -> Partitioning:
    """The best scenario, if it beats the untouched one by `transfer_threshold`; else that one."""
    untouched, *others = sorted(partitionings, key=lambda one: one.candidate.number)
    best = max(others, key=lambda one: one.estimated_income, default=untouched)
    margin = options.transfer_threshold * abs(untouched.estimated_income)
    return best if best.estimated_income - untouched.estimated_income > margin else untouched
