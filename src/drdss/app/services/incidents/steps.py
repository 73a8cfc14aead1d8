"""An operator's acts. Each holds the incident's lock, so of two on one step, one wins."""

from typing import Literal

from drdss.app.services.backend import Backend
from drdss.app.services.errors import ConflictError
from drdss.app.services.incidents import outbox, replans
from drdss.app.services.incidents.control import acting
from drdss.app.services.incidents.events import checked, default_min, take
from drdss.app.services.incidents.journal import Journal, reading, writing
from drdss.app.services.incidents.requests import (
    OwnStep,
    SchemeChoice,
    Signed,
    Signing,
    StepAct,
    StepEnd,
    StepFailure,
)
from drdss.app.store.tables import new_id
from drdss.solver.control.controller import choose_scheme
from drdss.solver.control.issuing import preview, recheck
from drdss.solver.model.errors import InputError
from drdss.solver.model.events import PARTICULARS, Begun, Done, Failed, SignOff
from drdss.solver.model.orders import OrderStep
from drdss.solver.model.plan import Operation
from drdss.solver.model.reports import Verdict
from drdss.solver.model.wording import quoted

_OPERATION = {"action", "target", *PARTICULARS}


def confirm(backend: Backend, incident_id: str, step_id: str, act: StepAct) -> None:
    with acting(backend, incident_id) as journal:
        if _is_repeat(journal, act, Begun, step_id):
            return
        step = _step(journal, step_id)
        if step.begun_min is not None:
            raise ConflictError(_told(step))
        verdict = recheck(journal.incident, journal.state, step.id, journal.minute)
        if not verdict.allowed:
            raise ConflictError(verdict.reason)
        key = act.key or new_id()
        begun = Begun(at=journal.minute, key=key, who=act.who, note=act.note, step=step.id)
        if outbox.is_issuing(journal.row) and outbox.is_for_dms(step):
            checked(journal, begun)
            _release(journal, step, begun)
        else:
            take(journal, begun)


def end(backend: Backend, incident_id: str, step_id: str, act: StepEnd) -> None:
    kind = Failed if isinstance(act, StepFailure) else Done
    with acting(backend, incident_id) as journal:
        if _is_repeat(journal, act, kind, step_id):
            return
        step = _step(journal, step_id)
        if step.status != "under_way":
            raise ConflictError(_told(step))
        if kind is Done and journal.row.clock == "training":
            raise ConflictError("In training the field reports this itself: let the clock run.")
        given = {"at": journal.minute if act.at is None else act.at, "key": act.key or new_id()}
        take(journal, kind(**act.model_dump() | given, step=step.id))


def preview_own(backend: Backend, incident_id: str, own: OwnStep) -> Verdict:
    with reading(backend, incident_id) as journal:
        return _try(journal, own)


def adopt_own(backend: Backend, incident_id: str, own: OwnStep) -> None:
    """The operator carries it out, in any loop mode. The rest is planned around it."""
    with acting(backend, incident_id) as journal:
        given = {"at": default_min(journal, own.key), "key": own.key or new_id()}
        admission = None
        begun = Begun(**own.model_dump() | given)
        if journal.entry(begun.key) is None:
            verdict = _try(journal, own)
            if not verdict.allowed:
                raise ConflictError(verdict.reason)
            admission = checked(journal, begun)
        # It may be a step of the order after all, whose interlocks and approval then hold.
        if admission and isinstance(admission.event, Begun) and admission.event.step:
            verdict = recheck(journal.incident, journal.state, admission.event.step, journal.minute)
            if not verdict.allowed:
                raise ConflictError(verdict.reason)
        take(journal, begun)


def sign(
    backend: Backend,
    incident_id: str,
    kind: Literal["order_checked", "order_approved"],
    signing: Signing,
) -> None:
    with acting(backend, incident_id) as journal:
        take(journal, SignOff(type=kind, at=journal.minute, key=new_id(), **signing.model_dump()))


def choose(backend: Backend, incident_id: str, choice: SchemeChoice) -> None:
    with acting(backend, incident_id) as journal:
        incident, state = journal.incident, journal.state
        if state.order and choice.order not in (None, state.order.number):
            raise ConflictError(f"Order {choice.order} has given way to {state.order.number}.")
        decision = choose_scheme(
            incident, state, journal.minute, choice.partition, choice.number, choice.who
        )
        journal.append(decision.model_copy(update={"note": choice.note}))
        replans.drop(journal)


def cancel_replan(backend: Backend, incident_id: str, by: Signed) -> None:
    """Steps that wait for the new order go on waiting. The next event or review tries again."""
    with writing(backend, incident_id) as journal:
        row = replans.replan_row(journal.session, incident_id)
        if row is None or row.status == "failed":
            raise ConflictError("No new order is being made.")
        row.status, row.stage, row.lease = "failed", None, None
        row.error = f"The search was cancelled{_by(by.who)}."
        journal.notify(by.who, "The search for a new order was cancelled.", by.note)


def retry_replan(backend: Backend, incident_id: str, by: Signed) -> None:
    with acting(backend, incident_id) as journal:
        row = replans.replan_row(journal.session, incident_id)
        if row is None or row.status != "failed":
            raise ConflictError("No search has failed or been cancelled.")
        replans.drop(journal)
        journal.notify(by.who, "The search for a new order was begun again.", by.note)


def _try(journal: Journal, own: OwnStep) -> Verdict:
    operation = Operation(start=0, end=0, **own.model_dump(include=_OPERATION))
    try:
        return preview(journal.incident, journal.state, [operation], journal.minute)
    except InputError as error:
        unplaced = {"table": None, "row": None}
        raise InputError(fault.model_copy(update=unplaced) for fault in error.faults) from None


def _release(journal: Journal, step: OrderStep, begun: Begun) -> None:
    """It is checked once more as it is issued, and only then counts as begun."""
    row = outbox.for_step(journal, step.id)
    if row and row.issued_min is not None:
        raise ConflictError(f"Step {step.id} has gone to the DMS once, and is never sent again.")
    if row is None or row.status != "released":
        outbox.put(journal, step, "released", begun.who, begun.key)
    elif row.key != begun.key:
        raise ConflictError(f"Step {step.id} has been confirmed{_by(row.who)} already.")


def _is_repeat(
    journal: Journal, act: StepAct, kind: type[Begun | Done | Failed], step_id: str
) -> bool:
    earlier = journal.entry(act.key) if act.key else None
    return isinstance(earlier, kind) and (earlier.step, earlier.who) == (step_id, act.who)


def _step(journal: Journal, step_id: str) -> OrderStep:
    step = outbox.step_of(journal, step_id)
    if step is None:
        raise ConflictError(f"The present order has no step {quoted(step_id)}.")
    return step


def _told(step: OrderStep) -> str:
    if step.ended_min is not None:
        marked = f"was marked {step.status}{_by(step.ended_by)}"
        return f"Step {step.id} {marked} at minute {step.ended_min:g}."
    if step.begun_min is not None:
        return f"Step {step.id} was begun{_by(step.begun_by)} at minute {step.begun_min:g}."
    return f"Step {step.id} has not been confirmed."


def _by(who: str | None) -> str:
    return f" by {who}" if who else ""
