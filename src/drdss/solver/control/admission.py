"""Whether an event may join the log: a repeat is harmless, and a contradiction is refused."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import TypeVar

from drdss.solver.control.contradictions import contradiction, misfit
from drdss.solver.control.incident import OWN_KEYS, Incident
from drdss.solver.control.moments import standing_events, tally_at
from drdss.solver.control.objection import Objection
from drdss.solver.control.past import Past, find_entry, past_from
from drdss.solver.control.subjects import introduced, subjects
from drdss.solver.control.wording import NOUNS, describe, named
from drdss.solver.control.work import is_about
from drdss.solver.grid.execution import as_moment
from drdss.solver.grid.network import compile_network
from drdss.solver.grid.rules import MW_TOLERANCE
from drdss.solver.model import events as e
from drdss.solver.model.base import Document
from drdss.solver.model.errors import InputError
from drdss.solver.model.incident import Admission, AnyLogEntry, IncidentState
from drdss.solver.model.orders import OrderStep
from drdss.solver.model.plan import Operation
from drdss.solver.model.validation import validate_document
from drdss.solver.model.wording import quoted

CLOCK_SKEW_MIN = 1.0
"""How far ahead of ours another system's clock may be."""
_OPERATION_FIELDS = ("step", "action", "target", *e.PARTICULARS)

Reported = TypeVar("Reported", bound=e.OperationEvent)
Telemetry = e.DeliveryRevised | e.Delivered | e.LoadForecast | e.RiskForecast
"""Nothing that has happened can contradict these, so any state of the log will do to admit them."""


class _Report(Document):
    event: e.Event


def read_event(data: object) -> e.AnyEvent:
    """Plain data as an event, or an `InputError` with every fault in it."""
    try:
        return validate_document(_Report, {"event": data}).event
    except InputError as error:
        raise InputError(
            fault.model_copy(update={"table": None, "field": fault.table and fault.field})
            for fault in error.faults
        ) from None


def admit(
    incident: Incident,
    log: Sequence[AnyLogEntry],
    state: IncidentState,
    event: e.AnyEvent,
    minute: float | None = None,
) -> Admission:
    """The verdict on an event, given the `log` and its `state`. `minute` is the time now."""
    earlier = find_entry(log, event.key)
    if isinstance(earlier, e.AnyEvent) and _is_repeat(event, earlier):
        return Admission(verdict="repeat", event=earlier)
    if isinstance(event, e.Begun | e.Done | e.Failed | e.Late):
        event = _completed(state, event)
    elif isinstance(event, e.Correction) and isinstance(event.replacement, e.OperationEvent):
        event = event.model_copy(update={"replacement": _completed(state, event.replacement)})
    objection = _key_objection(event, earlier) or _objection(incident, log, state, event, minute)
    if objection is None:
        return Admission(verdict="accepted", event=event)
    reason, field, conflict = objection.reason, objection.field, objection.conflict
    return Admission(verdict="refused", event=event, reason=reason, field=field, conflict=conflict)


def _is_repeat(event: e.Entry, earlier: e.Entry) -> bool:
    """What `_completed` filled in, or took away, makes no difference."""
    if type(event) is not type(earlier):
        return False
    for name in type(event).model_fields:
        given, kept = getattr(event, name), getattr(earlier, name)
        if isinstance(event, e.OperationEvent) and name in _OPERATION_FIELDS and given is None:
            continue
        if isinstance(given, e.Entry) and isinstance(kept, e.Entry):
            if not _is_repeat(given, kept):
                return False
        elif given != kept and not (name == "step" and kept is None):
            return False
    return True


def _key_objection(event: e.AnyEvent, earlier: AnyLogEntry | None) -> Objection | None:
    if event.key.startswith(OWN_KEYS):
        return Objection(f"Keys that begin with {OWN_KEYS} are the controller's own.", "key", False)
    if earlier is None:
        return None
    used = f"The key {quoted(event.key)} was used for other content, at minute {earlier.at:g}."
    return Objection(f"{used} {describe(earlier)}", "key")


def _completed(state: IncidentState, event: Reported) -> Reported:
    """The event with both its step and its operation, where either tells the other."""
    work, steps = state.situation.work, state.order.steps if state.order else ()
    known: Operation | None = None
    step = event.step
    if step:
        known = next((s for s in steps if s.id == step), None)
        known = known or next((w for w in work if w.step == step), None)
        if known is None and event.action:  # It was dropped, and was carried out all the same.
            step = None
    else:
        unbegun = isinstance(event, e.Begun | e.Late)
        for one in (one for one in work if is_about(event, one)):
            late_start = unbegun and one.begun_by is None and event.at < one.end
            if one.outcome is None or late_start:
                known, step = one, one.step
        if known is None and (found := _planned_step(steps, event)):
            known, step = found, found.id
    missing = (name for name in _OPERATION_FIELDS[1:] if getattr(event, name) is None)
    filled = {name: getattr(known, name) for name in missing} if known else {}
    return event.model_copy(update=filled | {"step": step})


