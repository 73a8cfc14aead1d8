"""Crews, repairs and mobile generators on the real service."""

import json

import pytest

from drdss.app.cli import main
from drdss.solver.grid.network import FIELD_WORK
from tests.support.control_room import QUICK, Room, planned
from tests.support.field_work import MOBILE, field_case
from tests.support.service import TOKEN

CASE = field_case(
    "S/a a=b! b~c c=d S-e e=f",
    {"b": 1, "d": 2, "f": 1},
    crews={"A": "S"},
    repairs={"R": {"branch": "a-b", "minutes": 90}},
    units={"S": MOBILE},
    horizon_min=300,
)


@pytest.mark.parametrize("mode", ["closed", "mixed"])
def test_field_work_never_goes_to_the_dms(service, mode):
    case = field_case("S/a a=b!", {"b": 1}, repairs={"R": "a-b"})
    room = Room(service, case, options=QUICK, loop={"mode": mode, "veto_s": 0})
    for action in ("tag", "earth", "repair", "unearth", "untag"):
        view = room.settled()
        step = planned(view)[f"{action} R"]
        assert view["due"] == [step]
        assert room.post("instructions/pull")["instructions"] == []
        (work,) = room.post(f"steps/{step}/confirm", {"who": "Ann"})["under_way"]
        room.post(f"steps/{step}/done", {"at": work["end"]})
    (instruction,) = room.post("instructions/pull")["instructions"]
    assert (instruction["action"], room.get("instructions")["total"]) == ("close", 1)


def test_news_from_the_field_shows_in_the_view_and_survives_an_export(service):
    room = Room(service, CASE, options=QUICK)
    room.tell("fault", id="e-f", at=1)
    room.tell("repair_estimate", repair="Q", branch="e-f", minutes=20, skill="cable", at=1)
    room.tell("crew", crew={"id": "C", "bus": "f", "skills": ["cable"]}, at=1)
    room.tell("crew_report", crew="C", x=5.5, y=0, at=1)
    view = room.settled()
    assert [(crew["id"], crew["x"]) for crew in view["crews"]] == [("A", 0), ("C", 5.5)]
    assert [repair["id"] for repair in view["repairs"]] == ["R", "Q"]
    jobs = {
        job["step_id"]: sheet["id"] for sheet in view["order"]["crews"] for job in sheet["jobs"]
    }
    assert jobs[planned(view)["repair Q"]] == "C"
    times = {load: one["minute"] for one in view["order"]["restoration"] for load in one["loads"]}
    assert set(times) == {"Lb", "Ld", "Lf"} and None not in times.values()

    own = {"action": "open", "target": "b-c"}
    assert "crew_id" in room.post("previews", own)["reason"]
    assert "cannot be there" in room.post("previews", own | {"crew_id": "C"})["reason"]
    copy = service.api.post("incidents/import", json=room.get("export"))
    assert copy.status_code == 201, copy.text
    again = service.api.get(f"incidents/{copy.json()['id']}").json()
    assert (again["crews"], again["repairs"]) == (view["crews"], view["repairs"])


def test_the_simulator_gives_the_same_valid_run_through_the_service(
    service, tmp_path, capsys, monkeypatch
):
    monkeypatch.setenv("DRDSS_ADMIN_TOKEN", TOKEN)

    def drdss(*arguments):
        with pytest.raises(SystemExit) as ended:
            main([*map(str, arguments), "--json"])
        printed = capsys.readouterr()
        assert ended.value.code == 0, printed.err
        return json.loads(printed.out)

    case, run = tmp_path / "case.json", tmp_path / "run.json"
    case.write_text(CASE.to_json())
    here = drdss("simulate", case, "--effort", "0.05")
    assert drdss("simulate", case, "--effort", "0.05", "--url", service.link) == here
    assert {step["action"] for step in here["operations"]} >= set(FIELD_WORK)
    run.write_text(json.dumps(here))
    assert drdss("check", case, run)["valid"]
