"""Folds of an incident's log up to some positions: the latest, and ever fewer further back.

With them, opening an incident reads one row, and a late event or a correction costs in proportion
to how far back it reaches.
"""

from collections import deque
from collections.abc import Iterator, Sequence
from functools import partial

from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from drdss.app.services.memory import Memory
from drdss.app.store.incident_tables import CheckpointRow, IncidentRow
from drdss.solver.control.past import thinned
from drdss.solver.model.incident import IncidentState

WARM_STATES, RECENT_STATES = 256, 32

_states = Memory[tuple[str, int, int], IncidentState](WARM_STATES)
"""Committed ones, by incident, count of rewinds and position."""


class Checkpoints:
    """Within one transaction."""

    def __init__(self, session: Session, row: IncidentRow) -> None:
        self._session, self._row = session, row
        self._mine = CheckpointRow.incident_id == row.id
        self._name, self._committed = (row.id, row.rewinds), row.position
        self._unsaved = deque[IncidentState](maxlen=RECENT_STATES)

    def latest(self) -> IncidentState:
        return self._stored(self._committed)

    def until(self, minute: float) -> Iterator[IncidentState]:
        """Those that have not passed a minute, the latest first."""
        recent = range(self._committed, self._committed - RECENT_STATES, -1)
        warm = (_states.get((*self._name, position)) for position in recent)
        for state in (*reversed(self._unsaved), *filter(None, warm)):
            if state.situation.minute <= minute:
                yield state
        yield from map(self._stored, self._positions(minute))

    def note(self, state: IncidentState) -> None:
        self._unsaved.append(state)

    def cut(self, position: int) -> None:
        while self._unsaved and self._unsaved[-1].position > position:
            self._unsaved.pop()
        if position < self._committed:
            later = CheckpointRow.position > position
            self._session.execute(delete(CheckpointRow).where(self._mine, later))
            self._committed = position

    def save(self, state: IncidentState) -> None:
        kept = thinned([p for p in self._positions() if p < state.position], state.position)
        others = CheckpointRow.position.not_in(kept)
        self._session.execute(delete(CheckpointRow).where(self._mine, others))
        self._session.add(checkpoint_row(self._row.id, state))

    def share(self) -> None:
        """Once they are committed, spare this process the reading of them."""
        for state in self._unsaved:
            _states.put((self._row.id, self._row.rewinds, state.position), state)

    def _positions(self, until_min: float | None = None) -> Sequence[int]:
        wanted = select(CheckpointRow.position).where(self._mine)
        if until_min is not None:
            wanted = wanted.where(CheckpointRow.minute <= until_min)
        return self._session.scalars(wanted.order_by(CheckpointRow.position.desc())).all()

    def _stored(self, position: int) -> IncidentState:
        return _states.recall((*self._name, position), partial(self._read, position))

    def _read(self, position: int) -> IncidentState:
        at = CheckpointRow.position == position
        found = self._session.scalars(select(CheckpointRow.state_json).where(self._mine, at))
        return IncidentState.model_validate_json(found.one())


def checkpoint_row(incident_id: str, state: IncidentState) -> CheckpointRow:
    return CheckpointRow(
        incident_id=incident_id,
        position=state.position,
        minute=state.situation.minute,
        state_json=state.model_dump_json(),
    )
