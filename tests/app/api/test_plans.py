import json

import pytest

from drdss.solver.examples import load_example
from drdss.solver.formats.reading import read_network
from drdss.solver.model.options import PlanOptions
from drdss.solver.planning.stages import analyse, plan
from tests.support.backend import two_feeders
from tests.support.networks import network
from tests.support.shared import shared_file


@pytest.fixture(scope="module")
def done(service):
    return service.plan(service.add(two_feeders()), faults=["a-b"])


def test_a_fault_is_isolated_and_the_rest_is_back_fed(done):
    assert (done["status"], done["progress"], done["error"]) == ("done", 1, None)
    steps = [(step["action"], step["target"]) for step in done["plan"]["operations"]]
    assert {("open", "a-b"), ("close", "S-a"), ("close", "c-d")} <= set(steps)
    assert done["summary"]["restored_mw"] == 3
    assert done["created_at"] <= done["started_at"] <= done["finished_at"]


@pytest.mark.parametrize(
    ("name", "options"),
    [("town", {"faults": ["B4-B5"]}), ("blackout-20a", {"seed": 7, "effort": 0.1})],
)
def test_the_service_gives_the_librarys_plan_and_analysis(service, name, options):
    plan_id = service.ask(service.add(load_example(name)), **options)
    expected = analyse(load_example(name), PlanOptions(**options))
    assert service.finished(plan_id)["plan"] == json.loads(expected.plan.to_json())
    served = service.api.get(f"plans/{plan_id}/analysis").json()
    assert served == expected.analysis.model_dump(mode="json")
    assert served["partitionings"]
    assert served["scheme_tables"]


def test_an_uploaded_network_gets_the_librarys_plan(service):
    file = shared_file("networks/pandapower/mv_oberrhein.json")
    created = service.api.post("scenarios/upload", files={"file": (file.name, file.read_bytes())})
    case = read_network(file).case
    fault = next(each.id for each in case.branches if each.kind == "line" and each.closed)
    plan_id = service.ask(created.json()["id"], faults=[fault])
    expected = plan(case, PlanOptions(faults=(fault,)))
    assert service.finished(plan_id)["plan"] == json.loads(expected.to_json())


def test_a_network_with_nothing_to_restore_gets_an_empty_plan(service):
    accepted = service.api.post(f"scenarios/{service.add(network('S-a', {'a': 1}))}/plans")
    assert (accepted.status_code, accepted.json()["status"]) == (202, "queued")
    assert service.finished(accepted.json()["id"])["plan"]["operations"] == []


def test_bad_options_and_unknown_faults_are_refused_together_and_at_once(service):
    plans = f"scenarios/{service.add(two_feeders())}/plans"
    refused = service.api.post(plans, json={"method": "magic", "sed": 1, "faults": ["a-b", "x"]})
    assert refused.status_code == 422
    named = [fault["field"] or fault["id"] for fault in refused.json()["faults"]]
    assert sorted(named) == ["method", "sed", "x"]
    assert service.api.post(plans, json={"bus_faults": ["x"]}).status_code == 422
    assert service.api.get(plans).json()["total"] == 0


def test_plans_are_listed_with_their_summaries(service, done):
    job = {key: value for key, value in done.items() if key not in ("plan", "provisional")}
    assert service.api.get(f"scenarios/{done['scenario_id']}/plans").json()["items"] == [job]
    assert job in service.api.get("plans", params={"limit": 200}).json()["items"]


def test_the_state_follows_the_plan_through_time(service, done):
    def state(**params):
        return service.api.get(f"plans/{done['id']}/state", params=params)

    assert (state(minute=0).json()["served_mw"], state().json()["served_mw"]) == (1, 4)
    assert state(minute=1e9).json()["served_mw"] == 4
    for minute in ("-1", "nan", "inf", "soon"):
        assert [fault["field"] for fault in state(minute=minute).json()["faults"]] == ["minute"]


def test_the_services_own_plan_passes_its_check(service, done):
    audit = service.api.post(f"scenarios/{done['scenario_id']}/checks", json=done["plan"]).json()
    assert audit["valid"]
    assert audit["outage_cost"] == pytest.approx(done["summary"]["outage_cost"])


def test_a_finished_plan_cannot_be_cancelled(service, done):
    assert service.api.post(f"plans/{done['id']}/cancel").status_code == 409
    assert service.job(done["id"]) == done
