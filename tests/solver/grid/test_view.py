import pytest
from pytest import approx

from drdss.solver.grid.view import network_state
from drdss.solver.model.errors import InputError
from tests.support.networks import network
from tests.support.orders import order


def test_dead_equipment_shows_no_voltage_and_no_flow():
    state = network_state(network("S/a a=b!", {"b": 1}))
    assert [(bus.live, bus.voltage_pu, bus.leader) for bus in state.buses] == [
        (True, 1, "IS"),
        (False, None, None),
        (False, None, None),
    ]
    assert [(b.closed, b.live, b.faulted, b.mw) for b in state.branches] == [
        (False, False, False, None),
        (True, False, True, None),
    ]


def test_an_island_with_only_solar_stays_dead():
    solar = {"rated_mw": 5, "running": True, "output_mw": 3}
    state = network_state(network("S/a a=b", {"a": 1}, units={"b": solar}))
    assert (state.served_mw, state.sources[1].online, state.sources[1].mw) == (0, False, 0)


def test_a_unit_that_is_out_of_service_gives_nothing():
    unit = {"rated_mw": 5, "output_mw": 3, "output_mvar": 1, "holds_voltage": True}
    _, source = network_state(network("S=a", {"a": 1}, units={"a": unit})).sources
    assert (source.mw, source.mvar, source.available_mw) == (0, 0, 0)


@pytest.mark.parametrize(("minute", "served_mw"), [(0, 0), (2.99, 0), (3, 1), (600, 1), (1e6, 1)])
def test_a_step_shows_from_its_end(minute, served_mw):
    state = network_state(network("S/a", {"a": 1}), order("2-3 close S-a"), minute)
    assert (state.served_mw, state.loads[0].served_mw) == (served_mw, served_mw)
    assert state.sources[0].mw == approx(served_mw, abs=1e-3)


def test_an_island_with_no_solution_is_live_without_figures():
    state = network_state(network("S=a", {"a": 5000}))
    assert (state.buses[1].live, state.buses[1].voltage_pu, state.sources[0].mw) == (1, None, None)
    assert "no power flow solution" in state.warnings[0]


@pytest.mark.parametrize("minute", [-1, float("nan"), float("inf")])
def test_an_impossible_minute_is_an_input_error(minute):
    with pytest.raises(InputError, match="minute"):
        network_state(network("S=a"), (), minute)


def test_each_live_bus_names_the_branch_towards_its_source():
    state = network_state(network("S-a b=a b-c c/d T-d d/e", {"c": 1}, {"S": 10, "T": 10}))
    fed = {bus.id: bus.fed_through for bus in state.buses}
    assert fed == {"S": None, "a": "S-a", "b": "b-a", "c": "b-c", "d": "T-d", "T": None, "e": None}
    assert [branch.id for branch in state.branches if branch.breaker] == ["S-a", "T-d"]
