"""SIGKILL, in the middle of work, for each part of one cluster that the tests start on loopback."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from drdss.solver.examples import load_example
from tests.support.backend import two_feeders
from tests.support.control_room import Room
from tests.support.ordeal import Planners, busy_users, own_cluster, victims
from tests.support.service import running_service, wait_for

# No lease runs out and no message is due again, so only the quick ways to recover can pass.
SETTINGS = {"DRDSS_LEASE_S": "9999", "DRDSS_RESEND_S": "9999", "DRDSS_SILENCE_S": "3"}


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with own_cluster(tmp_path_factory.mktemp("faults"), SETTINGS, schedulers=2) as service:
        yield service
        assert "Traceback" not in service.log_file.read_text()


def long_search(cluster, **options):
    """The id of a plan that is in its last stage, and will be for a long time."""
    plan_id = cluster.ask(cluster.add(load_example("blackout-20a")), effort=1000, **options)
    wait_for(lambda: cluster.job(plan_id)["progress"] > 0.4, "the search")
    assert cluster.job(plan_id)["status"] == "running"
    return plan_id


def test_an_incident_is_planned_while_the_only_worker_is_on_a_long_study(cluster):
    study = long_search(cluster)
    assert Room(cluster).settled()["order"]["steps"]
    assert cluster.job(study)["status"] == "running"
    cluster.api.post(f"plans/{study}/cancel").raise_for_status()


def test_of_two_operators_at_two_api_processes_one_wins(cluster, tmp_path):
    with running_service(tmp_path, cluster.env, cluster=True, workers=0, schedulers=0) as other:
        room = Room(cluster)
        step = room.settled()["due"][0]
        for act in ("confirm", "done"):
            route = f"{room.path}/steps/{step}/{act}"
            with ThreadPoolExecutor(6) as pool:
                sent = [pool.submit(one.api.post, route, json={}) for one in [cluster, other] * 3]
            answers = sorted((one.result().status_code, one.result().text) for one in sent)
            assert [status for status, _ in answers] == [200, *[409] * 5]
            assert f"Step {step} was" in answers[-1][1]
        assert [line["type"] for line in room.log()].count("begun") == 1


def test_with_redis_down_work_is_stored_and_runs_when_it_is_back_empty(cluster):
    cluster.servers.redis.kill()
    plan_id, room = cluster.ask(cluster.add(two_feeders()), faults=["a-b"]), Room(cluster)
    room.tell("tag_placed", id="d-e")
    assert cluster.job(plan_id)["status"] == "queued"
    cluster.servers.redis.start()
    assert cluster.finished(plan_id)["status"] == "done"
    assert room.settled()["order"]["steps"]


def test_with_postgresql_down_the_answer_is_503_and_a_solve_still_ends(cluster):
    plan_id = long_search(cluster, time_limit_s=5)
    cluster.servers.postgres.kill()
    assert cluster.api.get(f"plans/{plan_id}").status_code == 503
    assert cluster.api.post("scenarios", content=two_feeders().to_json()).status_code == 503
    assert cluster.api.get(f"{cluster.url}/readyz").status_code == 503
    assert cluster.api.get(f"{cluster.url}/healthz").status_code == 200
    cluster.servers.postgres.start()
    assert cluster.finished(plan_id)["status"] == "done"


@pytest.mark.parametrize("whole", [True, False])
def test_a_killed_workers_job_is_taken_up_again(cluster, whole):
    plan_id, (worker,) = long_search(cluster, time_limit_s=5), cluster.workers
    victim = worker if whole else Planners(worker)
    victim.kill()
    assert cluster.job(plan_id)["status"] == "running"
    victim.start()
    assert cluster.finished(plan_id)["status"] == "done"


def test_nothing_acknowledged_is_lost_and_no_instruction_is_issued_twice(cluster):
    with busy_users(cluster) as users:
        for kind in ("api", "postgresql", "redis", "scheduler", "worker"):
            victim = victims(cluster)[kind][0]
            victim.kill()
            victim.start()
            users.await_progress()
        assert users.faults() == []
