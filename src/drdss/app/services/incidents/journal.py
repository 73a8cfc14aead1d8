"""An incident within one transaction: its row, its log, and the fold of that log."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from itertools import chain

from pydantic import TypeAdapter
from sqlalchemy.orm import Session

from drdss.app.services.backend import Backend
from drdss.app.services.errors import ConflictError, NotFoundError
from drdss.app.services.incidents.checkpoints import Checkpoints
from drdss.app.services.incidents.clock import minute_of
from drdss.app.services.incidents.records import Notice, Standing
from drdss.app.services.incidents.stored_log import StoredLog
from drdss.app.services.memory import Memory
from drdss.app.store.incident_tables import IncidentRow
from drdss.solver.control.admission import Telemetry
from drdss.solver.control.incident import Incident, open_incident
from drdss.solver.control.log import can_go_on, fold
from drdss.solver.control.moments import MOST_NEWS_TOGETHER
from drdss.solver.grid.execution import as_moment
from drdss.solver.model.base import Document
from drdss.solver.model.case import Case
from drdss.solver.model.events import AnyEvent, AnyFieldEvent, Correction
from drdss.solver.model.incident import AnyLogEntry, IncidentState
from drdss.solver.model.options import PlanOptions
from drdss.solver.model.orders import ControlSettings

WARM_INCIDENTS, MOST_INCIDENTS_IN_USE = 16, 128

NOTICES = TypeAdapter(tuple[Notice, ...])


class Terms(Document):
    """What was chosen as the incident opened."""

    options: PlanOptions
    settings: ControlSettings


_opened = Memory[str, tuple[Incident, Case, Terms]](WARM_INCIDENTS, MOST_INCIDENTS_IN_USE)
"""What the controller may know, the case with its timeline, and the terms."""


class Journal:
    """Its cost does not grow with the log: `state` is one checkpoint, and `log` reads on demand."""

    def __init__(self, backend: Backend, session: Session, row: IncidentRow) -> None:
        self.backend, self.session, self.row = backend, session, row
        self.incident, self.case, self.terms = _opened.recall(row.id, partial(_open, row))
        self.changed = False
        self.heard = False
        """Whether news from outside has been appended."""
        self._saved = (row.rewinds, row.position)
        self.checkpoints = Checkpoints(session, row)
        self.log = StoredLog(session, row, self.checkpoints)
        self.clock_min = minute_of(row)
        self._state = self.checkpoints.latest()
        self._unfolded_min: tuple[float, ...] = ()
        """The minutes of the telemetry at the log's end that `_state` does not hold yet."""

    @property
    def state(self) -> IncidentState:
        """The fold of the whole log."""
        self.catch_up()
        return self._state

    @property
    def minute(self) -> float:
        """Now; or the latest event's minute, if its sender's clock is a little ahead."""
        return max(self.clock_min, self._state.situation.minute, *self._unfolded_min)

    @property
    def standing(self) -> Standing:
        return Standing.model_validate_json(self.row.standing_json)

    @property
    def notices(self) -> tuple[Notice, ...]:
        return NOTICES.validate_json(self.row.notices_json)

    def entry(self, key: str) -> AnyLogEntry | None:
        return self.log.find(key)

    def append(
        self, entry: AnyLogEntry, logged_min: float | None = None, analysis_json: str | None = None
    ) -> None:
        self.log.add(entry, self.clock_min if logged_min is None else logged_min, analysis_json)
        self.heard |= isinstance(entry, AnyFieldEvent | Correction)
        self.row.position, self.changed = len(self.log), True
        if isinstance(entry, Telemetry) and len(self._unfolded_min) < MOST_NEWS_TOGETHER:
            self._unfolded_min += (as_moment(entry.at),)
        else:
            self._fold(self.minute if isinstance(entry, Correction) else entry.at)

    def state_to_admit(self, event: AnyEvent) -> IncidentState:
        return self._state if isinstance(event, Telemetry) else self.state

    def catch_up(self) -> None:
        """A run of telemetry is folded at one go, and so under one power flow for each minute."""
        if self._unfolded_min:
            self._fold(self.minute)

    def cut(self, position: int) -> None:
        """Forget what follows a position. Only an exercise is ever rewound."""
        self.log.cut(position)
        self.checkpoints.cut(position)
        self.row.rewinds += 1
        self.row.position, self.changed, self._unfolded_min = len(self.log), True, ()
        self._fold(self.minute)

    @contextmanager
    def all_or_none(self) -> Iterator[None]:
        """If the block raises, the entries that it appended are taken back, and nothing else."""
        folded, position = (self._state, self._unfolded_min), len(self.log)
        before = self.changed, self.heard, self.clock_min, self.row.clock_min
        try:
            yield
        except Exception:
            self.changed, self.heard, self.clock_min, self.row.clock_min = before
            (self._state, self._unfolded_min), self.row.position = folded, position
            self.log.cut(position)
            self.checkpoints.cut(position)
            raise

    def notify(self, who: str, words: str, note: str = "") -> None:
        notice = Notice(minute=self.minute, who=who, words=words, note=note)
        self.row.notices_json = NOTICES.dump_json((*self.notices, notice)).decode()
        self.changed = True

    def save(self) -> None:
        self.row.revision += self.changed
        if self._saved != (self.row.rewinds, self.row.position):
            self.checkpoints.save(self.state)
            self.log.save()

    def _fold(self, from_min: float) -> None:
        starts = chain([self._state], self.log.checkpoints(min([from_min, *self._unfolded_min])))
        start = next((state for state in starts if can_go_on(state, self.log)), None)
        self._state, self._unfolded_min = fold(self.incident, self.log, start), ()
        self.checkpoints.note(self._state)


@contextmanager
def reading(backend: Backend, incident_id: str) -> Iterator[Journal]:
    with backend.database.reading() as session:
        yield Journal(backend, session, incident_row(session, incident_id))


@contextmanager
def writing(backend: Backend, incident_id: str) -> Iterator[Journal]:
    """The incident, locked against every other change until the block ends."""
    if not _opened.get(incident_id):
        with reading(backend, incident_id):  # slow the first time, so not under the lock
            pass
    with backend.database.writing() as session:
        row = incident_row(session, incident_id, lock=True)
        if row.closed_at:
            raise ConflictError("The incident is closed.")
        journal = Journal(backend, session, row)
        yield journal
        journal.save()
    journal.checkpoints.share()


def incident_row(session: Session, incident_id: str, *, lock: bool = False) -> IncidentRow:
    row = session.get(IncidentRow, incident_id, with_for_update=lock or None)
    if row is None:
        raise NotFoundError("incident", incident_id)
    return row


def _open(row: IncidentRow) -> tuple[Incident, Case, Terms]:
    case, terms = Case.model_validate_json(row.case_json), Terms.model_validate_json(row.terms_json)
    return open_incident(case, terms.options, terms.settings), case, terms
