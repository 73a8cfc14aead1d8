import json

from drdss.app.services import plans, scans
from drdss.app.services.scenarios import create_scenario
from drdss.solver.model.options import PlanOptions
from drdss.solver.planning.scan import Scan, scan_faults
from drdss.workers import scanning
from drdss.workers.worker import run_task
from tests.support.backend import take_messages, two_feeders


def test_a_scan_of_one_fault_a_turn_gives_the_same_rows_and_honest_progress(backend, monkeypatch):
    monkeypatch.setattr(scanning, "TURN_S", 0)
    scenario = create_scenario(backend, two_feeders())
    scan_id = plans.request_plan(backend, scenario.id, {}, kind="scan").id
    shares = []
    while messages := take_messages(backend):
        run_task(backend, "worker", *messages[0])
        shares.append(scans.get_scan(backend, scan_id).record.progress)
    stored = json.loads(scans.get_scan(backend, scan_id).to_json())["scan"]
    assert Scan.model_validate(stored) == scan_faults(two_feeders(), PlanOptions())
    assert shares == [0.25, 0.5, 0.75, 1]
