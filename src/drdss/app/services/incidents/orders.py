"""Making the order that a decision asks for. This is the slow part, and runs on a worker."""

from drdss.app.services.backend import Backend
from drdss.app.services.incidents import replans
from drdss.app.services.incidents.control import acting
from drdss.app.services.incidents.journal import reading
from drdss.app.services.tasks import LeaseLostError
from drdss.solver.control.replanning import Recommended, is_overtaken, recommend
from drdss.solver.planning.progress import Progress


def make_order(backend: Backend, incident_id: str, progress: Progress | None = None) -> Recommended:
    with reading(backend, incident_id) as journal:
        incident, state, minute = journal.incident, journal.state, journal.minute
    if state.decision is None or not state.awaiting_order:
        raise LeaseLostError
    return recommend(incident, state, state.decision, minute, progress)


def deliver(backend: Backend, incident_id: str, lease: str, found: Recommended) -> None:
    """Append the order, unless it has been overtaken: then the controller asks for another."""
    analysis_json = found.analysis.model_dump_json() if found.analysis else None
    with acting(backend, incident_id) as journal:
        replans.held(journal.session, incident_id, lease)
        replans.drop(journal)
        if not is_overtaken(journal.incident, journal.state, found.recommendation, journal.minute):
            journal.append(found.recommendation, analysis_json=analysis_json)
