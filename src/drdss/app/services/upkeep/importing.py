"""Stores an exported incident under a new id, in open loop, stopped, and with no webhook."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from drdss.app.services.access import audit
from drdss.app.services.backend import Backend
from drdss.app.services.incidents import control, loop
from drdss.app.services.incidents.checkpoints import checkpoint_row
from drdss.app.services.incidents.journal import NOTICES
from drdss.app.services.incidents.requests import LoopSettings
from drdss.app.services.incidents.stored_log import entry_row
from drdss.app.services.upkeep import halting
from drdss.app.services.upkeep.archive_document import FAMILY, INCIDENT_FORMAT, IncidentArchive
from drdss.app.store.incident_tables import EntryRow, IncidentRow, InstructionRow
from drdss.solver.control.controller import decide
from drdss.solver.control.incident import Incident, open_incident
from drdss.solver.control.log import fold
from drdss.solver.control.report import incident_report
from drdss.solver.control.subjects import introduced, subjects
from drdss.solver.control.views import present_network
from drdss.solver.grid.network import TARGET_TABLE
from drdss.solver.model import events as e
from drdss.solver.model.case import Case
from drdss.solver.model.errors import InputError, InputFault
from drdss.solver.model.incident import AnyLogEntry, IncidentState
from drdss.solver.model.orders import Recommendation
from drdss.solver.model.validation import capped, validate_case, validate_document
from drdss.solver.model.wording import printable, quoted

log = logging.getLogger(__name__)

LAST_GAP = 25


@dataclass(frozen=True)
class Checked:
    """An exported incident that is sound, and whose log has been replayed."""

    archive: IncidentArchive
    incident: Incident
    states: Sequence[IncidentState]


def check(data: object) -> Checked:
    archive = _validated(data)
    incident = open_incident(archive.case, archive.terms.options, archive.terms.settings)
    return Checked(archive, incident, _replayed(incident, archive))


def store(backend: Backend, checked: Checked, who: str | None = None) -> str:
    """In one transaction. Returns the new id. `who` is audited, as a request is by itself."""
    archive, incident, states = checked.archive, checked.incident, checked.states
    row = _incident_row(archive)
    row.standing_json = control.standing_of(incident, states[-1], ()).model_dump_json()
    with backend.database.writing() as session:
        session.add(row)
        session.flush()
        session.add_all(_entry_rows(row.id, archive))
        session.add_all(InstructionRow(incident_id=row.id, **dict(i)) for i in archive.instructions)
        session.add_all(checkpoint_row(row.id, state) for state in states)
        session.flush()
        halting.halt(session, row.id)
        if who is not None:
            audit.record(session, who, "import_incident", f"incidents/{row.id}")
    if archive.closed_at is None:
        when = f"{archive.exported_at:%Y-%m-%d %H:%M} UTC"
        halting.tell_operators(backend, row.id, f"the incident was imported as it stood at {when}")
        with control.acting(backend, row.id):  # asks again for an order that was on its way
            pass
    return row.id


def _validated(data: object) -> IncidentArchive:
    form = data.get("format") if isinstance(data, dict) else None
    if not (isinstance(data, dict) and isinstance(form, str) and form.startswith(FAMILY)):
        cause = f"this is not an exported incident, whose format is {INCIDENT_FORMAT!r}"
        raise InputError([InputFault(field="format", cause=cause)])
    if form != INCIDENT_FORMAT:
        cause = f"{quoted(form)} is from a newer DRDSS; this release reads {INCIDENT_FORMAT!r}"
        raise InputError([InputFault(field="format", cause=cause)])
    case = {"case": validate_case(data["case"])} if "case" in data else {}
    archive = validate_document(IncidentArchive, data | case)
    if faults := [*_log_faults(archive), *_instruction_faults(archive)]:
        raise InputError(capped(faults, len(faults)))
    return archive


def _log_faults(archive: IncidentArchive) -> Iterator[InputFault]:
    ids, earlier = _ids(archive.case), dict[str, AnyLogEntry]()
    for entry in (each for line in archive.log for each in _with_replacement(line.entry)):
        if isinstance(entry, e.AnyFieldEvent) and (row := introduced(entry)):
            ids[row[0]].add(row[1])
    for number, entry in enumerate((line.entry for line in archive.log), 1):
        causes = [f"there is no {quoted(name)} among the {table}"
                  for table, name in _named(entry) if name not in ids[table]]  # fmt: skip
        if entry.key in earlier:
            causes.append(f"the key {quoted(entry.key)} is used twice")
        if isinstance(entry, e.Correction) and not isinstance(
            earlier.get(entry.corrects), e.AnyFieldEvent
        ):
            causes.append(f"it corrects {quoted(entry.corrects)}, which is no earlier event")
        earlier[entry.key] = entry
        yield from (InputFault(table="log", row=number, field="entry", cause=c) for c in causes)


def _ids(case: Case) -> dict[str, set[str]]:
    tables = {*TARGET_TABLE.values(), "buses", "infeeds", "crews"}
    return {table: {row.id for row in getattr(case, table)} for table in tables}


def _with_replacement(entry: AnyLogEntry) -> Sequence[AnyLogEntry]:
    replacement = entry.replacement if isinstance(entry, e.Correction) else None
    return (entry, replacement) if replacement else (entry,)


def _named(entry: AnyLogEntry) -> Iterator[tuple[str, str]]:
    """The table and id of all the equipment that an entry is about."""
    for each in _with_replacement(entry):
        if isinstance(each, e.AnyFieldEvent):
            yield from ((subject.table, subject.id) for subject in subjects(each))
        elif isinstance(each, Recommendation):
            yield from ((TARGET_TABLE[step.action], step.target) for step in each.order.steps)


def _instruction_faults(archive: IncidentArchive) -> Iterator[InputFault]:
    steps = set()
    for number, instruction in enumerate(archive.instructions, 1):
        if instruction.step in steps:
            cause = f"step {printable(instruction.step)} has two instructions"
            yield InputFault(table="instructions", row=number, field="step", cause=cause)
        steps.add(instruction.step)


def _replayed(incident: Incident, archive: IncidentArchive) -> list[IncidentState]:
    """The log's checkpoints. The controller and the screens are tried on the last."""
    entries = [line.entry for line in archive.log]
    try:
        states = list(_checkpoints(incident, entries))
        state = states[-1]
        minute = max(archive.clock.minute, state.situation.minute)
        decide(incident, state, minute)
        present_network(incident, state, minute)
        incident_report(incident, entries, state, minute)
    except Exception as error:  # They trust a log, and an edited one can trip them anywhere.
        log.info("An imported log could not be replayed", exc_info=True)
        cause = f"it cannot be replayed on its case ({printable(repr(error))}); was it edited?"
        raise InputError([InputFault(field="log", cause=cause)]) from None
    return states


