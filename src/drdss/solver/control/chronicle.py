"""The history of a log that keeps growing, at the cost of its new entries alone."""

from collections.abc import Sequence
from dataclasses import dataclass

from drdss.solver.control.history import History
from drdss.solver.control.incident import Incident
from drdss.solver.control.log import comes_after
from drdss.solver.control.moments import standing_events
from drdss.solver.control.past import thinned
from drdss.solver.grid.execution import as_moment
from drdss.solver.model.events import AnyFieldEvent
from drdss.solver.model.incident import AnyLogEntry


@dataclass(frozen=True)
class _Bookmark:
    """The history of all before a minute, and that minute's events, since more may come for it."""

    before: History
    minute: float = 0
    events: Sequence[AnyFieldEvent] = ()


class Chronicle:
    """For one log, and one thread at a time. A late entry sends it back to an earlier bookmark."""

    def __init__(self, incident: Incident) -> None:
        self._bookmarks = {0: _Bookmark(History(incident))}
        """By position in the log, the latest first."""

    def history(self, log: Sequence[AnyLogEntry], minute: float) -> History:
        """Up to a minute that no event of the log has passed."""
        for position, bookmark in self._bookmarks.items():
            entries = [*bookmark.events, *log[position:]]
            if position <= len(log) and comes_after(entries, bookmark.minute):
                break
        events = standing_events(entries)
        last_min = max((as_moment(event.at) for event in events), default=bookmark.minute)
        before = bookmark.before.after(x for x in events if as_moment(x.at) < last_min)
        latest = _Bookmark(before, last_min, [x for x in events if as_moment(x.at) == last_min])
        earlier = thinned([p for p in self._bookmarks if p <= position], len(log))
        self._bookmarks = {len(log): latest} | {p: self._bookmarks[p] for p in earlier}
        return before.until(minute, latest.events)
