"""What is kept, and what people are told, when the loop stops."""

import pytest

from drdss.app.services.incidents import control, instructions, loop, orders, overview, replans
from drdss.app.services.incidents.events import post_events
from drdss.app.services.incidents.lifecycle import open_incident
from drdss.app.services.incidents.requests import NewIncident, Signed
from drdss.app.services.scenarios import create_scenario
from tests.support.control_room import QUICK
from tests.support.networks import network


@pytest.fixture
def incident(backend):
    """In closed loop, with a hot transfer first: close b-T, open S-b, close S-c."""
    infeeds = {"S": {"delivery_mw": 5, "zone": "z"}, "T": {"delivery_mw": 5, "zone": "z"}}
    case = network("S-b b/T S/c", {"b": {"mw": 4, "value": 900}, "c": 4}, infeeds)
    scenario_id = create_scenario(backend, case).id
    wanted = {"options": QUICK, "clock": "driven", "loop": {"mode": "closed"}}
    name = open_incident(backend, NewIncident(scenario_id=scenario_id, **wanted))
    replans.send_due(backend)
    lease = replans.claim(backend, name, "worker")
    orders.deliver(backend, name, lease, orders.make_order(backend, name))
    return name


@pytest.mark.parametrize("broken", ["decide", "due_steps"])
def test_an_event_outlives_a_fault_in_the_controller(backend, incident, monkeypatch, broken):
    assert overview.view(backend, incident).due
    with monkeypatch.context() as patch:
        patch.setattr(control, broken, lambda *_, **__: 1 / 0)
        post_events(backend, incident, {"type": "hold_placed", "key": "hold", "bus": "c"})
        post_events(backend, incident, {"type": "tag_placed", "key": "tag", "id": "S-c"})
        view = overview.view(backend, incident)
        assert [one.id for one in (*view.holds, *view.tags)] == ["c", "S-c"]
        assert (view.due, view.loop.stopped) == ((), True)
        assert [notice.words for notice in view.notices] == [control.CONTROLLER_FAILED]
        loop.resume_loop(backend, incident, Signed())
        assert overview.view(backend, incident).loop.stopped
        assert instructions.pull(backend, incident).instructions == ()
    loop.resume_loop(backend, incident, Signed())
    assert not overview.view(backend, incident).loop.stopped


def test_a_stop_names_the_open_of_a_half_made_hot_transfer(backend, incident):
    (close,) = instructions.pull(backend, incident).instructions
    assert (close.action, close.target) == ("close", "b-T")
    loop.stop_loop(backend, incident, Signed())
    post_events(backend, incident, {"type": "done", "key": "done", "step": close.step, "at": 1})
    view = overview.view(backend, incident)
    assert f"have S-b opened at once (step {view.due[0]})" in view.notices[-1].words
    assert instructions.pull(backend, incident).instructions == ()
