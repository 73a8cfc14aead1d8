"""pandapower solves networks with the elements that the public files lack; we must agree."""

import pytest

from drdss.solver.grid.view import network_state
from tests.support.network_files import read

pytestmark = pytest.mark.filterwarnings("ignore")

TAPS = {"tap_neutral": 1, "tap_pos": 4, "tap_min": -9, "tap_max": 9, "tap_changer_type": "Ratio"}
TAP_KINDS = {
    "ratio": {"tap_step_percent": 1.25},
    "cross": {"tap_step_percent": 1.0, "tap_step_degree": 60},
    "ideal by angle": {"tap_changer_type": "Ideal", "tap_step_degree": 0.7},
    "ideal by percent": {"tap_changer_type": "Ideal", "tap_step_percent": 1.0},
}


@pytest.fixture(scope="module")
def pp():
    import pandapower  # Too slow to import while tests are collected.

    return pandapower


def substation(pp):
    net = pp.create_empty_network(f_hz=60, sn_mva=7)
    for kv in (110, 20, 20, 20, 10):
        pp.create_bus(net, kv)
    pp.create_ext_grid(net, 0, vm_pu=1.02, va_degree=10)
    pp.create_transformer_from_parameters(net, 0, 1, 25, 115, 21, 0.3, 12, 30, 0.4, 150, parallel=2)
    for ends in ((1, 2), (2, 3)):
        pp.create_line_from_parameters(
            net, *ends, 3, 0.2, 0.15, 280, 0.3, g_us_per_km=2, parallel=2
        )
    pp.create_load(net, 3, 6, 2, scaling=0.9)
    return net


def assert_same_flow(pp, net):
    state = network_state(read(pp.to_json(net)).case)
    pp.runpp(net, numba=False, calculate_voltage_angles=True, init="dc")
    buses = {bus.id: bus for bus in state.buses}
    for index, result in net.res_bus.iterrows():
        if result.isna().vm_pu:
            assert str(index) not in buses or not buses[str(index)].live
        else:
            bus = buses[str(index)]
            assert bus.voltage_pu == pytest.approx(result.vm_pu, abs=1e-6)
            assert (bus.angle_deg - result.va_degree + 180) % 360 == pytest.approx(180, abs=1e-4)
    slack_mw = net.res_ext_grid.p_mw.sum() + net.res_gen.p_mw[net.gen.slack].sum()
    ours_mw = sum(source.mw for source in state.sources if source.kind == "infeed")
    assert ours_mw == pytest.approx(slack_mw, abs=1e-5)
    return state


@pytest.mark.parametrize("side", ["hv", "lv"])
@pytest.mark.parametrize("kind", TAP_KINDS)
def test_tap_changers_beside_a_parallel_transformer(pp, kind, side):
    net, taps = substation(pp), TAPS | TAP_KINDS[kind] | {"tap_side": side}
    pp.create_transformer_from_parameters(net, 0, 1, 16, 110, 20.5, 0.4, 10, 20, 0.3, 150, **taps)
    assert_same_flow(pp, net)


@pytest.mark.parametrize("at_star", [False, True])
@pytest.mark.parametrize("side", ["hv", "mv", "lv"])
def test_three_winding_transformers(pp, side, at_star):
    net = substation(pp)
    taps = TAPS | {"tap_side": side, "tap_step_percent": 1.2, "tap_step_degree": 0}
    ratings = (112, 20.4, 10.2, 40, 25, 15, 10.4, 6.1, 14.2, 0.28, 0.32, 0.35, 35, 0.8, 150, 30)
    pp.create_transformer3w_from_parameters(
        net, 0, 2, 4, *ratings, **taps, tap_at_star_point=at_star
    )
    pp.create_switch(net, 4, 0, "t3")
    pp.create_load(net, 4, 5, 1)
    assert_same_flow(pp, net)


def test_everything_that_stands_at_a_bus(pp):
    net = substation(pp)
    pp.create_sgen(net, 2, 1.5, 0.3, scaling=0.8)
    pp.create_storage(net, 3, 0.4, 1, q_mvar=0.1)
    pp.create_gen(net, 2, 2, vm_pu=1.01, scaling=0.5)
    pp.create_motor(net, 3, 0.5, 0.85, efficiency_percent=92, loading_percent=80)
    pp.create_asymmetric_load(net, 2, 0.1, 0.2, 0.3, 0.05, 0, 0.02, scaling=0.7)
    pp.create_asymmetric_sgen(net, 3, 0.1, 0, 0.05, q_a_mvar=0.02)
    pp.create_shunt(net, 3, -0.3, 0.01, vn_kv=21, step=2, max_step=3)
    pp.create_ward(net, 2, -0.2, 0.1, 0.3, -0.15)
    pp.create_xward(net, 3, 0.2, 0.1, 0.1, 0.05, 2, 15, 1.0)
    pp.create_load(net, 1, -0.5, 0.2)
    pp.create_load(net, 3, 0, 0.4)
    assert_same_flow(pp, net)


def test_switches_impedances_and_a_slack_generator(pp):
    net = substation(pp)
    spur, dead, island, far = (pp.create_bus(net, 20, in_service=n != 1) for n in range(4))
    pp.create_impedance(net, 3, 4, 0.01, 0.04, 5, gf_pu=0.001, bf_pu=0.002)
    pp.create_switch(net, 2, spur, "b", z_ohm=0.8)
    pp.create_switch(net, 3, dead, "b")
    pp.create_switch(net, 3, island, "b", closed=False)
    pp.create_switch(net, 0, 0, "t")
    open_ended = pp.create_line_from_parameters(net, 1, 3, 9, 0.2, 0.1, 400, 0.3)
    pp.create_switch(net, 3, open_ended, "l", closed=False)
    pp.create_line_from_parameters(net, island, far, 2, 0.2, 0.1, 0, 0.3)
    pp.create_gen(net, island, 0, vm_pu=1.03, slack=True)
    for bus in (4, spur, dead, far):
        pp.create_load(net, bus, 1, 0.3)
    net.line["df"] = 0.8
    loading = {branch.id: branch.loading for branch in assert_same_flow(pp, net).branches}
    for index, percent in net.res_line.loading_percent.items():
        assert loading[f"line{index}"] == pytest.approx(percent / 100, abs=1e-5)


def test_characteristic_tables(pp):
    import pandas as pd

    net = substation(pp)
    from_table = {"id_characteristic_table": 0}
    taps = TAPS | from_table | {"tap_side": "lv", "tap_dependency_table": True}
    pp.create_transformer_from_parameters(net, 0, 4, 16, 110, 10, 0.4, 10, 20, 0.3, **taps)
    pp.create_load(net, 4, 9, 2)
    pp.create_shunt(net, 3, -1, step=4, max_step=5, step_dependency_table=True, **from_table)
    steps = {"id_characteristic": 0, "step": [3, 4]}
    net["shunt_characteristic_table"] = pd.DataFrame(steps | {"q_mvar": [-1, -1.7], "p_mw": 0.01})
    net["trafo_characteristic_table"] = pd.DataFrame(
        steps
        | {"voltage_ratio": [1.02, 1.04], "angle_deg": 2, "vk_percent": 11, "vkr_percent": 0.5}
    )
    assert_same_flow(pp, net)
