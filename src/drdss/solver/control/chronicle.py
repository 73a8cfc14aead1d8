"""The history of a log that keeps growing, at the cost of its new entries alone."""

from collections.abc import Sequence

from drdss.solver.control.history import History
from drdss.solver.control.incident import Incident
from drdss.solver.control.log import comes_after
from drdss.solver.control.moments import standing_events
from drdss.solver.grid.execution import as_moment
from drdss.solver.model.events import AnyFieldEvent
from drdss.solver.model.incident import AnyLogEntry

LOOSE_EVENTS = 100
"""So many of the latest are taken anew each time, since late reports may come among them."""


class Chronicle:
    """For one log and one thread at a time. What reaches further back makes it start over."""

    def __init__(self, incident: Incident) -> None:
        self._incident = incident
        self._start_over()

    def _start_over(self) -> None:
        self._settled, self._loose_from_min = History(self._incident), 0.0
        self._position: int = 0
        self._loose: list[AnyFieldEvent] = []

    def history(self, log: Sequence[AnyLogEntry], minute: float) -> History:
        """Up to a minute that no event of the log has passed."""
        if len(log) < self._position or not self._fits(log[self._position :]):
            self._start_over()
        loose = standing_events([*self._loose, *log[self._position :]])
        minutes = sorted(as_moment(event.at) for event in loose)
        if len(loose) > LOOSE_EVENTS:
            self._loose_from_min = minutes[-LOOSE_EVENTS]
            self._settled.take(x for x in loose if as_moment(x.at) < self._loose_from_min)
        self._loose = [x for x in loose if as_moment(x.at) >= self._loose_from_min]
        self._position = len(log)
        return self._settled.until(minute, self._loose)

    def _fits(self, entries: Sequence[AnyLogEntry]) -> bool:
        return comes_after([*self._loose, *entries], self._loose_from_min)
