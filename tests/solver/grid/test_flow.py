import pytest
from pytest import approx

from drdss.solver.formats.reading import read_network
from drdss.solver.grid.flow import power_flow
from drdss.solver.model.errors import InputError
from tests.support.networks import network
from tests.support.shared import shared_file, shared_json


@pytest.mark.parametrize(
    "name",
    [
        "matpower/case533mt_hi.m",
        "matpower/pglib_opf_case118_ieee.m",
        "pandapower/cigre_mv_der.json",
        "pandapower/mv_oberrhein.json",
        "pandapower/simbench_1-MV-urban--0-sw.json",
    ],
)
def test_public_networks_match_the_reference(name):
    reference = shared_json("networks/reference.json")["networks"][name]
    summary = dict(power_flow(read_network(shared_file(f"networks/{name}")).case))
    figures = summary.keys() & reference.keys()
    assert len(figures) == 7
    assert {k: summary[k] for k in figures} == approx({k: reference[k] for k in figures}, abs=1e-4)


def test_load_is_net_of_negative_loads_but_not_of_generation_or_storage():
    unit = {"rated_mw": 5, "running": True}
    units = {
        "a": unit | {"output_mw": 1, "negative_load": True},
        "b": unit | {"output_mw": 2},
        "c": unit | {"output_mw": -0.5},
    }
    summary = power_flow(network("S=a a=b b=c c/d", {"c": 6, "d": 7}, units=units))
    assert (summary.load_mw, summary.other_generation_mw, summary.dark_mw) == approx((5, 1.5, 7))
    assert summary.source_mw == approx(3.5 + summary.losses_mw)
    assert (summary.vmin_bus, summary.dead_buses) == ("c", 1)


def test_low_voltage_buses_are_left_out_of_the_range():
    buses = [{"id": "S", "kv": 20}, {"id": "a", "kv": 0.4}]
    assert power_flow(network("S=a", {"a": 5}, extra={"buses": buses})).vmin_pu == 1


def test_a_one_bus_island_and_a_network_with_no_load():
    lone = power_flow(network("", {"S": 2}, {"S": {"delivery_mw": 5, "v_pu": 1.03}}))
    assert (lone.source_mw, lone.losses_mw, lone.vmin_pu) == approx((2, 0, 1.03))
    idle = power_flow(network("S-a a-b"))
    assert (idle.load_mw, idle.source_mw, idle.vmin_pu) == approx((0, 0, 1), abs=1e-9)


def test_a_flow_that_does_not_converge_is_an_input_error():
    with pytest.raises(InputError, match=r"infeeds, id 'IS'.*does not converge"):
        power_flow(network("S=a", {"a": 5000}))


def test_a_dead_network_is_an_input_error():
    with pytest.raises(InputError, match="nothing is live"):
        power_flow(network("S=a", {"a": 1}, {"S": 0}))
