"""The instructions of an incident, kept in step with its log, its loop and real time."""

from collections.abc import Sequence

from sqlalchemy import select
from sqlalchemy.orm import Session

from drdss.app.services.access import audit
from drdss.app.services.incidents.journal import Journal
from drdss.app.services.incidents.records import Instruction
from drdss.app.services.tasks import seconds_from_now
from drdss.app.store.incident_tables import IncidentRow, InstructionRow, InstructionStatus
from drdss.app.store.tables import new_id, now
from drdss.solver.control.incident import CONTROLLER
from drdss.solver.control.outlook import Outlook
from drdss.solver.grid.network import FIELD_WORK
from drdss.solver.model.orders import OrderStep

WAITING = ("proposed", "released")
WITH_THE_DMS = ("issued", "acknowledged", "timed_out")


def is_issuing(row: IncidentRow) -> bool:
    """The one gate through which every instruction passes. No exercise gets through it."""
    return row.loop != "open" and row.clock != "training" and not (row.stopped or row.closed_at)


def is_for_dms(step: OrderStep) -> bool:
    """Tags, earths, repairs and connections are for people to confirm, in every loop mode."""
    return step.action not in FIELD_WORK


def unended(session: Session, incident_id: str) -> Sequence[InstructionRow]:
    mine = select(InstructionRow).where(InstructionRow.incident_id == incident_id)
    live = mine.where(InstructionRow.status.in_(WAITING + WITH_THE_DMS))
    return session.scalars(live.order_by(InstructionRow.created_at)).all()


def for_step(journal: Journal, step_id: str) -> InstructionRow | None:
    same = (InstructionRow.incident_id == journal.row.id, InstructionRow.step == step_id)
    return journal.session.scalar(select(InstructionRow).where(*same))


def step_of(journal: Journal, step_id: str) -> OrderStep | None:
    order = journal.state.order
    return next((step for step in order.steps if step.id == step_id), None) if order else None


def is_free(journal: Journal, step_id: str) -> bool:
    """Whether the loop may take a step up by itself: never issued, and not vetoed."""
    row = for_step(journal, step_id)
    return row is None or row.status == "stale"


def put(
    journal: Journal, step: OrderStep, status: InstructionStatus, who: str, key: str | None = None
) -> InstructionRow:
    """Queue a step that has never been issued."""
    row = for_step(journal, step.id) or InstructionRow(incident_id=journal.row.id, step=step.id)
    row.action, row.target, row.mw, row.position = step.action, step.target, step.mw, step.position
    row.who, row.key = who, key or f"instruction-{new_id()}"
    wait_s = journal.row.veto_s if status == "proposed" else journal.row.acknowledge_within_s
    row.expires_at = seconds_from_now(wait_s)
    mark(journal, row, status)
    journal.session.add(row)
    return row


def mark(journal: Journal, row: InstructionRow, status: InstructionStatus, why: str = "") -> None:
    row.status, row.detail, journal.changed = status, why, True


def stop(journal: Journal, who: str, words: str, note: str = "") -> None:
    """Nothing more is sent, so people must be told of a hot transfer that is half made."""
    journal.row.stopped = True
    for step in Outlook(journal.incident, journal.state, journal.minute).committed:
        words += (
            f" A hot transfer is half made: once step {step.follows} is done, "
            f"have {step.target} opened at once (step {step.id})."
        )
    journal.notify(who, words, note)
    if who == CONTROLLER:  # A person's stop is recorded with the request.
        audit.record(journal.session, who, "stop_loop", f"incidents/{journal.row.id}", words)


def is_overdue(row: InstructionRow) -> bool:
    return row.status in ("released", "issued") and row.expires_at <= now()


def keep_up(journal: Journal) -> None:
    outcomes = {work.step: work.outcome for work in journal.state.situation.work}
    rows, due = unended(journal.session, journal.row.id), journal.standing.due
    for row in (row for row in rows if row.status in WITH_THE_DMS):
        if outcome := outcomes.get(row.step):
            mark(journal, row, outcome)
        elif is_overdue(row):
            _time_out(journal, row)
    for row in (row for row in rows if row.status in WAITING):
        if why := _why_stale(journal, row, due):
            mark(journal, row, "stale", why)
            if row.who != CONTROLLER:
                journal.notify(CONTROLLER, f"Step {row.step} was not issued. {why}")
    if journal.row.loop == "mixed" and is_issuing(journal.row):
        for step in filter(None, (step_of(journal, name) for name in due)):
            remote = step.crew is None and is_for_dms(step)
            if remote and step.follows is None and is_free(journal, step.id):
                put(journal, step, "proposed", CONTROLLER)


def describe(row: InstructionRow) -> Instruction:
    return Instruction.model_validate(row, from_attributes=True)


def _time_out(journal: Journal, row: InstructionRow) -> None:
    """The step stays under way: it may have been carried out, and only a person can find out."""
    mark(journal, row, "timed_out", row.detail or "The DMS did not acknowledge it in time.")
    advice = "Find out whether it was carried out, and mark it done or failed."
    stop(journal, CONTROLLER, f"The loop stopped: step {row.step} was not acknowledged. {advice}")


def _why_stale(journal: Journal, row: InstructionRow, due: Sequence[str]) -> str | None:
    step = step_of(journal, row.step)
    if not is_issuing(journal.row):
        return "The loop was stopped or opened."
    if step is None or step.status != "planned":
        return "The step is no longer planned."
    if row.status == "proposed" and row.step not in due:
        return "The step is no longer due."
    return "The DMS did not fetch it in time." if is_overdue(row) else None
