"""Asking for plans, following them and cancelling them."""

from contextlib import suppress

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from drdss.app.services import tasks
from drdss.app.services.backend import Backend
from drdss.app.services.errors import ConflictError, NotFoundError, TooManyError
from drdss.app.services.paging import newest_first
from drdss.app.services.records import Page, Paging, PlanJob, Problem, WithStored
from drdss.app.services.scenarios import load_case, scenario_row
from drdss.app.store.tables import JobKind, PlanRow
from drdss.solver.control.tables import OrderTable, field_csv, steps_csv
from drdss.solver.grid.protection import apply_outage
from drdss.solver.model.case import Case
from drdss.solver.model.errors import InputError, InputFault
from drdss.solver.model.options import Outage, PlanOptions
from drdss.solver.model.plan import Plan, Summary
from drdss.solver.model.validation import validate_document

FIRST_BATCH = {"plan": tasks.FIRST, "scan": tasks.Batch("scan")}
FULL_QUEUE_RETRY_S = 10
LEAST_BUSES_TO_PREVIEW = 1000


def request_plan(
    backend: Backend, scenario_id: str, options_data: object, *, kind: JobKind = "plan"
) -> PlanJob:
    """Check the options against the case, store the job, then wake a worker."""
    options = _checked_options(load_case(backend, scenario_id), options_data)
    with backend.database.writing() as session:
        buses = scenario_row(session, scenario_id, lock=True).buses
        _require_room(session, backend.settings.max_queued_jobs)
        row = PlanRow(scenario_id=scenario_id, kind=kind, options_json=options.model_dump_json())
        session.add(row)
        session.flush()
        batches = [tasks.PREVIEW] if kind == "plan" and _takes_long(buses, options) else []
        batches.append(FIRST_BATCH[kind])
        first = [task for batch in batches for task in tasks.enqueue(backend, session, row, batch)]
    backend.announce(first)
    return describe(row)


def _takes_long(buses: int, options: PlanOptions) -> bool:
    """Whether a first plan is worth a worker's time."""
    return options.method == "exact" or options.effort > 1 or buses >= LEAST_BUSES_TO_PREVIEW


def list_plans(
    backend: Backend, paging: Paging, scenario_id: str | None = None, *, kind: JobKind = "plan"
) -> Page[PlanJob]:
    wanted = [PlanRow.kind == kind]
    with backend.database.reading() as session:
        if scenario_id is not None:
            scenario_row(session, scenario_id)
            wanted.append(PlanRow.scenario_id == scenario_id)
        return newest_first(session, PlanRow, paging, describe, *wanted)


def get_plan(backend: Backend, plan_id: str) -> WithStored:
    with backend.database.reading() as session:
        row = job_row(session, plan_id)
        provisional = tasks.provisional_json(session, plan_id) if row.status == "running" else None
        return WithStored(describe(row), {"plan": row.plan_json, "provisional": provisional})


def get_analysis_json(backend: Backend, plan_id: str) -> str:
    with backend.database.reading() as session:
        row = job_row(session, plan_id)
        return once_done(row, row.analysis_json)


def get_plan_json(backend: Backend, plan_id: str) -> tuple[str, str]:
    """The id of its scenario, and the finished plan."""
    with backend.database.reading() as session:
        row = job_row(session, plan_id)
        return row.scenario_id, once_done(row, row.plan_json)


def order_csv(
    backend: Backend, plan_id: str, table: OrderTable = "steps", *, switch_back: bool
) -> str:
    if switch_back and table != "steps":
        raise InputError(f"a switch-back order has only steps, and no table of {table}")
    plan = Plan.model_validate_json(get_plan_json(backend, plan_id)[1])
    if table != "steps":
        return field_csv(plan, table)
    return steps_csv(plan.switch_back if switch_back else plan.operations)


def cancel_plan(backend: Backend, plan_id: str, *, kind: JobKind = "plan") -> PlanJob:
    """Its tasks vanish, which stops the workers that hold them. Cancelling twice is harmless."""
    with backend.database.writing() as session:
        row = job_row(session, plan_id, lock=True, kind=kind)
        if row.status in ("done", "failed"):
            raise ConflictError(f"It is too late to cancel: the {kind}'s status is {row.status}.")
        if row.status != "cancelled":
            tasks.end_plan(session, row, "cancelled")
    return describe(row)


def _require_room(session: Session, most: int) -> None:
    """Only plans and scans count, and only they are refused: an incident is always planned."""
    unfinished = PlanRow.status.in_(("queued", "running")), PlanRow.kind.in_(FIRST_BATCH)
    if session.scalars(select(func.count()).select_from(PlanRow).where(*unfinished)).one() >= most:
        cause = f"The queue is full: {most:,} plans and scans are unfinished. Wait, or cancel some."
        raise TooManyError(cause, FULL_QUEUE_RETRY_S)


def _checked_options(case: Case, data: object) -> PlanOptions:
    try:
        options = validate_document(PlanOptions, data)
    except InputError as error:
        raise InputError([*error.faults, *_unknown_equipment(case, data)]) from None
    apply_outage(case, options.outage)
    return options


def _unknown_equipment(case: Case, data: object) -> tuple[InputFault, ...]:
    """What is wrong with the faults named in options that are also wrong in other ways."""
    outage = Outage()
    if isinstance(data, dict):
        named = {"branches": data.get("faults", ()), "buses": data.get("bus_faults", ())}
        with suppress(InputError):
            outage = validate_document(Outage, named)
    try:
        apply_outage(case, outage)
    except InputError as error:
        return error.faults
    return ()


def job_row(
    session: Session, plan_id: str, *, lock: bool = False, kind: JobKind = "plan"
) -> PlanRow:
    row = session.get(PlanRow, plan_id, with_for_update=lock or None)
    if row is None or row.kind != kind:
        raise NotFoundError(kind, plan_id)
    return row


def once_done(row: PlanRow, document_json: str | None) -> str:
    if document_json is None:
        raise ConflictError(f"The {row.kind} is not done: its status is {row.status}.")
    return document_json


def describe(row: PlanRow) -> PlanJob:
    return PlanJob(
        id=row.id,
        scenario_id=row.scenario_id,
        status=row.status,
        stage=row.stage,
        progress=row.progress,
        options=PlanOptions.model_validate_json(row.options_json),
        error=Problem.model_validate_json(row.error_json) if row.error_json else None,
        summary=Summary.model_validate_json(row.summary_json) if row.summary_json else None,
        created_at=row.created_at,
        started_at=row.started_at,
        finished_at=row.finished_at,
    )
