import json
import random
from concurrent.futures import ThreadPoolExecutor

import pytest

from drdss.solver.examples import list_examples
from drdss.solver.formats.reading import read_network
from tests.support.backend import two_feeders
from tests.support.networks import network
from tests.support.shared import shared_file


@pytest.fixture(scope="module")
def scenario(service):
    return f"scenarios/{service.add(two_feeders())}"


def count(service):
    return service.api.get("scenarios").json()["total"]


def faults_of(response):
    assert response.status_code == 422, response.text
    assert response.json().keys() == {"detail", "faults"}
    return response.json()["faults"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_case_comes_back_as_it_was_given(service, encoding):
    case = json.loads(two_feeders().to_json()) | {"name": "Süd'; DROP TABLE plans; <b>\"配电"}
    body = json.dumps(case, ensure_ascii=False).encode(encoding)
    created = service.api.post("scenarios", content=body)
    assert created.status_code == 201
    stored = service.api.get(f"scenarios/{created.json()['id']}").json()
    assert stored == created.json() | {"case": case, "report": None}
    assert (stored["name"], stored["buses"], stored["branches"]) == (case["name"], 6, 5)


def test_every_fault_of_a_case_is_listed_and_nothing_is_stored(service):
    case, before = json.loads(two_feeders().to_json()), count(service)
    case["branches"][1]["to_bus"] = "nowhere"
    case["loads"][0]["mw"] = -1
    case["loads"][1]["custmers"] = 3
    faults = faults_of(service.api.post("scenarios", json=case))
    assert {(fault["table"], fault["id"], fault["field"]) for fault in faults} == {
        ("branches", "a-b", "to_bus"),
        ("loads", "La", "mw"),
        ("loads", "Lc", "custmers"),
    }
    assert count(service) == before


@pytest.mark.parametrize("route", ["scenarios", "{}/checks", "{}/plans"])
def test_bodies_that_are_no_document_are_refused(service, scenario, route):
    bodies = [b"{", b"null", b"[1]", b"\xff\xfe\x00", b"[" * 100_000, b"9" * 9000]
    bodies += [rb'{"name": "\ud800", "\udfff": 1}', b'{"seed": NaN, "operations": [NaN]}']
    for body in bodies:
        assert faults_of(service.api.post(route.format(scenario), content=body))


def test_a_case_with_any_one_odd_value_is_refused_or_can_be_shown(service):
    odd = [None, True, -1, 0, 1e-300, 1e12, 1e308, float("nan"), "", "a", "\0", [], {}, [[0, 0]]]
    chance, statuses = random.Random(1), set()
    for _ in range(120):
        case = two_feeders().model_dump(mode="json")
        row = chance.choice(chance.choice([case[t] for t in ("buses", "branches", "loads")]))
        row[chance.choice(list(row))] = chance.choice(odd)
        created = service.api.post("scenarios", content=json.dumps(case))
        statuses.add(created.status_code)
        for view in ("diagram", "state") if created.is_success else ():
            shown = service.api.get(f"scenarios/{created.json()['id']}/{view}")
            assert shown.status_code == 200, (row, shown.text)
    assert statuses == {201, 422}


def test_an_upload_is_read_as_the_command_line_reads_it(service):
    file = shared_file("networks/matpower/case33bw.m")
    created = service.api.post("scenarios/upload", files={"file": (file.name, file.read_bytes())})
    assert created.status_code == 201
    stored = service.api.get(f"scenarios/{created.json()['id']}").json()
    assert stored["case"] == json.loads(read_network(file).case.to_json())
    assert stored["report"] == created.json()["report"]
    assert (stored["filename"], stored["report"]["format"]) == ("case33bw.m", "matpower")


def test_an_upload_takes_options(service):
    files = {"file": ("Süd.json", two_feeders().to_json())}
    created = service.api.post("scenarios/upload", files=files, data={"options": '{"v_min": 0.97}'})
    stored = service.api.get(f"scenarios/{created.json()['id']}").json()
    assert (stored["name"], stored["case"]["settings"]["v_min"]) == ("Süd.json", 0.97)


def test_bad_uploads_are_refused_and_nothing_is_stored(service):
    def upload(**request):
        response = service.api.post("scenarios/upload", **request)
        assert faults_of(response)
        return response.json()["detail"]

    before, good = count(service), {"file": ("a.json", two_feeders().to_json())}
    assert upload(files={"file": ("notes.txt", b"hello")}).startswith("notes.txt: ")
    assert "empty.json" in upload(files={"file": ("empty.json", b"")})
    assert "field file" in upload(data={"options": "{}"})
    assert "field file" in upload(data={"file": "text"})
    assert "v_min" in upload(files=good, data={"options": '{"vmin": 1}'})
    assert upload(files=good, data={"options": "{"}).startswith("options: ")
    upload(content=b"x", headers={"Content-Type": "multipart/form-data"})
    upload(content=b"x", headers={"Content-Type": "multipart/form-data; boundary=b"})
    assert count(service) == before


def test_scenarios_are_paged_newest_first(service):
    ids = [service.add(two_feeders()) for _ in range(3)]
    page = service.api.get("scenarios", params={"limit": 2, "offset": 1}).json()
    assert [item["id"] for item in page["items"]] == [ids[1], ids[0]]
    assert (page["total"], page["limit"], page["offset"]) == (count(service), 2, 1)
    faults = faults_of(service.api.get("scenarios", params={"limit": 0, "offset": 10**30}))
    assert [fault["field"] for fault in faults] == ["limit", "offset"]


def test_examples_are_listed_and_opened(service):
    listed = service.api.get("examples").json()
    assert [item["name"] for item in listed["items"]] == [each.name for each in list_examples()]
    opened = service.api.post("examples/town/scenarios")
    assert (opened.status_code, opened.json()["example"]) == (201, "town")
    assert service.api.post("examples/atlantis/scenarios").status_code == 404


def test_the_diagram_places_every_bus_apart(service, scenario):
    positions = service.api.get(f"{scenario}/diagram").json()["positions"]
    assert [each["id"] for each in positions] == [bus.id for bus in two_feeders().buses]
    assert len({(each["x"], each["y"]) for each in positions}) == 6


def test_the_state_shows_what_faults_trip(service, scenario):
    def state(**params):
        return service.api.get(f"{scenario}/state", params=params).json()

    assert (state()["served_mw"], state()["tripped"]) == (4, [])
    one = state(fault="a-b")
    assert (one["served_mw"], one["tripped"]) == (1, ["S-a"])
    assert [bus["id"] for bus in one["buses"] if bus["voltage_pu"] is None] == ["a", "b", "c"]
    assert state(fault="a-b", bus_fault="d")["served_mw"] == 0
    unknown = service.api.get(f"{scenario}/state", params={"fault": ["x", "a-b", "y"]})
    assert [fault["id"] for fault in faults_of(unknown)] == ["x", "y"]


def test_states_asked_for_together_do_not_mix(service):
    scenario_id = service.api.post("examples/town/scenarios").json()["id"]
    branches = service.api.get(f"scenarios/{scenario_id}").json()["case"]["branches"]
    faults = [branch["id"] for branch in branches[::9]] * 4

    def state(fault):
        return service.api.get(f"scenarios/{scenario_id}/state", params={"fault": fault}).json()

    with ThreadPoolExecutor(8) as threads:
        assert list(threads.map(state, faults)) == list(map(state, faults))


def test_an_order_that_closes_onto_a_fault_is_found_invalid(service):
    scenario_id = service.add(network("S/a a=b!", {"b": 1}))
    order = {"operations": [{"start": 0, "end": 1, "action": "close", "target": "S-a"}]}
    audit = service.api.post(f"scenarios/{scenario_id}/checks", json=order).json()
    assert not audit["valid"]
    assert (audit["violations"][0]["rule"], audit["violations"][0]["step"]) == (5, 1)


def test_a_deleted_scenario_is_gone_with_its_plans(service):
    scenario_id = service.add(two_feeders())
    scenario, plan_id = f"scenarios/{scenario_id}", service.ask(scenario_id)
    assert service.api.get(f"{scenario}/diagram").is_success
    assert service.api.delete(scenario).status_code == 204
    for path in (scenario, f"{scenario}/diagram", f"{scenario}/state", f"plans/{plan_id}"):
        assert service.api.get(path).status_code == 404
    assert service.api.delete(scenario).status_code == 404
