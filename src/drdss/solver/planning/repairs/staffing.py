"""Named crews for steps that were made outside the search."""

from collections.abc import Sequence

from drdss.solver.grid.execution import as_moment
from drdss.solver.grid.network import compile_network
from drdss.solver.grid.snapshot import Timed, shifted
from drdss.solver.grid.travel import atlas
from drdss.solver.model.case import Case
from drdss.solver.model.plan import Operation
from drdss.solver.planning.repairs.roster import Posting, first_to_begin, postings


def staffed(
    case: Case, earlier: Sequence[Operation], operations: Sequence[Timed]
) -> tuple[Timed, ...]:
    """`operations`, each manual one with the crew that can be there first after `earlier`.

    A wait for a crew puts off all later steps as well, and the close that an open must follow at
    once. A step for which there is no crew is left without, for the replay to refuse.
    """
    if not case.crews:
        return tuple(operations)
    crews, delay_min = postings(case, earlier), 0.0
    found: list[Timed] = []
    for group in _inseparable(operations):
        called: dict[int, Posting] = {}
        for position, job in enumerate(group):
            if not compile_network(case).needs_crew(job):
                continue
            free = [one for one in crews if all(one is not c for c in called.values())] or crews
            ready_min, minutes = job.start + delay_min, job.end - job.start
            if offer := first_to_begin(case, free, atlas(case).of_job(job), ready_min, minutes):
                called[position], delay_min = offer[0], offer[1] - job.start
        for position, job in enumerate(shifted(group, delay_min)):
            if posting := called.get(position):
                posting.place, posting.free_min = atlas(case).of_job(job), job.end
            found.append(job.model_copy(update={"crew_id": posting.crew_id}) if posting else job)
    return tuple(found)


def _inseparable(operations: Sequence[Timed]) -> list[list[Timed]]:
    """Each step alone, except the two of a hot transfer."""
    groups: list[list[Timed]] = []
    for operation in operations:
        last = groups[-1][-1] if groups else None
        follows = last and last.action == "close" and as_moment(last.end - operation.start) == 0
        if follows and operation.action == "open":
            groups[-1].append(operation)
        else:
            groups.append([operation])
    return groups