def _planned_step(steps: Sequence[OrderStep], event: e.OperationEvent) -> OrderStep | None:
    for step in steps:
        same_mw = event.mw is None or abs(event.mw - (step.mw or 0)) <= MW_TOLERANCE
        same = (step.action, step.target) == (event.action, event.target) and same_mw
        same = same and event.bus in (None, step.bus)
        if step.status == "planned" and same and event.position in (None, step.position):
            return step
    return None


def _objection(
    incident: Incident,
    log: Sequence[AnyLogEntry],
    state: IncidentState,
    event: e.AnyEvent,
    minute: float | None,
) -> Objection | None:
    if objection := _future_objection(event, minute):
        return objection
    if isinstance(event, e.SignOff):
        return _sign_off_objection(incident, state, event)
    if isinstance(event, e.Correction):
        return _correction_objection(incident, log, state, event, minute)
    return _field_objection(incident, state, event, partial(past_from, incident, log, event.at))


def _future_objection(event: e.AnyEvent, minute: float | None) -> Objection | None:
    if minute is not None and event.at > minute + CLOCK_SKEW_MIN:
        return Objection(f"Minute {event.at:g} has not come: it is now {minute:g}.", "at", False)
    return None


def _field_objection(
    incident: Incident, state: IncidentState, event: e.AnyFieldEvent, past: Callable[[], Past]
) -> Objection | None:
    network = compile_network(incident.amended(state.situation.amendments))
    if objection := _step_objection(state, event) or misfit(network, event):
        return objection
    if isinstance(event, Telemetry):
        return None
    if as_moment(event.at) >= state.situation.minute:
        then = tally_at(incident, state.situation, event.at)
    else:
        then = past().at(incident, event.at)
    return contradiction(then, state.situation.work, event)


def _step_objection(state: IncidentState, event: e.AnyFieldEvent) -> Objection | None:
    if not isinstance(event, e.OperationEvent) or event.step is None:
        return None
    if event.action is None:
        advice = "Report what was done by its action and target."
        return Objection(f"The present order has no step {quoted(event.step)}. {advice}", "step")
    for step in state.order.steps if state.order else ():
        if step.id == event.step and (step.action, step.target) != (event.action, event.target):
            return Objection(f"Step {step.id} is {named(step)}, not {named(event)}.", "step")
    return None


def _correction_objection(
    incident: Incident,
    log: Sequence[AnyLogEntry],
    state: IncidentState,
    event: e.Correction,
    minute: float | None,
) -> Objection | None:
    wrong = find_entry(log, event.corrects)
    if wrong is None:
        return Objection(f"The log has no entry {quoted(event.corrects)}.", "corrects")
    if not isinstance(wrong, e.AnyFieldEvent):
        advice = (
            f" Correct {quoted(wrong.corrects)} again." if isinstance(wrong, e.Correction) else ""
        )
        return Objection(f"Only what happened in the field can be corrected.{advice}", "corrects")
    right = event.replacement
    if introduced(wrong):
        others = [other for other in standing_events(log) if other.key != wrong.key]
        if objection := _orphan_objection(incident, others, right):
            return objection
    if right is None:
        return None
    past = past_from(incident, log, min(wrong.at, right.at), wrong.key).without(wrong.key)
    without = past.at(incident, max(state.situation.minute, right.at)).situation()
    objection = _future_objection(right, minute) or _field_objection(
        incident, state.model_copy(update={"situation": without}), right, lambda: past
    )
    return objection and replace(objection, field=f"replacement.{objection.field}")


def _orphan_objection(
    incident: Incident, others: Sequence[e.AnyFieldEvent], right: e.AnyFieldEvent | None
) -> Objection | None:
    """The entry that brings a generator, a crew or a repair must stay ahead of all that name it."""
    own, since_min = compile_network(incident.case).row_of, {}
    for event in sorted(filter(None, (*others, right)), key=lambda event: -event.at):
        since_min[introduced(event)] = event.at
    for other in others:
        for table, name, _ in subjects(other):
            if name not in own[table] and since_min.get((table, name), math.inf) > other.at:
                noun = "generator" if table == "units" else NOUNS[table]
                reason = f"Entry {quoted(other.key)} names this {noun}, and must be voided first."
                return Objection(reason, "corrects")
    return None


def _sign_off_objection(
    incident: Incident, state: IncidentState, event: e.SignOff
) -> Objection | None:
    order = state.order
    if not event.who.strip():
        return Objection("A signature needs a name.", "who", False)
    if order is None or order.number != event.order:
        present = f"the present one is {order.number}" if order else "there is none yet"
        return Objection(f"Order {event.order} cannot be signed: {present}.", "order")
    wanted = "prepared" if event.type == "order_checked" else "checked"
    if order.stage != wanted:
        why = "must be checked first" if order.stage == "prepared" else f"is {order.stage} already"
        return Objection(f"Order {order.number} {why}.", "type")
    if incident.settings.approval == "second_person" and order.checked:
        signers = {s.who.strip().casefold() for s in (order.prepared, order.checked)}
        if event.who.strip().casefold() in signers:
            reason = f"Order {order.number} needs the approval of a second person."
            return Objection(reason, "who")
    return None