def _checkpoints(incident: Incident, entries: Sequence[AnyLogEntry]) -> Iterator[IncidentState]:
    """Ever closer towards the end, as a live incident keeps them."""
    state, left = None, len(entries)
    while state is None or left:
        left = left // 2 if left > LAST_GAP else 0
        state = fold(incident, entries[: len(entries) - left], state)
        yield state


def _incident_row(archive: IncidentArchive) -> IncidentRow:
    clock = archive.clock
    row = IncidentRow(
        name=archive.name,
        opened_by=archive.opened_by,
        started_at=clock.started_at,
        created_at=archive.created_at,
        closed_at=archive.closed_at,
        position=len(archive.log),
        clock=clock.kind,
        clock_min=clock.minute,
        clock_at=None if archive.closed_at else clock.read_at,
        speed=clock.speed,
        field_min=clock.field_min,
        reviewed_min=clock.reviewed_min,
        review_every_min=archive.terms.settings.review_every_min,
        notices_json=NOTICES.dump_json(archive.notices).decode(),
        terms_json=archive.terms.model_dump_json(),
        case_json=archive.case.to_json(),
    )
    loop.configure(row, LoopSettings())  # only an administrator closes a loop, never a file
    return row


def _entry_rows(incident_id: str, archive: IncidentArchive) -> Iterator[EntryRow]:
    for position, line in enumerate(archive.log, 1):
        analysis_json = line.analysis.model_dump_json() if line.analysis else None
        row = entry_row(incident_id, position, line.entry, line.logged_min, analysis_json)
        row.created_at = line.received_at
        yield row
