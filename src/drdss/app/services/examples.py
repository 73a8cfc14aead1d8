"""Scenarios made from the built-in examples."""

from sqlalchemy import select

from drdss.app.services.backend import Backend
from drdss.app.services.errors import NotFoundError
from drdss.app.services.plans import request_plan
from drdss.app.services.records import ScenarioSummary
from drdss.app.services.scenarios import create_scenario, digest
from drdss.app.store.tables import PlanRow, ScenarioRow
from drdss.solver.examples import Example, find_example, load_example
from drdss.solver.model.options import PlanOptions


def open_example(backend: Backend, name: str) -> ScenarioSummary:
    """Store a new scenario from an example."""
    return create_scenario(backend, load_example(_example(name).name), example=name)


def planned_example(backend: Backend, name: str) -> str:
    """The id of a plan for the example's suggested faults, asked for only if there is none."""
    options = PlanOptions(faults=_example(name).faults)
    case_sha256 = digest(load_example(name).to_json())
    same_case = (ScenarioRow.example == name, ScenarioRow.case_sha256 == case_sha256)
    same_plan = (
        PlanRow.options_json == options.model_dump_json(),
        PlanRow.status.not_in(("failed", "cancelled")),
    )
    with backend.database.reading() as session:
        plans = select(PlanRow.id).join(ScenarioRow).where(*same_case, *same_plan)
        plan_id = session.scalar(plans.order_by(PlanRow.created_at))
        scenario_id = session.scalar(select(ScenarioRow.id).where(*same_case))
    if plan_id is not None:
        return plan_id
    scenario_id = scenario_id or open_example(backend, name).id
    return request_plan(backend, scenario_id, options.model_dump(mode="json")).id


def _example(name: str) -> Example:
    example = find_example(name)
    if example is None:
        raise NotFoundError("example", name)
    return example
