import pytest

from drdss.solver.grid.view import network_state
from drdss.solver.planning.estimate.graph import graph_of
from drdss.solver.planning.estimate.start import starting_forest
from tests.support.networks import network


def estimate(case):
    graph = graph_of(case)
    return graph, starting_forest(graph, True)


def long_feeder(more_mw=0.0, **branches):
    """Two sections of three buses, and a bare end."""
    links = "S-a a=b b=c c-d d=e e=f f-z"
    lines = {link.replace("=", "-"): {"r_ohm": 1.0, "x_ohm": 1.0} for link in links.split()}
    loads = {bus: {"mw": 0.5, "mvar": 0.2} for bus in "abcdef"} | {"z": more_mw}
    return network(links, loads, branches=lines | branches)


def ac_voltage(case, bus):
    return next(row.voltage_pu for row in network_state(case).buses if row.id == bus)


@pytest.mark.parametrize("ratio", [1, 0.97, 1.02])
def test_voltage_is_near_the_ac_flow(ratio):
    case = long_feeder(**{"S-a": {"r_ohm": 1.0, "x_ohm": 1.0, "ratio": ratio}})
    graph, forest = estimate(case)
    assert forest.voltage_pu(graph.section_of("z")) == pytest.approx(
        ac_voltage(case, "z"), abs=3e-3
    )


def test_room_takes_the_far_end_to_about_its_lowest_voltage():
    graph, forest = estimate(long_feeder())
    room_mw = forest.room(graph.section_of("z"), 1 + 0j, most=100)
    assert ac_voltage(long_feeder(room_mw), "z") == pytest.approx(0.9, abs=0.01)


def test_room_is_what_a_rating_leaves_of_apparent_power():
    case = network("S-a", {"a": {"mw": 1, "mvar": 3}}, branches={"S-a": {"rating_mva": 5}})
    graph, forest = estimate(case)
    assert forest.room(graph.section_of("a"), 1 + 0j, most=100) == pytest.approx(3)


def test_room_heeds_the_voltage_of_another_lateral():
    lines = {"S-a": {"r_ohm": 4.0}, "a-far": {"r_ohm": 30.0}}
    rooms = []
    for far_mw in (0, 1):
        graph, forest = estimate(network("S-a a-b a-far", {"far": far_mw}, branches=lines))
        rooms.append(forest.room(graph.section_of("b"), 1 + 0j, most=100))
    assert rooms[0] > 8
    assert rooms[1] < 1
