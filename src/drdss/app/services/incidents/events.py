"""Events from outside, on their way into the log."""

from time import thread_time

from drdss.app.services.backend import Backend
from drdss.app.services.errors import ConflictError, TooLargeError
from drdss.app.services.incidents import clock
from drdss.app.services.incidents.gathering import gathered
from drdss.app.services.incidents.journal import Journal
from drdss.app.services.incidents.records import EventReceipt, Receipt
from drdss.solver.control.admission import admit, read_event
from drdss.solver.model.errors import InputError, InputFault
from drdss.solver.model.events import AnyEvent
from drdss.solver.model.incident import Admission
from drdss.solver.model.validation import capped

LARGEST_BATCH = 1000
# Of processor time. Nobody can confirm a step or stop the loop while a batch is taken in.
LONGEST_BATCH_S = 10


def post_events(backend: Backend, incident_id: str, data: object) -> Receipt:
    """One event or a list: all are stored, or none."""
    batch = isinstance(data, list)
    items = data if isinstance(data, list) else [data]
    if not 0 < len(items) <= LARGEST_BATCH:
        raise InputError(f"a batch holds from 1 to {LARGEST_BATCH} events, not {len(items)}")
    read = _read_all(items, batch)
    receipts: list[EventReceipt] = []

    def append(journal: Journal) -> None:
        receipts.clear()
        began_s = thread_time()
        for row, (event, timed) in enumerate(read, 1):
            if row > 1 and thread_time() - began_s > LONGEST_BATCH_S:
                raise TooLargeError(
                    f"The batch held the incident for {LONGEST_BATCH_S:g} s, and was given up at "
                    f"event {row}. Nothing was stored: send fewer at a time."
                )
            receipts.append(_receive(journal, event, timed, row if batch else None))

    journal = gathered(backend, incident_id, [event.key for event, _ in read], append)
    return Receipt(events=tuple(receipts), position=journal.row.position, minute=journal.minute)


def take(journal: Journal, event: AnyEvent, row: int | None = None) -> Admission:
    """Append an event unless it is a repeat. `row` is its place in a batch."""
    admission = checked(journal, event, row)
    if admission.verdict == "accepted":
        if journal.row.clock == "driven" and event.at > journal.clock_min:
            clock.set_to(journal.row, event.at, running=False)
            journal.clock_min = journal.row.clock_min
        journal.append(admission.event)
    return admission


def checked(journal: Journal, event: AnyEvent, row: int | None = None) -> Admission:
    """Raises `ConflictError` for a contradiction, and `InputError` for a misfit."""
    now_min = None if journal.row.clock == "driven" else journal.clock_min
    if journal.row.clock == "training" and event.at > journal.minute:
        cause = f"Minute {event.at:g} has not come: it is now {journal.minute:g}."
        raise InputError([_placed(InputFault(field="at", cause=cause), row)])
    admission = admit(journal.incident, journal.log, journal.state_to_admit(event), event, now_min)
    if admission.verdict != "refused":
        return admission
    if admission.conflict:
        raise ConflictError(f"Event {row}: {admission.reason}" if row else admission.reason)
    raise InputError([_placed(InputFault(field=admission.field, cause=admission.reason), row)])


def default_min(journal: Journal, key: str | None) -> float:
    """Now, unless the key is known: a repeat has the minute that was given to the first."""
    earlier = journal.entry(key) if key else None
    return earlier.at if earlier else journal.minute


def _receive(journal: Journal, event: AnyEvent, timed: bool, row: int | None) -> EventReceipt:
    if not timed:
        event = event.model_copy(update={"at": default_min(journal, event.key)})
    repeat = take(journal, event, row).verdict == "repeat"
    return EventReceipt(key=event.key, verdict="repeat" if repeat else "accepted", at=event.at)


def _read_all(items: list[object], batch: bool) -> list[tuple[AnyEvent, bool]]:
    """Each event, and whether it gave its minute."""
    read, faults = [], list[InputFault]()
    for row, item in enumerate(items, 1):
        untimed = isinstance(item, dict) and item.get("at") is None
        try:
            data = item | {"at": 0} if isinstance(item, dict) and untimed else item
            read.append((read_event(data), not untimed))
        except InputError as error:
            faults += [_placed(fault, row if batch else None) for fault in error.faults]
    if faults:
        raise InputError(capped(faults, len(faults)))
    return read


def _placed(fault: InputFault, row: int | None) -> InputFault:
    return fault.model_copy(update={"table": "events", "row": row}) if row else fault
