"""What is worked out from an incident on request, from one snapshot and under no lock."""

from functools import lru_cache
from threading import Lock
from time import monotonic

from sqlalchemy import select

from drdss.app.services.backend import Backend
from drdss.app.services.errors import ConflictError
from drdss.app.services.incidents.journal import (
    MOST_INCIDENTS_IN_USE,
    WARM_INCIDENTS,
    incident_row,
    reading,
)
from drdss.app.services.incidents.records import SwitchBack, Transmission
from drdss.app.services.memory import Memory
from drdss.app.services.views import Diagram
from drdss.app.store.incident_tables import EntryRow
from drdss.solver.control import tables, views
from drdss.solver.control.chronicle import Chronicle
from drdss.solver.control.export import as_run
from drdss.solver.control.report import incident_report
from drdss.solver.control.training import score_trainee
from drdss.solver.control.transmission import infeed_figures
from drdss.solver.grid.view import NetworkState
from drdss.solver.model.case import Case
from drdss.solver.model.plan import Plan
from drdss.solver.model.reports import Report, TraineeScore

_chronicles = Memory[str, tuple[Lock, dict[int, Chronicle]]](WARM_INCIDENTS, MOST_INCIDENTS_IN_USE)
"""For each incident, the chronicle of its log since the last rewind."""
_scoring = Lock()


def network(backend: Backend, incident_id: str, minute: float | None) -> NetworkState:
    with reading(backend, incident_id) as now:
        if minute is None:
            return views.present_network(now.incident, now.state, now.minute)
        return views.network_at(now.incident, now.log, now.state, minute, now.minute)


def case(backend: Backend, incident_id: str) -> Case:
    with reading(backend, incident_id) as now:
        return views.known_case(now.incident, now.state)


@lru_cache(maxsize=WARM_INCIDENTS)
def diagram(backend: Backend, incident_id: str) -> Diagram:
    with reading(backend, incident_id) as now:
        case = now.case
    return Diagram.of(case)


def analysis_json(backend: Backend, incident_id: str) -> str:
    with backend.database.reading() as session:
        mine = EntryRow.incident_id == incident_row(session, incident_id).id
        searches = select(EntryRow.analysis_json).where(mine, EntryRow.analysis_json.is_not(None))
        found = session.scalar(searches.order_by(EntryRow.position.desc()).limit(1))
    if found is None:
        raise ConflictError("No search has finished for this incident yet.")
    return found


def switch_back(backend: Backend, incident_id: str) -> SwitchBack:
    with reading(backend, incident_id) as now:
        return SwitchBack(steps=views.switch_back(now.incident, now.state, now.minute))


def transmission(backend: Backend, incident_id: str) -> Transmission:
    with reading(backend, incident_id) as now:
        infeeds = infeed_figures(now.incident, now.state, now.minute)
        return Transmission(minute=now.minute, infeeds=infeeds)


def report(backend: Backend, incident_id: str, *, acts: bool = True) -> Report:
    lock, kept = _chronicles.recall(incident_id, lambda: (Lock(), {}))
    # The snapshot is taken under the lock, so that the chronicle never sees the log shrink.
    with lock, reading(backend, incident_id) as now:
        chronicle = kept.get(now.row.rewinds) or Chronicle(now.incident)
        kept.clear()
        kept[now.row.rewinds] = chronicle
        found = incident_report(
            now.incident, now.log, now.state, now.minute, chronicle=chronicle, acts=acts
        )
        return found.model_copy(update={"name": now.row.name})


def report_csv(backend: Backend, incident_id: str, table: tables.ReportTable) -> str:
    return tables.report_csv(report(backend, incident_id), table)


def order_csv(backend: Backend, incident_id: str, table: tables.OrderTable = "steps") -> str:
    with reading(backend, incident_id) as now:
        if now.state.order is None:
            raise ConflictError("The incident has no order yet.")
        return tables.order_csv(now.state.order, table)


def run(backend: Backend, incident_id: str) -> Plan:
    with reading(backend, incident_id) as now:
        return as_run(now.incident, now.log)


def score(backend: Backend, incident_id: str) -> TraineeScore:
    """The one search that runs beside requests, so one at a time, and under a solve's limit."""
    limit_s, asked_s = backend.settings.max_solve_s, monotonic()

    def keep_to_the_limit(_doing: str, _share: float) -> None:
        if monotonic() - asked_s > limit_s:
            raise ConflictError(f"The score was given up at its time limit of {limit_s:g} s.")

    with reading(backend, incident_id) as now:
        if now.row.clock != "training":
            raise ConflictError("Only a training incident has a score.")
        log = list(now.log)
    with _scoring:
        return score_trainee(now.incident, now.case, log, now.minute, keep_to_the_limit)
