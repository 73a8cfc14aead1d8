import json

import pytest

from drdss.app.services import plans, scans, sweeper, tasks
from drdss.app.services.scenarios import create_scenario
from drdss.solver.model.options import PlanOptions
from drdss.solver.planning.scan import Scan, scan_faults
from drdss.workers import scanning
from drdss.workers.worker import run_task
from tests.support.backend import take_messages, two_feeders


@pytest.fixture
def scan_id(backend):
    scenario = create_scenario(backend, two_feeders())
    return plans.request_plan(backend, scenario.id, {}, kind="scan").id


def stored(backend, scan_id):
    return Scan.model_validate(json.loads(scans.get_scan(backend, scan_id).to_json())["scan"])


def test_one_worker_gives_the_same_rows_and_never_more_than_one_task_waits(backend, scan_id):
    shares = []
    while messages := take_messages(backend):
        (message,) = messages
        run_task(backend, "worker", *message)
        shares.append(scans.get_scan(backend, scan_id).record.progress)
    assert stored(backend, scan_id) == scan_faults(two_feeders(), PlanOptions())
    assert shares == [0.2, 0.4, 0.6, 0.8, 1]


def test_tasks_run_side_by_side_and_may_end_in_any_order(backend, scan_id, monkeypatch):
    real, running = scanning.scan_group, []

    def overtaken(case, options, group):
        running.append(group)
        for message in take_messages(backend):
            run_task(backend, f"worker {len(running)}", *message)
        return real(case, options, group)

    monkeypatch.setattr(scanning, "scan_group", overtaken)
    run_task(backend, "worker", *take_messages(backend)[0])
    assert len(running) == 4
    (gathering,) = take_messages(backend)
    run_task(backend, "worker", *gathering)
    assert stored(backend, scan_id) == scan_faults(two_feeders(), PlanOptions())


def test_a_task_that_is_tried_again_does_not_queue_the_next_twice(backend, scan_id):
    ((_, task_id),) = take_messages(backend)
    tasks.queue_next(backend, tasks.claim(backend, task_id, "lost"))
    sweeper.take_back(backend, "lost")
    while messages := take_messages(backend):
        for message in messages:
            run_task(backend, "worker", *message)
    assert stored(backend, scan_id) == scan_faults(two_feeders(), PlanOptions())
