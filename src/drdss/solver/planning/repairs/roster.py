"""Where each crew is, and from when it is free, as jobs are handed out one after another."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from drdss.solver.grid.network import compile_network
from drdss.solver.grid.travel import Place, atlas
from drdss.solver.model.case import Case
from drdss.solver.model.crews import Crew
from drdss.solver.model.plan import Operation
from drdss.solver.planning.durations import TRAVEL_GRAIN_MIN


@dataclass
class Posting:
    """A crew after its last job. `crew` is None for one that has no name, and does not travel."""

    crew: Crew | None
    place: Place | None = None
    free_min: float = 0

    @property
    def crew_id(self) -> str | None:
        return self.crew.id if self.crew else None

    @property
    def until_min(self) -> float:
        return math.inf if not self.crew or self.crew.until_min is None else self.crew.until_min


def postings(case: Case, operations: Iterable[Operation]) -> list[Posting]:
    """The crews as `operations` leave them."""
    places = atlas(case)
    named = {c.id: Posting(c, places.of_crew(c), c.from_min) for c in case.crews}
    jobs = len(case.repairs) + sum(branch.switch == "manual" for branch in case.branches)
    crews = list(named.values()) or [Posting(None) for _ in range(min(case.settings.crews, jobs))]
    for job in sorted(operations, key=lambda op: (op.start, op.end)):
        if crews and compile_network(case).needs_crew(job):
            # Of crews without names, the one that came free last, so that the others stay free.
            posting = named.get(job.crew_id or "") or min(
                crews, key=lambda one: (one.free_min > job.start, abs(job.start - one.free_min))
            )
            posting.place, posting.free_min = places.of_job(job), max(posting.free_min, job.end)
    return crews


def first_to_begin(
    case: Case, crews: Iterable[Posting], place: Place | None, ready_min: float, minutes: float
) -> tuple[Posting, float] | None:
    """The crew that can begin a job first and end it within its shift, and when it begins."""
    offers = []
    for posting in crews:
        journey = atlas(case).travel_min(posting.crew, posting.place, place) if posting.crew else 0
        start_min = max(ready_min, posting.free_min + rounded_up(journey))
        if start_min + minutes <= posting.until_min:
            offers.append((start_min, journey, posting))
    if not offers:
        return None
    start_min, _, posting = min(offers, key=lambda offer: offer[:2])
    return posting, start_min


def rounded_up(journey_min: float) -> float:
    return math.ceil(journey_min / TRAVEL_GRAIN_MIN - 1e-7) * TRAVEL_GRAIN_MIN
