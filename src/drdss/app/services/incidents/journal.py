"""An incident within one transaction: its row, its log, and the fold of that log."""

from collections import OrderedDict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property, lru_cache
from threading import Lock

from pydantic import TypeAdapter
from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from drdss.app.services.backend import Backend
from drdss.app.services.errors import ConflictError, NotFoundError
from drdss.app.services.incidents.clock import minute_of
from drdss.app.services.incidents.records import Notice, Standing
from drdss.app.store.incident_tables import CheckpointRow, EntryRow, IncidentRow
from drdss.solver.control.incident import Incident, open_incident
from drdss.solver.control.log import can_go_on, fold
from drdss.solver.model.base import Document
from drdss.solver.model.case import Case
from drdss.solver.model.events import AnyFieldEvent, Correction
from drdss.solver.model.incident import AnyLogEntry, IncidentState, LogEntry
from drdss.solver.model.options import PlanOptions
from drdss.solver.model.orders import ControlSettings

WARM_INCIDENTS = 16
# Older checkpoints spare a late event the fold of the whole log.
CHECKPOINT_EVERY, CHECKPOINTS_KEPT = 25, 12

ENTRY: TypeAdapter[AnyLogEntry] = TypeAdapter(LogEntry)
NOTICES = TypeAdapter(tuple[Notice, ...])

_logs: OrderedDict[tuple[str, int], tuple[AnyLogEntry, ...]] = OrderedDict()
_logs_lock = Lock()


class Terms(Document):
    """What was chosen as the incident opened."""

    options: PlanOptions
    settings: ControlSettings


class Journal:
    """Reading `state` takes one checkpoint. Only `log` reads entries, and only the new ones."""

    def __init__(self, backend: Backend, session: Session, row: IncidentRow) -> None:
        self.backend, self.session, self.row = backend, session, row
        self.incident, self.case, self.terms = _opened(backend, row.id)
        self.changed = False
        self.heard = False
        """Whether news from outside has been appended."""
        self._saved = (row.rewinds, row.position)
        self.state = self._checkpoint(self._checkpoints()[0])
        self.clock_min = minute_of(row)

    @property
    def minute(self) -> float:
        """Now; or the latest event's minute, if its sender's clock is a little ahead."""
        return max(self.clock_min, self.state.situation.minute)

    @property
    def standing(self) -> Standing:
        return Standing.model_validate_json(self.row.standing_json)

    @property
    def notices(self) -> tuple[Notice, ...]:
        return NOTICES.validate_json(self.row.notices_json)

    @cached_property
    def log(self) -> list[AnyLogEntry]:
        return list(_stored_log(self.session, self.row.id, *self._saved))

    def entry(self, key: str) -> AnyLogEntry | None:
        same = (EntryRow.incident_id == self.row.id, EntryRow.key == key)
        found = self.session.scalar(select(EntryRow.entry_json).where(*same))
        return ENTRY.validate_json(found) if found else None

    def append(
        self, entry: AnyLogEntry, logged_min: float | None = None, analysis_json: str | None = None
    ) -> None:
        self.log.append(entry)
        self.row.position = len(self.log)
        self.session.add(
            EntryRow(
                incident_id=self.row.id,
                position=self.row.position,
                key=entry.key,
                corrects=entry.corrects if isinstance(entry, Correction) else None,
                logged_min=self.clock_min if logged_min is None else logged_min,
                entry_json=entry.model_dump_json(),
                analysis_json=analysis_json,
            )
        )
        self.heard |= isinstance(entry, AnyFieldEvent | Correction)
        self._fold()

    def cut(self, position: int) -> None:
        """Forget what follows a position. Only an exercise is ever rewound."""
        del self.log[position:]
        for table in (EntryRow, CheckpointRow):
            later = (table.incident_id == self.row.id, table.position > position)
            self.session.execute(delete(table).where(*later))
        self.row.position, self.row.rewinds = position, self.row.rewinds + 1
        self._fold()

    def notify(self, who: str, words: str, note: str = "") -> None:
        notice = Notice(minute=self.minute, who=who, words=words, note=note)
        self.row.notices_json = NOTICES.dump_json((*self.notices, notice)).decode()
        self.changed = True

    def save(self) -> None:
        self.row.revision += self.changed
        if self._saved == (self.row.rewinds, self.row.position):
            return
        kept = [row for row in self._checkpoints() if row.position != self.row.position]
        if len(kept) > 1 and kept[0].position - kept[1].position < CHECKPOINT_EVERY:
            del kept[0]
        others = CheckpointRow.id.not_in([row.id for row in kept[:CHECKPOINTS_KEPT]])
        mine = CheckpointRow.incident_id == self.row.id
        self.session.execute(delete(CheckpointRow).where(mine, others))
        self.session.add(checkpoint_row(self.row.id, self.state))

    def _fold(self) -> None:
        usable = (state for state in self._starts() if can_go_on(state, self.log))
        self.state = fold(self.incident, self.log, next(usable, None))
        self.changed = True

    def _starts(self) -> Iterator[IncidentState]:
        yield self.state
        news = self.log[self.state.position :]
        if not any(isinstance(entry, Correction) for entry in news):
            earliest_min = min((entry.at for entry in news), default=self.state.situation.minute)
            yield from (
                self._checkpoint(r) for r in self._checkpoints() if r.minute <= earliest_min
            )

    def _checkpoints(self) -> Sequence[CheckpointRow]:
        mine = select(CheckpointRow).where(CheckpointRow.incident_id == self.row.id)
        return self.session.scalars(mine.order_by(CheckpointRow.position.desc())).all()

    def _checkpoint(self, row: CheckpointRow) -> IncidentState:
        return _parsed_state(row.state_json)


