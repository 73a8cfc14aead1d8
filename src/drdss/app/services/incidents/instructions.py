"""Issuing instructions, and the answers to them.

An instruction is issued in the transaction that rechecks its step and appends its `begun`, and it
leaves only after that is committed. A crash can therefore lose one, but never repeat it.
"""

from collections.abc import Iterator
from functools import partial

from drdss.app.services.access import audit, sealing
from drdss.app.services.backend import Backend
from drdss.app.services.errors import ConflictError, NotFoundError
from drdss.app.services.incidents import outbox, webhook
from drdss.app.services.incidents.control import acting, settle
from drdss.app.services.incidents.events import take
from drdss.app.services.incidents.journal import Journal, reading, writing
from drdss.app.services.incidents.records import Instruction, Issued
from drdss.app.services.incidents.requests import Acknowledgement, Signed
from drdss.app.services.tasks import seconds_from_now
from drdss.app.store.incident_tables import InstructionRow
from drdss.app.store.tables import now
from drdss.solver.control.admission import admit
from drdss.solver.control.incident import CONTROLLER
from drdss.solver.control.issuing import recheck
from drdss.solver.model.events import Begun, Failed
from drdss.solver.model.orders import OrderStep

DMS = "DMS"


def pull(backend: Backend, incident_id: str) -> Issued:
    with reading(backend, incident_id) as journal:
        if journal.row.loop == "open" or journal.row.closed_at:
            raise ConflictError("The incident is closed or in open loop, so nothing is issued.")
        if journal.row.webhook_url:
            raise ConflictError("This incident pushes its instructions to a webhook.")
        if not any(_ready(journal)):  # An idle poll takes no lock.
            return Issued(instructions=())
    issued: list[Instruction] = []
    with acting(backend, incident_id) as journal:
        while not journal.row.webhook_url and (instruction := _issue_next(journal)):
            issued.append(instruction)
    return Issued(instructions=tuple(issued))


def has_any_to_push(journal: Journal) -> bool:
    """One at a time, so that a stop or a silent DMS holds back the rest."""
    awaited = (row.status == "issued" for row in outbox.unended(journal.session, journal.row.id))
    return bool(journal.row.webhook_url) and any(_ready(journal)) and not any(awaited)


def push_next(backend: Backend, incident_id: str) -> bool:
    """Issue one instruction and post it. False if there was none."""
    with acting(backend, incident_id) as journal:
        receiver = _url_and_secret(journal) if has_any_to_push(journal) else None
        instruction = _issue_next(journal) if receiver else None
    if not (instruction and receiver):
        return False
    trouble = webhook.post(*receiver, instruction)
    with acting(backend, incident_id) as journal:
        row = _row(journal, instruction.id)
        if trouble is None and row.status in ("issued", "timed_out"):
            outbox.mark(journal, row, "acknowledged")
        elif trouble and row.status == "issued":  # It is never sent again, so need not wait.
            row.detail, row.expires_at = trouble, now()
    return True


def acknowledge(
    backend: Backend, incident_id: str, instruction_id: str, answer: Acknowledgement
) -> Instruction:
    """The same answer again is harmless. A late one counts, but does not restart the loop."""
    with (writing if answer.accepted else acting)(backend, incident_id) as journal:
        row = _row(journal, instruction_id)
        if row.status in ("issued", "timed_out"):
            if answer.accepted:
                outbox.mark(journal, row, "acknowledged")
            else:
                _reject(journal, row, answer)
        elif row.issued_min is None or answer.accepted == (row.status == "rejected"):
            raise ConflictError(f"That cannot be: the instruction's status is {row.status}.")
    return outbox.describe(row)


def withdraw(backend: Backend, incident_id: str, instruction_id: str, by: Signed) -> None:
    with acting(backend, incident_id) as journal:
        row = _row(journal, instruction_id)
        if row.issued_min is not None:
            raise ConflictError(f"It is too late: step {row.step} has gone to the DMS.")
        if row.status != "withdrawn":
            outbox.mark(journal, row, "withdrawn", "The step waits to be confirmed.")
            journal.notify(by.who, f"The instruction for step {row.step} was withdrawn.", by.note)


def _url_and_secret(journal: Journal) -> tuple[str, str] | None:
    """Without them nothing can be sent, so the loop stops before anything is issued."""
    row, unseal = journal.row, partial(sealing.unseal, journal.backend)
    try:
        return webhook.with_query(row.webhook_url or "", unseal), unseal(row.webhook_secret or "")
    except sealing.SealError as error:
        outbox.stop(journal, CONTROLLER, f"The loop stopped. {error}")
        return None


def _ready(journal: Journal) -> Iterator[OrderStep]:
    """The steps that may go now, as far as the loop is concerned."""
    if not outbox.is_issuing(journal.row):
        return
    for row in outbox.unended(journal.session, journal.row.id):
        ripe = row.status == "released" or (row.status == "proposed" and row.expires_at <= now())
        if ripe and (step := outbox.step_of(journal, row.step)):
            yield step
    for step in filter(None, (outbox.step_of(journal, name) for name in journal.standing.due)):
        # The open of a hot transfer must follow its close at once, and so waits for nobody.
        unasked = journal.row.loop == "closed" or step.follows
        if unasked and outbox.is_for_dms(step) and outbox.is_free(journal, step.id):
            yield step


def _issue_next(journal: Journal) -> Instruction | None:
    settle(journal)
    for step in list(_ready(journal)):
        row = outbox.for_step(journal, step.id)
        who, key = (row.who, row.key) if row and row.status == "released" else (CONTROLLER, None)
        row = outbox.put(journal, step, "released", who, key)
        if why := _begin(journal, row):
            outbox.mark(journal, row, "stale", why)
            if who != CONTROLLER:
                journal.notify(CONTROLLER, f"Step {step.id} was not issued. {why}")
            continue
        row.issued_min = journal.minute
        row.expires_at = seconds_from_now(journal.row.acknowledge_within_s)
        outbox.mark(journal, row, "issued")
        journal.session.flush()
        target = f"incidents/{row.incident_id}/instructions/{row.id}"
        words = f"{row.action} {row.target} (step {row.step})"
        audit.record(journal.session, who, "issue_instruction", target, words)
        return outbox.describe(row)
    return None


def _begin(journal: Journal, row: InstructionRow) -> str | None:
    """Recheck a step and log it as begun; or say why not."""
    verdict = recheck(journal.incident, journal.state, row.step, journal.minute)
    if not verdict.allowed:
        return verdict.reason
    begun = Begun(at=journal.minute, key=row.key, who=row.who, step=row.step)
    admission = admit(journal.incident, journal.log, journal.state, begun)
    if admission.verdict != "accepted":
        return admission.reason or "It has been begun already."
    journal.append(admission.event)
    return None


def _reject(journal: Journal, row: InstructionRow, answer: Acknowledgement) -> None:
    """The loop stops, or the next order might ask for the same again, without end."""
    who, key = answer.who or DMS, f"rejection-{row.id}"
    take(journal, Failed(at=journal.minute, key=key, who=who, note=answer.note, step=row.step))
    outbox.mark(journal, row, "rejected", answer.note)
    outbox.stop(journal, who, f"The loop stopped: the DMS rejected step {row.step}.", answer.note)


def _row(journal: Journal, instruction_id: str) -> InstructionRow:
    row = journal.session.get(InstructionRow, instruction_id)
    if row is None or row.incident_id != journal.row.id:
        raise NotFoundError("instruction", instruction_id)
    return row
