"""Opening and closing an incident."""

from contextlib import suppress
from datetime import UTC, datetime, timedelta

from drdss.app.services.backend import Backend
from drdss.app.services.errors import ConflictError
from drdss.app.services.incidents import clock, control, loop, outbox, replans
from drdss.app.services.incidents.checkpoints import checkpoint_row
from drdss.app.services.incidents.journal import Journal, Terms, writing
from drdss.app.services.incidents.requests import NewIncident, Signed
from drdss.app.services.scenarios import digest, load_case, scenario_row
from drdss.app.store.incident_tables import IncidentRow
from drdss.app.store.tables import new_id, now
from drdss.solver.control import incident as pure
from drdss.solver.control.admission import CLOCK_SKEW_MIN
from drdss.solver.control.field import with_random_failures
from drdss.solver.model.errors import InputError, InputFault

OLDEST_START = timedelta(days=366)


def open_incident(backend: Backend, wanted: NewIncident) -> str:
    case, training = load_case(backend, wanted.scenario_id), wanted.training
    if training and training.failure_seed is not None:
        case = with_random_failures(case, training.failure_seed, training.failure_probability)
    state, standing = control.opening(pure.open_incident(case, wanted.options, wanted.settings))
    row = IncidentRow(
        id=digest(f"{wanted.scenario_id} {wanted.key}")[:32] if wanted.key else new_id(),
        scenario_id=wanted.scenario_id,
        opened_by=wanted.who,
        started_at=_start(wanted),
        clock="training" if training else wanted.clock,
        speed=training.speed if training else 1,
        review_every_min=wanted.settings.review_every_min,
        standing_json=standing.model_dump_json(),
        terms_json=Terms(options=wanted.options, settings=wanted.settings).model_dump_json(),
        case_json=case.to_json(),
    )
    row.clock_at = row.started_at if row.clock == "wall" else None
    loop.configure(row, loop.sealed(backend, wanted.loop))
    with backend.database.writing() as session:
        scenario = scenario_row(session, wanted.scenario_id, lock=True)
        row.name = wanted.name or scenario.name
        if first := session.get(IncidentRow, row.id):
            _require_repeat(row, first)
        else:
            session.add(row)
            session.flush()
            session.add(checkpoint_row(row.id, state))
    # After a crash here, the timekeeper does the same. A repeat may find it closed.
    with suppress(ConflictError), control.acting(backend, row.id):
        pass
    return row.id


def close_incident(backend: Backend, incident_id: str, by: Signed) -> None:
    with writing(backend, incident_id) as journal:
        control.hear_field(journal)
        row = journal.row
        if row.clock != "training":
            _refuse_while_parallel(journal)
        clock.set_to(row, journal.minute, running=False)
        row.closed_at, row.webhook_secret = now(), None
        row.standing_json = journal.standing.model_copy(update={"due": ()}).model_dump_json()
        journal.notify(by.who, "The incident was closed.", by.note)
        replans.drop(journal)
        outbox.keep_up(journal)


def _require_repeat(row: IncidentRow, first: IncidentRow) -> None:
    """Two incidents on one outage would each tell the DMS to move the same switches."""
    lasting = ("name", "opened_by", "clock", "terms_json")
    if any(getattr(row, name) != getattr(first, name) for name in lasting):
        raise ConflictError(f"That key has opened incident {first.id}, on other terms.")


def _refuse_while_parallel(journal: Journal) -> None:
    """Closing would leave a hot transfer's open with nobody to ask for it."""
    steps = journal.state.order.steps if journal.state.order else ()
    begun = {step.id for step in steps if step.status in ("under_way", "done")}
    for step in steps:
        if step.follows in begun and step.status == "planned":
            raise ConflictError(
                f"A hot transfer is half done: open {step.target} (step {step.id}) first."
            )


def _start(wanted: NewIncident) -> datetime:
    start, on_the_wall = wanted.started_at or now(), wanted.clock == "wall" and not wanted.training
    if on_the_wall and not -timedelta(minutes=CLOCK_SKEW_MIN) <= now() - start <= OLDEST_START:
        cause = "must be in the past year, and not in the future"
    elif not 1900 <= start.year < 9000:
        cause = "must be between the years 1900 and 9000"
    else:
        return start.astimezone(UTC)
    raise InputError([InputFault(field="started_at", cause=cause)])