@contextmanager
def reading(backend: Backend, incident_id: str) -> Iterator[Journal]:
    with backend.database.reading() as session:
        yield Journal(backend, session, incident_row(session, incident_id))


@contextmanager
def writing(backend: Backend, incident_id: str) -> Iterator[Journal]:
    """The incident, locked against every other change until the block ends."""
    _opened(backend, incident_id)  # slow the first time, so not under the lock
    with backend.database.writing() as session:
        row = incident_row(session, incident_id, lock=True)
        if row.closed_at:
            raise ConflictError("The incident is closed.")
        journal = Journal(backend, session, row)
        yield journal
        journal.save()


def incident_row(session: Session, incident_id: str, *, lock: bool = False) -> IncidentRow:
    row = session.get(IncidentRow, incident_id, with_for_update=lock or None)
    if row is None:
        raise NotFoundError("incident", incident_id)
    return row


def checkpoint_row(incident_id: str, state: IncidentState) -> CheckpointRow:
    return CheckpointRow(
        incident_id=incident_id,
        position=state.position,
        minute=state.situation.minute,
        state_json=state.model_dump_json(),
    )


@lru_cache(maxsize=WARM_INCIDENTS)
def _opened(backend: Backend, incident_id: str) -> tuple[Incident, Case, Terms]:
    """What the controller may know, the case with its timeline, and the terms."""
    with backend.database.reading() as session:
        row = incident_row(session, incident_id)
        case_json, terms_json = row.case_json, row.terms_json
    case, terms = Case.model_validate_json(case_json), Terms.model_validate_json(terms_json)
    return open_incident(case, terms.options, terms.settings), case, terms


@lru_cache(maxsize=WARM_INCIDENTS)
def _parsed_state(state_json: str) -> IncidentState:
    return IncidentState.model_validate_json(state_json)


def _stored_log(
    session: Session, incident_id: str, rewinds: int, position: int
) -> tuple[AnyLogEntry, ...]:
    """The first `position` entries, which must have been committed."""
    name = (incident_id, rewinds)
    log = _logs.get(name, ())
    if len(log) < position:
        new = (
            EntryRow.incident_id == incident_id,
            EntryRow.position.between(len(log) + 1, position),
        )
        texts = session.scalars(select(EntryRow.entry_json).where(*new).order_by(EntryRow.position))
        log = (*log, *map(ENTRY.validate_json, texts))
        with _logs_lock:
            _logs[name] = log
            _logs.move_to_end(name)
            if len(_logs) > WARM_INCIDENTS:
                _logs.popitem(last=False)
    return log[:position]
