"""A scenario, a minute of a plan or an incident as it stands, as a file for another tool."""

from dataclasses import dataclass
from threading import Lock

from drdss.app.services.backend import Backend
from drdss.app.services.incidents.journal import reading
from drdss.app.services.plans import get_plan_json
from drdss.app.services.scenarios import load_case
from drdss.solver.control.outlook import Outlook
from drdss.solver.formats.export import Exported, plan_state
from drdss.solver.formats.outputs import OutputFormat
from drdss.solver.formats.writing import write_network
from drdss.solver.grid.protection import apply_outage
from drdss.solver.model.options import Outage
from drdss.solver.model.plan import Plan

UNGUARDED = "The incident's tags, holds and security periods are not in it. Do not switch by it."
# Writing takes far more memory than the file does.
_writing = Lock()


@dataclass(frozen=True, slots=True)
class Download:
    title: str
    """Users' text, from which a file name is made."""
    written: Exported


def scenario_file(
    backend: Backend, scenario_id: str, file_format: OutputFormat, outage: Outage
) -> Download:
    case, notes = load_case(backend, scenario_id), list[str]()
    if outage:
        tripped = apply_outage(case, outage)
        case, notes = tripped.case, list(tripped.warnings)
    with _writing:
        return Download(case.name, write_network(case, file_format, *notes))


def plan_file(
    backend: Backend, plan_id: str, file_format: OutputFormat, minute: float | None
) -> Download:
    scenario_id, plan_json = get_plan_json(backend, plan_id)
    case = load_case(backend, scenario_id)
    with _writing:
        state = plan_state(case, Plan.model_validate_json(plan_json), minute)
        return Download(f"{case.name} minute {state.minute:g}", write_network(state, file_format))


def incident_file(backend: Backend, incident_id: str, file_format: OutputFormat) -> Download:
    """What has been reported, with no credit for work under way."""
    with reading(backend, incident_id) as now:
        state, situation = Outlook(now.incident, now.state, now.minute).grid, now.state.situation
        title = f"{now.row.name} minute {now.minute:.0f}"
    guarded = situation.tags or situation.holds or situation.security
    with _writing:
        return Download(title, write_network(state, file_format, *([UNGUARDED] if guarded else [])))
