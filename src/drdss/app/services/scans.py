"""The single-fault scan. It is asked for, followed and cancelled as a plan is."""

from drdss.app.services import plans
from drdss.app.services.backend import Backend
from drdss.app.services.records import WithStored
from drdss.solver.control.tables import documents_csv
from drdss.solver.planning.scan import FaultResult, Scan


def get_scan(backend: Backend, scan_id: str) -> WithStored:
    with backend.database.reading() as session:
        row = plans.job_row(session, scan_id, kind="scan")
        return WithStored(plans.describe(row), {"scan": row.scan_json})


def scan_csv(backend: Backend, scan_id: str) -> str:
    with backend.database.reading() as session:
        row = plans.job_row(session, scan_id, kind="scan")
        scan = Scan.model_validate_json(plans.once_done(row, row.scan_json))
    return documents_csv(tuple(FaultResult.model_fields), scan.faults)
