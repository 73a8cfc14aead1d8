"""Named crews for steps that were made outside the search."""

from collections.abc import Sequence

from drdss.solver.grid.execution import as_moment
from drdss.solver.grid.network import compile_network
from drdss.solver.grid.travel import atlas
from drdss.solver.model.case import Case
from drdss.solver.model.plan import Operation
from drdss.solver.planning.repairs.roster import first_to_begin, postings


def staffed(
    case: Case, earlier: Sequence[Operation], operations: Sequence[Operation]
) -> tuple[Operation, ...]:
    """`operations`, each manual one with the crew that can be there first after `earlier`.

    A wait for a crew puts off all later steps as well. One for which there is no crew is left
    without, for the replay to refuse.
    """
    if not case.crews:
        return tuple(operations)
    crews, delay_min, found = postings(case, earlier), 0.0, []
    for operation in operations:
        crew_id, minutes = operation.crew_id, operation.end - operation.start
        if compile_network(case).needs_crew(operation):
            place = atlas(case).of_job(operation)
            if offer := first_to_begin(case, crews, place, operation.start + delay_min, minutes):
                posting, start_min = offer
                crew_id, delay_min = posting.crew_id, start_min - operation.start
                posting.place, posting.free_min = place, start_min + minutes
        start, end = as_moment(operation.start + delay_min), as_moment(operation.end + delay_min)
        found.append(operation.model_copy(update={"start": start, "end": end, "crew_id": crew_id}))
    return tuple(found)
