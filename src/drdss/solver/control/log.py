"""An incident's state as the fold of its log."""

from collections.abc import Iterable, Sequence

from drdss.solver.control.incident import Incident
from drdss.solver.control.moments import apply_moment, by_minute, standing_events
from drdss.solver.control.positions import opening_situation
from drdss.solver.control.progress import signed, succeeding, with_work
from drdss.solver.control.tally import Tally
from drdss.solver.control.watch import breaches, raise_alarms
from drdss.solver.control.wording import describe
from drdss.solver.grid.execution import as_moment
from drdss.solver.grid.inspection import Inspector
from drdss.solver.model import events as e
from drdss.solver.model.incident import AnyLogEntry, Change, IncidentState, Resumption
from drdss.solver.model.orders import Decision, Recommendation

# Any correction concerns every partition, so the latest few say all that is needed.
CORRECTIONS_TOLD = 3


def fold(
    incident: Incident, log: Sequence[AnyLogEntry], checkpoint: IncidentState | None = None
) -> IncidentState:
    """The state after the whole `log`, whatever the order in which its field events came.

    A `checkpoint`, the state of any beginning of the same log, saves work as long as no later
    entry corrects what it holds or tells of a minute before its own.
    """
    if checkpoint is None or not can_go_on(checkpoint, log):
        checkpoint = _opening_state(incident)
    entries = log[checkpoint.position :]
    state = checkpoint
    for entry in entries:
        state = _take_record(state, entry)
    if events := standing_events(entries):
        state = _take_events(incident, state, events)
    order, work = state.order, state.situation.work
    if order and (order is not checkpoint.order or work != checkpoint.situation.work):
        order = with_work(order, work)
    return state.model_copy(update={"position": len(log), "order": order})


def can_go_on(checkpoint: IncidentState, log: Sequence[AnyLogEntry]) -> bool:
    """Whether `fold` can start from a checkpoint. A caller that keeps several may choose by it."""
    position, minute = checkpoint.position, checkpoint.situation.minute
    return position <= len(log) and comes_after(log[position:], minute)


def comes_after(entries: Iterable[AnyLogEntry], minute: float) -> bool:
    """Whether the last `entries` of a log tell of nothing before a minute, and correct no other."""
    keys = set()
    for entry in entries:
        keys.add(entry.key)
        if isinstance(entry, e.Correction) and entry.corrects not in keys:
            return False
        told = entry.replacement if isinstance(entry, e.Correction) else entry
        if isinstance(told, e.AnyFieldEvent) and as_moment(told.at) < minute:
            return False
    return True


def _opening_state(incident: Incident) -> IncidentState:
    opening = opening_situation(incident)
    state = IncidentState(situation=opening, resumption=Resumption(before=opening))
    state = _take_events(incident, state, ())
    return state.model_copy(update={"resumption": Resumption(before=state.situation)})


def _take_record(state: IncidentState, entry: AnyLogEntry) -> IncidentState:
    """Entries about the log itself count in the order of their arrival."""
    fields: dict[str, object] = {}
    if isinstance(entry, Decision):
        fields = {"decision": entry, "awaiting_order": entry.needs_order}
    elif isinstance(entry, Recommendation):
        order = succeeding(entry.order, state.order)
        fields = {"order": order, "recommendation": entry.key, "awaiting_order": False}
    elif isinstance(entry, e.SignOff) and state.order:
        fields = {"order": signed(state.order, entry)}
    elif isinstance(entry, e.Correction):
        change = Change(key=entry.key, minute=entry.at, kind="switching", words=describe(entry))
        fields = {"corrections": (*state.corrections[1 - CORRECTIONS_TOLD :], change)}
    return state.model_copy(update=fields) if fields else state


def _take_events(
    incident: Incident, state: IncidentState, events: Sequence[e.AnyFieldEvent]
) -> IncidentState:
    before = state.situation
    if not events or any(as_moment(event.at) == before.minute for event in events):
        before, events = state.resumption.before, [*state.resumption.events, *events]
    tally, inspector = Tally(incident, before), Inspector(incident.limits)
    moments = list(by_minute(events)) or [(0.0, [])]
    for number, (minute, together) in enumerate(moments, 1):
        if number == len(moments) > 1:
            before = tally.situation()
        operated = any(isinstance(event, e.Done) for event in together)
        unoperated = tally.grid.copy() if operated else None
        apply_moment(tally, minute, together)
        key, by_operation = _cause(tally, together)
        raise_alarms(tally, inspector, key, unoperated if by_operation else None)
    fields = {
        "situation": tally.situation(),
        "breaches": tuple(violation for _, violation in breaches(tally, inspector)),
        "resumption": Resumption(before=before, events=tuple(moments[-1][1])),
    }
    return state.model_copy(update=fields)


def _cause(tally: Tally, events: Sequence[e.AnyFieldEvent]) -> tuple[str | None, bool]:
    """The key of the event behind a moment's new breaches, and whether it was an unsafe act."""
    others = {event.key for event in events if not isinstance(event, e.OperationEvent)}
    if causes := [change.key for change in tally.changes.values() if change.key in others]:
        return causes[-1], False
    ends = [event.key for event in events if isinstance(event, e.Done)]
    ended = (w for w in tally.work if w.outcome == "done" and w.end == tally.grid.minute)
    return ends[-1] if ends else None, any(map(tally.is_to_blame, ended))
