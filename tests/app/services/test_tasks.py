from concurrent.futures import ThreadPoolExecutor

import pytest

from drdss.app.services import plans, scenarios, tasks
from drdss.app.services.errors import ConflictError
from drdss.app.services.records import Problem
from drdss.app.services.tasks import Batch, LeaseLostError
from drdss.solver.model.analysis import Candidate
from tests.support.backend import ask, job, take_messages


def claim_all(backend):
    return [tasks.claim(backend, task_id, "worker") for _, task_id in take_messages(backend)]


def fan_out(backend, count):
    (first,) = claim_all(backend)
    tasks.finish(backend, first, Candidate(number=0), Batch("partition", range(count)))
    return claim_all(backend)


def finish(backend, lease):
    tasks.finish(backend, lease, Candidate(number=lease.number), Batch("choose"))


def test_only_one_of_many_workers_gets_a_task(backend):
    plan_id = ask(backend)
    ((_, task_id),) = take_messages(backend)
    assert job(backend, plan_id).status == "queued"
    with ThreadPoolExecutor(6) as threads:
        leases = list(threads.map(lambda name: tasks.claim(backend, task_id, name), "abcdef"))
    assert sum(lease is not None for lease in leases) == 1
    assert job(backend, plan_id).status == "running"


def test_the_last_task_of_a_stage_starts_the_next(backend):
    plan_id = ask(backend)
    *others, last = reversed(fan_out(backend, 3))
    shares = [job(backend, plan_id).progress]
    for lease in others:
        finish(backend, lease)
        shares.append(job(backend, plan_id).progress)
    assert take_messages(backend) == []
    assert shares == pytest.approx([0.1, 0.15, 0.2])
    assert job(backend, plan_id).stage == "partitioning"
    finish(backend, last)
    (choosing,) = claim_all(backend)
    stored = map(Candidate.model_validate_json, tasks.results(backend, choosing, "partition"))
    assert [candidate.number for candidate in stored] == [0, 1, 2]


def test_tasks_that_finish_together_start_the_next_stage_once(backend):
    ask(backend)
    with ThreadPoolExecutor(8) as threads:
        list(threads.map(lambda lease: finish(backend, lease), fan_out(backend, 8)))
    assert [stage for stage, _ in take_messages(backend)] == ["choose"]


def test_a_finished_task_is_not_run_again(backend):
    ask(backend)
    lease, _ = fan_out(backend, 2)
    finish(backend, lease)
    assert tasks.claim(backend, lease.task_id, "another") is None
    with pytest.raises(LeaseLostError):
        finish(backend, lease)


def test_progress_never_falls(backend):
    plan_id = ask(backend)
    (lease,) = claim_all(backend)
    tasks.renew(backend, lease, "one thing", 0.8)
    tasks.renew(backend, lease, "another", 0.1)
    assert job(backend, plan_id).progress == pytest.approx(0.08)
    assert job(backend, plan_id).stage == "another"


@pytest.mark.parametrize("how", ["cancel", "delete", "fail"])
def test_ending_a_plan_takes_every_lease(backend, how):
    plan_id = ask(backend)
    lease, other = fan_out(backend, 2)
    if how == "cancel":
        plans.cancel_plan(backend, plan_id)
    elif how == "delete":
        scenarios.delete_scenario(backend, lease.scenario_id)
    else:
        tasks.fail(backend, other, Problem.saying("no"))
    assert not tasks.is_held(backend, lease)
    with pytest.raises(LeaseLostError):
        finish(backend, lease)
    with pytest.raises(LeaseLostError):
        tasks.results(backend, lease, "pre_adjust")


def test_a_cancelled_plan_is_never_begun_and_has_no_analysis(backend):
    plan_id = ask(backend)
    cancelled = plans.cancel_plan(backend, plan_id)
    assert claim_all(backend) == [None]
    assert plans.cancel_plan(backend, plan_id) == cancelled == job(backend, plan_id)
    with pytest.raises(ConflictError, match="cancelled"):
        plans.get_analysis_json(backend, plan_id)


def test_a_case_is_parsed_once(backend):
    scenario_id = job(backend, ask(backend)).scenario_id
    assert scenarios.load_case(backend, scenario_id) is scenarios.load_case(backend, scenario_id)
