"""An incident's log in the database, of which only what is asked for is read."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import overload

from pydantic import TypeAdapter
from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from drdss.app.services.incidents.checkpoints import Checkpoints
from drdss.app.services.memory import Memory
from drdss.app.store.incident_tables import EntryRow, IncidentRow
from drdss.solver.control.past import IndexedLog
from drdss.solver.model.events import Correction
from drdss.solver.model.incident import AnyLogEntry, IncidentState, LogEntry

ENTRY: TypeAdapter[AnyLogEntry] = TypeAdapter(LogEntry)
PAGE, WARM_PAGES = 100, 100
KEYS_AT_ONCE = 1000

_pages = Memory[tuple[str, int, int], tuple[AnyLogEntry, ...]](WARM_PAGES)
"""Committed entries, by incident, count of rewinds and page."""


@dataclass(frozen=True)
class _New:
    entry: AnyLogEntry
    logged_min: float
    analysis_json: str | None


class StoredLog(IndexedLog):
    """Within one transaction. What is added can be taken back until `save`."""

    def __init__(self, session: Session, row: IncidentRow, checkpoints: Checkpoints) -> None:
        self._session, self._checkpoints = session, checkpoints
        self._mine = EntryRow.incident_id == row.id
        self._name, self._stored = (row.id, row.rewinds), row.position
        self._new: list[_New] = []
        self._found: dict[str, AnyLogEntry | None] = {}

    def __len__(self) -> int:
        return self._stored + len(self._new)

    @overload
    def __getitem__(self, index: int) -> AnyLogEntry: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[AnyLogEntry]: ...
    def __getitem__(self, index: int | slice) -> AnyLogEntry | Sequence[AnyLogEntry]:
        if isinstance(index, slice):
            return [self[one] for one in range(len(self))[index]]
        index = range(len(self))[index]
        if index >= self._stored:
            return self._new[index - self._stored].entry
        number, place = divmod(index, PAGE)
        return self._page(number, place)[place]

    def find(self, key: str) -> AnyLogEntry | None:
        self.look_up([key])
        return self._found[key]

    def look_up(self, keys: Sequence[str]) -> None:
        """Few queries for the keys that `find` is about to be asked for."""
        missing = [key for key in keys if key not in self._found]
        for first in range(0, len(missing), KEYS_AT_ONCE):
            unknown = missing[first : first + KEYS_AT_ONCE]
            wanted = select(EntryRow.entry_json).where(self._mine, EntryRow.key.in_(unknown))
            entries = map(ENTRY.validate_json, self._session.scalars(wanted))
            self._found |= dict.fromkeys(unknown) | {entry.key: entry for entry in entries}

    def checkpoints(self, until_min: float) -> Iterator[IncidentState]:
        return self._checkpoints.until(until_min)

    def add(self, entry: AnyLogEntry, logged_min: float, analysis_json: str | None) -> None:
        self._new.append(_New(entry, logged_min, analysis_json))
        self._found[entry.key] = entry

    def cut(self, position: int) -> None:
        """Forget what follows a position."""
        kept = max(position - self._stored, 0)
        self._found |= dict.fromkeys(new.entry.key for new in self._new[kept:])
        del self._new[kept:]
        if position < self._stored:
            self._session.execute(delete(EntryRow).where(self._mine, EntryRow.position > position))
            self._stored, self._found = position, {}

    def save(self) -> None:
        self._session.add_all(
            entry_row(self._name[0], position, new.entry, new.logged_min, new.analysis_json)
            for position, new in enumerate(self._new, self._stored + 1)
        )

    def _page(self, number: int, place: int) -> tuple[AnyLogEntry, ...]:
        page = _pages.get((*self._name, number)) or ()
        if place >= len(page):
            ends = number * PAGE + len(page) + 1, min((number + 1) * PAGE, self._stored)
            rest = select(EntryRow.entry_json).where(self._mine, EntryRow.position.between(*ends))
            texts = self._session.scalars(rest.order_by(EntryRow.position))
            page = _pages.put((*self._name, number), (*page, *map(ENTRY.validate_json, texts)))
        return page


def entry_row(
    incident_id: str,
    position: int,
    entry: AnyLogEntry,
    logged_min: float,
    analysis_json: str | None,
) -> EntryRow:
    return EntryRow(
        incident_id=incident_id,
        position=position,
        key=entry.key,
        corrects=entry.corrects if isinstance(entry, Correction) else None,
        logged_min=logged_min,
        entry_json=entry.model_dump_json(),
        analysis_json=analysis_json,
    )
