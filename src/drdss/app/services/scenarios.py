"""Storing, listing and deleting cases."""

from functools import partial
from hashlib import sha256

from sqlalchemy.orm import Session

from drdss.app.services.backend import Backend
from drdss.app.services.errors import NotFoundError
from drdss.app.services.memory import Memory
from drdss.app.services.paging import newest_first
from drdss.app.services.records import Page, Paging, ScenarioSummary, WithStored
from drdss.app.store.tables import ScenarioRow
from drdss.solver.formats.report import ImportReport
from drdss.solver.model.case import Case

WARM_CASES = 4

_cases = Memory[str, Case](WARM_CASES)


def create_scenario(
    backend: Backend,
    case: Case,
    *,
    report: ImportReport | None = None,
    example: str | None = None,
    edited_from: str | None = None,
) -> ScenarioSummary:
    case_json, filename = case.to_json(), (report and report.source) or None
    row = ScenarioRow(
        name=case.name or filename or "",
        example=example,
        filename=filename,
        edited_from=edited_from,
        buses=len(case.buses),
        branches=len(case.branches),
        loads=len(case.loads),
        case_sha256=digest(case_json),
        report_json=report.model_dump_json() if report else None,
        case_json=case_json,
    )
    with backend.database.writing() as session:
        session.add(row)
    return _summarise(row)


def list_scenarios(backend: Backend, paging: Paging) -> Page[ScenarioSummary]:
    with backend.database.reading() as session:
        return newest_first(session, ScenarioRow, paging, _summarise)


def get_scenario(backend: Backend, scenario_id: str) -> WithStored:
    with backend.database.reading() as session:
        row = scenario_row(session, scenario_id)
        return WithStored(_summarise(row), {"report": row.report_json, "case": row.case_json})


def delete_scenario(backend: Backend, scenario_id: str) -> None:
    """Its plans go with it, and work on them stops."""
    with backend.database.writing() as session:
        session.delete(scenario_row(session, scenario_id, lock=True))


def load_case(backend: Backend, scenario_id: str) -> Case:
    """The scenario's case. The last few stay parsed, with all that the solver caches on them."""
    with backend.database.reading() as session:
        scenario_row(session, scenario_id)
    return _cases.recall(scenario_id, partial(_parsed_case, backend, scenario_id))


def scenario_row(session: Session, scenario_id: str, *, lock: bool = False) -> ScenarioRow:
    row = session.get(ScenarioRow, scenario_id, with_for_update=lock or None)
    if row is None:
        raise NotFoundError("scenario", scenario_id)
    return row


def digest(case_json: str) -> str:
    return sha256(case_json.encode()).hexdigest()


def _parsed_case(backend: Backend, scenario_id: str) -> Case:
    with backend.database.reading() as session:
        case_json = scenario_row(session, scenario_id).case_json
    return Case.model_validate_json(case_json)


def _summarise(row: ScenarioRow) -> ScenarioSummary:
    return ScenarioSummary.model_validate(row, from_attributes=True)
