"""Repairs that bring no load back within the horizon: the search leaves them, the crews do not."""

from collections.abc import Iterator, Sequence

from drdss.solver.grid.execution import as_moment
from drdss.solver.grid.isolation import dangers, zone_of
from drdss.solver.grid.network import SWITCHING
from drdss.solver.grid.state import GridState
from drdss.solver.grid.travel import atlas
from drdss.solver.model.case import Case
from drdss.solver.model.plan import Operation
from drdss.solver.planning.outset import Outset
from drdss.solver.planning.repairs.roster import first_to_begin, postings
from drdss.solver.planning.repairs.steps import Remainder, remainders
from drdss.solver.planning.search.verified import Verified, verify


def with_leftover_repairs(outset: Outset, verified: Verified) -> Verified:
    """Add each that is isolated anyway and fits after a crew's last job, soonest done first."""
    if not outset.case.repairs:
        return verified
    case, state, places = outset.case, verified.replay.state, atlas(outset.case)
    left = {
        one: max(one.since_min, _settled_min(state, row, verified.operations))
        for row, one in enumerate(remainders(case, verified.operations))
        if one.steps and not any(dangers(state, row, ()))
        if ("repairs", one.repair.id) not in outset.tagged
    }
    if not left:
        return verified
    crews, more = postings(case, verified.operations), []
    for one in [one for one in left if not one.minutes]:
        more += one.ending_at(left.pop(one), None)
    while left:
        offers = []
        for one, ready_min in left.items():
            able = (posting for posting in crews if one.suits(posting.crew))
            offer = first_to_begin(case, able, places.of_repair(one.repair), ready_min, one.minutes)
            if offer and offer[1] + one.minutes < case.settings.horizon_min:
                offers.append((as_moment(offer[1] + one.minutes), one, offer[0]))
        if not offers:
            break
        # Work that has been begun is finished first.
        end_min, one, posting = min(offers, key=lambda offer: (not offer[1].is_begun, offer[0]))
        more += one.ending_at(end_min, posting.crew_id)
        posting.place, posting.free_min = places.of_repair(one.repair), end_min
        del left[one]
    longer = verify(outset, (*verified.added(outset), *more)) if more else verified
    return verified if longer.faults else longer


def _settled_min(state: GridState, repair: int, operations: Sequence[Operation]) -> float:
    """When the last step ends that works on a repair's zone as the order leaves it."""
    network, zone = state.network, zone_of(state, repair)
    equipment = network.case.repairs[repair].equipment

    def touches(operation: Operation) -> bool:
        pieces = state.topology.piece_of_bus[list(network.target_buses(operation))].tolist()
        return zone in pieces or equipment == ("branches", operation.target)

    steps = (op for op in operations if op.action in (*SWITCHING, "connect"))
    return max((op.end for op in steps if touches(op)), default=0.0)


def unplanned_repairs(case: Case, verified: Verified) -> Iterator[str]:
    """A warning for each repair that an order does not finish."""
    for row, one in enumerate(remainders(case, verified.operations)):
        if one.steps:
            how = "finished" if one.is_begun else "planned"
            cause = _hindrance(case, one, next(dangers(verified.replay.state, row, ()), None))
            if ("repairs", one.repair.id) in verified.tagged:
                cause = "no step of it may be taken at present"
            yield f"Repair {one.repair.id} is not {how}: {cause}."


def _hindrance(case: Case, one: Remainder, danger: str | None) -> str:
    able = [crew for crew in case.crews if one.suits(crew)]
    if not case.crew_count:
        return "there is no crew"
    if case.crews and not able:
        return f"no crew has the skill {one.repair.skill}"
    if danger:
        return danger
    limit = f"the horizon, minute {case.settings.horizon_min:g}"
    if any(crew.until_min is not None for crew in able):
        limit = f"the end of its shift or {limit}"
    return f"after its other jobs, no crew has {one.minutes:g} minutes at the site before {limit}"
