from datetime import timedelta

import pytest
from sqlalchemy import select

from drdss.app.services import presence, sweeper, tasks
from drdss.app.services.tasks import LeaseLostError
from drdss.app.store.tables import ProcessRow, TaskRow, now
from tests.support.backend import ask, job, let_deadlines_pass, take_messages
from tests.support.servers import embedded_only


def claim(backend, worker="worker"):
    ((_, task_id),) = take_messages(backend)
    return tasks.claim(backend, task_id, worker)


def test_work_in_good_time_is_left_alone(backend):
    ask(backend)
    lease = claim(backend)
    ask(backend)
    take_messages(backend)
    sweeper.sweep(backend)
    assert take_messages(backend) == []
    assert tasks.is_held(backend, lease)


@embedded_only
def test_a_job_is_kept_when_the_broker_cannot_be_written(backend):
    backend.settings.broker_dir.rmdir()
    plan_id = ask(backend)
    backend.settings.broker_dir.mkdir()
    let_deadlines_pass(backend)
    sweeper.sweep(backend)
    assert claim(backend).plan_id == plan_id


def test_a_plan_that_waits_its_turn_is_sent_ever_more_rarely_and_never_fails(backend):
    plan_id = ask(backend)
    waits = []
    for _ in range(5):
        let_deadlines_pass(backend)
        sweeper.sweep(backend)
        with backend.database.reading() as session:
            waits.append((session.scalar(select(TaskRow.due_at)) - now()).total_seconds())
    assert [round(wait / backend.settings.resend_s) for wait in waits] == [2, 4, 8, 16, 32]
    assert job(backend, plan_id).status == "queued"


def test_a_silent_worker_loses_its_task_to_another(backend):
    ask(backend)
    silent = claim(backend)
    let_deadlines_pass(backend)
    sweeper.sweep(backend)
    assert claim(backend).task_id == silent.task_id
    with pytest.raises(LeaseLostError):
        tasks.renew(backend, silent)


def test_renewing_keeps_a_task(backend):
    ask(backend)
    lease = claim(backend)
    let_deadlines_pass(backend)
    tasks.renew(backend, lease)
    sweeper.sweep(backend)
    assert tasks.is_held(backend, lease)


def test_a_task_that_keeps_killing_workers_fails_with_the_reason(backend):
    plan_id = ask(backend)
    for _ in range(backend.settings.max_attempts):
        assert claim(backend, "doomed")
        sweeper.take_back(backend, "doomed")
    assert take_messages(backend) == []
    assert job(backend, plan_id).status == "failed"
    assert "Gave up after 3 attempts" in job(backend, plan_id).error.detail


def test_an_orderly_stop_costs_no_attempt_and_spares_other_workers(backend):
    ask(backend)
    other = claim(backend, "other")
    plan_id = ask(backend)
    for _ in range(backend.settings.max_attempts + 1):
        assert claim(backend, "stopped").plan_id == plan_id
        sweeper.take_back(backend, "stopped", lost=False)
    assert tasks.is_held(backend, other)


def test_a_new_run_sends_queued_and_running_work_oldest_first(backend):
    running = ask(backend)
    claim(backend)
    queued = ask(backend)
    take_messages(backend)
    sweeper.resume(backend)
    leases = [tasks.claim(backend, task_id, "new") for _, task_id in take_messages(backend)]
    assert [lease.plan_id for lease in leases] == [running, queued]


def test_work_whose_message_is_lost_is_sent_again_at_the_second_look(backend):
    plan_id = ask(backend)
    assert sweeper.resend_stranded(backend, set()) == set(), "its message is waiting"
    take_messages(backend)
    seen = sweeper.resend_stranded(backend, set())
    assert take_messages(backend) == []
    sweeper.resend_stranded(backend, seen)
    assert claim(backend).plan_id == plan_id


def test_only_a_worker_without_a_heartbeat_loses_its_tasks(backend):
    leases = {}
    for keeper in ("alive", "dead"):
        presence.beat(backend, keeper, "worker")
        ask(backend)
        leases[keeper] = claim(backend, presence.child_name(keeper))
    backend.settings = backend.settings.model_copy(update={"silence_s": 1000})
    with backend.database.writing() as session:
        session.get(ProcessRow, "dead").seen_at -= timedelta(seconds=1001)
    assert presence.present(backend) == presence.Present(workers=1, schedulers=0)
    sweeper.take_back_from_the_dead(backend)
    assert tasks.is_held(backend, leases["alive"])
    assert claim(backend).task_id == leases["dead"].task_id
