import os
import signal
import socket
import stat
import subprocess
from pathlib import Path

import httpx
import pytest

from drdss.app.embedded.data_dir import occupy
from drdss.app.serve import serve
from drdss.app.settings import ServiceSettings
from drdss.solver.examples import load_example
from drdss.solver.model.errors import InputError
from tests.support.backend import two_feeders
from tests.support.servers import embedded_only
from tests.support.service import Service, running_service, wait_for


def parents():
    """The parent of each live process."""
    table = subprocess.check_output(["ps", "-A", "-o", "pid=,ppid=,stat="], text=True)
    rows = map(str.split, table.splitlines())
    return {int(pid): int(parent) for pid, parent, state in rows if not state.startswith("Z")}


def workers_of(service):
    return {pid for pid, parent in parents().items() if parent == service.process.pid}


def long_search(service):
    """The id of a plan that is in its last stage, and will be for a long time."""
    plan_id = service.ask(service.add(load_example("blackout-20a")), effort=1000)
    wait_for(lambda: service.job(plan_id)["progress"] > 0.4, "the search")
    assert service.job(plan_id)["status"] == "running"
    return plan_id


def test_cancelling_frees_the_worker_and_a_killed_one_is_replaced(tmp_path):
    # With this grace, only the progress callback can stop the search.
    with running_service(tmp_path, {"DRDSS_STOP_GRACE_S": "9999"}, cluster=False) as service:
        searching, (worker,) = long_search(service), workers_of(service)
        waiting = service.ask(service.add(two_feeders()), faults=["a-b"])
        assert service.job(waiting)["status"] == "queued"
        assert service.api.get(f"plans/{waiting}/state").status_code == 409
        assert service.api.post(f"plans/{searching}/cancel").json()["status"] == "cancelled"
        assert service.finished(waiting)["status"] == "done"
        assert service.job(searching)["plan"] is None
        assert workers_of(service) == {worker}

        scenario_id = service.job(searching)["scenario_id"]
        interrupted = service.ask(scenario_id, effort=1000, time_limit_s=1)
        wait_for(lambda: service.job(interrupted)["status"] != "queued")
        os.kill(worker, signal.SIGKILL)
        assert service.finished(interrupted)["status"] == "done"
        assert len(workers_of(service) - {worker}) == 1


def test_a_killed_service_leaves_no_child_and_its_work_goes_on_at_the_next_start(tmp_path):
    with running_service(tmp_path, example="town", cluster=False) as first:
        assert httpx.get(f"{first.url}/healthz", trust_env=False).json()["status"] == "ok"
        searching, workers = long_search(first), workers_of(first)
        waiting = first.ask(first.add(two_feeders()), faults=["a-b"])
        first.stop(signal.SIGKILL)
    wait_for(lambda: not workers & parents().keys(), "the workers to end")

    port = httpx.URL(first.url).port
    with running_service(tmp_path, example="town", port=port, cluster=False) as second:
        assert (second.url, second.example_plan_id) == (first.url, first.example_plan_id)
        assert second.api.post(f"plans/{searching}/cancel").json()["status"] == "cancelled"
        assert second.finished(waiting)["status"] == "done"
        assert second.finished(second.example_plan_id)["summary"]["restored_mw"] > 0
        assert second.api.get("plans").json()["total"] == 3
        assert second.api.get("scenarios").json()["total"] == 3
        workers = workers_of(second)
        assert second.stop(signal.SIGINT) == 0
    assert not workers & parents().keys()
    assert second.log.split("\n\n")[1:] == [f"  {second.link}", ""], "only the link is printed"


def test_a_signal_during_the_start_stops_it_cleanly(tmp_path):
    service = Service(tmp_path, workers=2, cluster=False)
    try:
        wait_for(service.data_dir.exists, "the data folder")
    finally:
        assert service.stop(signal.SIGTERM) == 0
    assert "Traceback" not in service.log


@embedded_only
def test_the_data_is_for_its_owner_only(service):
    def mode(name):
        return stat.S_IMODE((service.data_dir / name).stat().st_mode)

    assert service.url.startswith("http://127.0.0.1:")
    assert service.token not in service.log
    assert (mode("."), mode("drdss.sqlite3")) == (0o700, 0o600)


def test_a_busy_port_is_refused_before_anything_is_written(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        with pytest.raises(InputError, match=f"port {port} is already in use"):
            serve(port=port, data_dir=tmp_path / "data")
    assert list(tmp_path.iterdir()) == []


def test_a_data_folder_in_use_is_refused(tmp_path):
    with occupy(ServiceSettings(data_dir=tmp_path)), pytest.raises(InputError, match="another"):
        serve(port=0, data_dir=tmp_path)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"data_dir": Path(__file__)}, "cannot use this as the data folder .it is a file"),
        ({"data_dir": Path(__file__, "below")}, "cannot use this as the data folder"),
        ({"port": 70_000}, "between 0 and 65535"),
        ({"workers": 0}, "at least 1 worker"),
        ({"example": "atlantis"}, "no example named 'atlantis'"),
    ],
)
def test_bad_arguments_are_refused(tmp_path, arguments, message):
    with pytest.raises(InputError, match=message):
        serve(**{"port": 0, "data_dir": tmp_path / "data"} | arguments)
    assert list(tmp_path.iterdir()) == []
