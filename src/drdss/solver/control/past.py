"""Looking back in a log: for an entry, or for the network as it was."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from drdss.solver.control.incident import Incident
from drdss.solver.control.log import comes_after
from drdss.solver.control.moments import standing_events, tally_of
from drdss.solver.control.positions import opening_situation
from drdss.solver.control.tally import Tally
from drdss.solver.grid.execution import as_moment
from drdss.solver.model.events import AnyFieldEvent
from drdss.solver.model.incident import AnyLogEntry, IncidentState, Situation

LEAST_GAP = 25


class IndexedLog(Sequence[AnyLogEntry]):
    """A log that can be looked back in without reading it all. A plain list will also do."""

    def find(self, key: str) -> AnyLogEntry | None:
        raise NotImplementedError

    def checkpoints(self, until_min: float) -> Iterator[IncidentState]:
        """States of its beginnings that have not passed a minute, the longest first."""
        raise NotImplementedError


@dataclass(frozen=True)
class Past:
    """A situation, and the field events that follow it."""

    start: Situation
    events: Sequence[AnyFieldEvent]

    def without(self, key: str) -> "Past":
        return replace(self, events=[event for event in self.events if event.key != key])

    def at(self, incident: Incident, minute: float) -> Tally:
        return tally_of(incident, self.start, self.events, minute)


def thinned(positions: Sequence[int], latest: int) -> list[int]:
    """The checkpoints to keep, latest first: no gap may be wider than its distance from the end."""
    kept, newer = [], latest
    for position, older in zip(positions, [*positions[1:], None], strict=False):
        if older is None or newer - older > max(LEAST_GAP, latest - newer):
            kept.append(position)
            newer = position
    return kept


def find_entry(log: Sequence[AnyLogEntry], key: str) -> AnyLogEntry | None:
    if isinstance(log, IndexedLog):
        return log.find(key)
    return next((entry for entry in reversed(log) if entry.key == key), None)


def past_from(
    incident: Incident, log: Sequence[AnyLogEntry], minute: float, holding: str | None = None
) -> Past:
    """As little of the past as reaches back to a minute, and to the entry `holding` that key."""
    for state in log.checkpoints(as_moment(minute)) if isinstance(log, IndexedLog) else ():
        later, resumption = log[state.position :], state.resumption
        holds = holding is None or any(entry.key == holding for entry in later)
        if holds and comes_after(later, state.situation.minute):
            return Past(resumption.before, [*resumption.events, *standing_events(later)])
    return Past(opening_situation(incident), standing_events(log))
