import json
import random
import subprocess
import sys

import pytest

from drdss.app.services import plans, sweeper, tasks
from drdss.app.services.tasks import LeaseLostError
from drdss.solver.examples import load_example
from drdss.solver.grid.replay import replay
from drdss.solver.model.errors import InputError
from drdss.solver.model.options import PlanOptions
from drdss.solver.model.plan import Plan
from drdss.solver.planning import stages
from drdss.workers.watch import progress_reporter, watching
from drdss.workers.worker import run_task
from tests.support.backend import ask, environment_of, job, let_deadlines_pass, take_messages
from tests.support.service import PATIENCE_S, wait_for
from tests.support.storms import small_clusters, small_storm

__all__ = ["small_clusters"]


def run_all(backend):
    """Work until the broker is empty, and return the stage of each task."""
    ran = []
    while messages := take_messages(backend):
        for stage, task_id in messages:
            run_task(backend, "worker", stage, task_id)
            ran.append(stage)
    return ran


def test_each_candidate_and_each_partition_is_a_task(backend):
    plan_id = ask(backend, load_example("blackout-20a"), effort=0)
    ran = run_all(backend)
    analysis = json.loads(plans.get_analysis_json(backend, plan_id))
    candidates, partitions = len(analysis["partitionings"]), len(analysis["scheme_tables"])
    assert partitions > 1
    assert ran == [
        *("pre_adjust", *["partition"] * candidates, "choose"),
        *(*["tabulate"] * partitions, "conclude"),
    ]


@pytest.mark.usefixtures("small_clusters")
def test_each_cluster_is_a_task_and_the_plan_is_that_of_one_process(backend):
    case = small_storm(1, faults=7)
    plan_id = ask(backend, case, effort=0.1)
    ran = run_all(backend)
    assert ran.count("divide") == 3
    assert ran.count("search") >= 4
    expected = stages.plan(case, PlanOptions(effort=0.1))
    assert plans.get_plan_json(backend, plan_id)[1] == expected.to_json()


@pytest.mark.usefixtures("small_clusters")
def test_no_cluster_is_dealt_out_once_the_time_limit_has_passed(backend):
    case = small_storm(1, faults=7)
    plan_id = ask(backend, case, time_limit_s=1e-9)
    assert "search" not in run_all(backend)
    made = Plan.model_validate_json(plans.get_plan_json(backend, plan_id)[1])
    assert made.summary.restored_mw > 0
    assert replay(case, made.operations).violations == ()


@pytest.mark.usefixtures("small_clusters")
def test_a_long_job_shows_a_valid_plan_at_once_and_then_a_better_one(backend, monkeypatch):
    monkeypatch.setattr(plans, "LEAST_BUSES_TO_PREVIEW", 0)
    case, shown = small_storm(1, faults=7), []
    plan_id = ask(backend, case, effort=0.1)
    while messages := take_messages(backend):
        for stage, task_id in messages:
            run_task(backend, "worker", stage, task_id)
            shown.append(json.loads(plans.get_plan(backend, plan_id).to_json())["provisional"])
    first, better = (Plan.model_validate(plan) for plan in (shown[0], shown[-2]))
    assert replay(case, first.operations).violations == ()
    assert better.summary.outage_cost < first.summary.outage_cost
    assert shown[-1] is None


@pytest.mark.parametrize("seed", range(3))
def test_lost_repeated_and_late_messages_and_dead_workers_do_not_change_the_plan(backend, seed):
    case, chance = load_example("blackout-20b"), random.Random(seed)
    plan_id, pending, deaths = ask(backend, case, effort=0), [], 0
    for _ in range(500):
        for message in take_messages(backend):
            pending += [message] * chance.choice([0, 1, 2])
        if not pending:
            let_deadlines_pass(backend)
            sweeper.sweep(backend)
            continue
        stage, task_id = pending.pop(chance.randrange(len(pending)))
        if deaths < backend.settings.max_attempts - 1 and chance.random() < 0.3:
            deaths += tasks.claim(backend, task_id, "dies") is not None
        else:
            run_task(backend, "worker", stage, task_id)
        if job(backend, plan_id).finished_at:
            break
    expected = stages.plan(case, PlanOptions(effort=0))
    assert plans.get_plan_json(backend, plan_id)[1] == expected.to_json()


@pytest.mark.parametrize(
    ("error", "detail", "faults"),
    [
        (InputError("the network is meshed"), "the network is meshed", 1),
        (ZeroDivisionError("a bug"), "The planner failed in stage partition", 0),
    ],
)
def test_an_error_in_a_stage_fails_the_plan_with_its_reason(
    backend, monkeypatch, error, detail, faults
):
    def broken(*_):
        raise error

    monkeypatch.setattr(stages, "partition", broken)
    plan_id = ask(backend, faults=["a-b"])
    assert "choose" not in run_all(backend)
    failed = job(backend, plan_id)
    assert (failed.status, len(failed.error.faults)) == ("failed", faults)
    assert failed.error.detail.startswith(detail)


def test_the_progress_callback_is_stored_and_raises_after_a_cancel(backend):
    plan_id = ask(backend)
    lease = tasks.claim(backend, take_messages(backend)[0][1], "worker")
    progress_reporter(backend, lease)("Searching", 0.5)
    assert job(backend, plan_id).stage == "Searching"
    plans.cancel_plan(backend, plan_id)
    with pytest.raises(LeaseLostError):
        progress_reporter(backend, lease)("Searching", 0.6)


def test_work_that_reports_nothing_keeps_its_lease(backend):
    backend.settings = backend.settings.model_copy(update={"lease_s": 1})
    ask(backend)
    lease = tasks.claim(backend, take_messages(backend)[0][1], "worker")

    def due_at():
        with backend.database.reading() as session:
            return tasks.lock_task(session, lease.task_id)[1].due_at

    first = due_at()
    with watching(backend, lease):
        assert wait_for(lambda: due_at() > first)


DEAF_WORKER = """
import sys, time
from drdss.app.services import plans, tasks
from drdss.app.services.backend import Backend
from drdss.app.settings import read_settings
from drdss.workers.watch import watching

backend = Backend(read_settings())
lease = tasks.claim(backend, sys.argv[1], "deaf")
with watching(backend, lease):
    plans.cancel_plan(backend, lease.plan_id)
    time.sleep(100)
sys.exit("it worked on to the end")
"""


def test_cancelled_work_that_reports_nothing_ends_its_worker(backend):
    plan_id = ask(backend)
    ((_, task_id),) = take_messages(backend)
    env = environment_of(backend) | {"DRDSS_STOP_GRACE_S": "0.1"}
    subprocess.run(
        [sys.executable, "-c", DEAF_WORKER, task_id], env=env, check=True, timeout=PATIENCE_S
    )
    assert job(backend, plan_id).status == "cancelled"
