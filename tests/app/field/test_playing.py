import json
import random
import signal
from contextlib import ExitStack

import pytest

from drdss.app.cli import main
from drdss.app.field.playing import play_at
from drdss.solver.model.case import Case
from drdss.solver.model.errors import InputError
from drdss.solver.model.options import PlanOptions
from drdss.solver.model.orders import ControlSettings
from tests.support.control_room import QUICK, Room, feeders
from tests.support.servers import embedded_only
from tests.support.service import TOKEN, running_service
from tests.support.shared import judge, shared_json


@pytest.fixture(autouse=True)
def token(monkeypatch):
    monkeypatch.setenv("DRDSS_ADMIN_TOKEN", TOKEN)


@embedded_only  # tests/faults crashes the cluster
def test_hao_123_with_other_load_values_outlives_a_crash_and_is_wholly_restored(tmp_path):
    data, rng, services = shared_json("cases/hao-123.json"), random.Random(1), []
    for load in data["loads"]:
        load["value"] = rng.randint(100, 10_000)
    case = Case.model_validate(data)
    with ExitStack() as stack:
        services.append(stack.enter_context(running_service(tmp_path)))
        first = services[0]

        def crash_halfway(_stage, share):
            if len(services) == 1 and share * case.settings.horizon_min > 60:
                first.stop(signal.SIGKILL)
                port = int(first.url.rpartition(":")[2])
                services.append(stack.enter_context(running_service(tmp_path, port=port)))

        played = play_at(first.link, case, PlanOptions(**QUICK), ControlSettings(), crash_halfway)
        assert "Traceback" not in services[1].log
    verdict = judge(case, played.run)
    assert verdict["valid"], verdict["violations"]
    assert verdict["outage_cost"] == pytest.approx(played.run.summary.outage_cost)
    assert played.run.summary.dark_mw == pytest.approx(0, abs=1e-6)
    begun = [entry.step for entry in played.log if entry.type == "begun"]
    assert len(set(begun)) == len(begun) == len(played.run.operations)
    assert "delivery_plan" in {entry.type for entry in played.log}


def test_a_replan_outlives_a_restart_and_a_stream_does_not_delay_the_stop(tmp_path):
    with running_service(tmp_path, {"DRDSS_LULL_S": "20"}) as first:
        room = Room(first)
        room.settled()
        room.tell("tag_placed", id="c-d")
        assert room.get()["replanning"]["status"] == "queued"
        with first.api.stream("GET", f"{room.path}/stream") as response:
            first.process.terminate()
            response.read()  # It raises if the stream is cut off rather than ended.
        assert first.process.wait(30) == 0
        assert "ERROR" not in first.log
    with running_service(tmp_path) as second:
        room.api = second.api
        assert room.settled()["order"]["number"] == 2


def test_the_command_gives_the_same_run_through_the_service(service, tmp_path, capsys):
    file = tmp_path / "case.json"
    timeline = [{"type": "will_fail", "branch": "S-a", "until": 2.5, "minutes": 1}]
    file.write_text(feeders(timeline=timeline).to_json())
    runs = []
    for more in ([], ["--url", service.link]):
        with pytest.raises(SystemExit) as ended:
            main(["simulate", str(file), "--fault", "b-c", "--effort", "0.05", "--json", *more])
        printed = capsys.readouterr()
        assert ended.value.code == 0, printed.err
        runs.append(json.loads(printed.out))
    assert runs[0] == runs[1]


def test_a_wrong_address_or_token_is_a_plain_error(service, monkeypatch):
    wrong = [
        ("", TOKEN, "must begin"),
        (service.url, "", "ADMIN_TOKEN"),
        (service.url, "x", "wrong"),
    ]
    for url, token, words in wrong:
        monkeypatch.setenv("DRDSS_ADMIN_TOKEN", token)
        with pytest.raises(InputError, match=words):
            play_at(url, feeders(), PlanOptions(), ControlSettings())
