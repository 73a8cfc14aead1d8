"""The flow of random meshed networks, checked against the circuit equations themselves."""

import cmath
import math
import random

import numpy as np
import pytest
from pytest import approx

from drdss.solver.grid.replay import replay
from drdss.solver.grid.view import network_state
from drdss.solver.model.case import Case
from tests.support.networks import network

pytestmark = pytest.mark.filterwarnings("error")


def random_mesh(seed):
    rng = random.Random(seed)
    size = rng.randint(2, 12)
    lag_deg = [0, *(rng.choice([0, 150, 150]) for _ in range(1, size))]
    pairs = [(rng.randrange(bus), bus) for bus in range(1, size)]
    pairs += [rng.sample(range(size), 2) for _ in range(rng.randrange(4))]

    def branch(number, one, other):
        ends = {"id": f"x{number}", "from_bus": str(one), "to_bus": str(other)}
        if lag_deg[one] == lag_deg[other] and rng.random() < 0.4:
            return ends | {
                "r_ohm": rng.choice([0, 0, 1e-9]),
                "x_ohm": 0,
                "b_us": rng.choice([0, 50]),
            }
        return ends | {
            "r_ohm": rng.uniform(0.1, 1),
            "x_ohm": rng.choice([1, 2, 3, 0.5]),
            "g_us": rng.choice([0, 10]),
            "b_us": rng.choice([0, 300]),
            "ratio": rng.choice([1, 1, 0.98]),
            "shift_deg": lag_deg[other] - lag_deg[one],
        }

    def placed(prefix, count):
        return [{"id": f"{prefix}{n}", "bus": str(rng.randrange(size))} for n in range(count)]

    return Case.model_validate(
        {
            "format": "drdss-case/1",
            "buses": [{"id": str(bus), "kv": 20} for bus in range(size)],
            "branches": [branch(number, *pair) for number, pair in enumerate(pairs)],
            "infeeds": [{"id": "I", "bus": "0", "delivery_mw": 99, "v_pu": 1.02}],
            "loads": [at | {"mw": rng.random(), "mvar": rng.random()} for at in placed("L", size)],
            "shunts": [at | {"mw": 0.01, "mvar": 0.4, "step": 2} for at in placed("C", 2)],
            "units": [
                at
                | {"rated_mw": 2, "running": True, "output_mw": rng.random(), "v_pu": 1.015}
                | {"holds_voltage": rng.random() < 0.7}
                | rng.choice([{}, {"min_mvar": -0.5, "max_mvar": 0.5}])
                for at in placed("G", rng.randrange(4))
            ],
        }
    )


@pytest.mark.parametrize("seed", range(60))
def test_kirchhoffs_and_ohms_laws_hold(seed):
    case = random_mesh(seed)
    flow = replay(case, ()).flow_at(0)
    volts, left_mva = flow.phasor_pu, np.zeros(len(case.buses), dtype=complex)
    assert volts[0] == approx(1.02)
    for branch, from_mva, to_mva in zip(case.branches, flow.from_mva, flow.to_mva, strict=True):
        one, other = int(branch.from_bus), int(branch.to_bus)
        near = volts[one] / cmath.rect(branch.ratio, math.radians(branch.shift_deg))
        end_admittance = complex(branch.g_us, branch.b_us) * 1e-6 * 400 / 2
        current = (from_mva / near).conjugate() - near * end_admittance
        drop = current * complex(branch.r_ohm, branch.x_ohm) / 400
        assert near - volts[other] == approx(drop, abs=1e-8)
        left_mva[one] -= from_mva
        left_mva[other] -= to_mva
    for load in case.loads:
        left_mva[int(load.bus)] -= complex(load.mw, load.mvar)
    for shunt in case.shunts:
        left_mva[int(shunt.bus)] -= 2 * abs(volts[int(shunt.bus)]) ** 2 * (0.01 - 0.4j)
    for unit, mva in zip(case.units, flow.unit_mva, strict=True):
        left_mva[int(unit.bus)] += mva
        assert mva.real == approx(unit.output_mw)
        assert abs(mva.imag) <= (unit.max_mvar or math.inf) + 1e-4
    left_mva[0] += flow.leader_mva
    assert left_mva == approx(0, abs=1e-4)


@pytest.mark.parametrize(("max_mvar", "holds"), [(None, True), (1, False)])
def test_a_unit_holds_its_voltage_within_its_reactive_limit(max_mvar, holds):
    unit = {"rated_mw": 5, "running": True, "output_mw": 2, "holds_voltage": True, "v_pu": 1.01}
    lines = {"S-a": {"x_ohm": 2, "shift_deg": 150}}
    case = network("S=a", {"a": 4}, units={"a": unit | {"max_mvar": max_mvar}}, branches=lines)
    state = network_state(case)
    assert (state.buses[1].voltage_pu == approx(1.01)) == holds
    assert (state.sources[1].mvar == approx(1)) != holds


@pytest.mark.parametrize("ohm", [0, 1e-300, 1e-12, 1e-7, 4.1e-6, 1e-5, 1e-3])
def test_a_tiny_impedance_still_reports_its_flow(ohm):
    lines = {"S-a": {"r_ohm": 300, "x_ohm": 100}, "a-b": {"r_ohm": ohm, "x_ohm": 0}}
    state = network_state(network("S=a a-b", {"b": 0.1}, branches=lines))
    assert state.branches[1].mw == approx(0.1, abs=1e-6)


def test_two_switches_in_parallel_share_the_flow():
    ideal = {"r_ohm": 0, "x_ohm": 0, "rating_mva": 4}
    case = network("S=a a-b b-a", {"b": 2}, branches={"a-b": ideal, "b-a": ideal})
    _, one, other = network_state(case).branches
    assert (one.mw, other.mw, one.loading) == approx((1, -1, 0.25), abs=1e-3)


def test_a_series_capacitor_cancels_reactance():
    lines = {"S-a": {"r_ohm": 0, "x_ohm": 5}, "a-b": {"r_ohm": 0, "x_ohm": -5}}
    case = network("S=a a=b", {"b": {"mw": 3, "mvar": 3}}, branches=lines)
    assert network_state(case).buses[2].voltage_pu == approx(1)


def test_an_ideal_transformer_keeps_its_ratio_and_shift():
    ideal = {"r_ohm": 0, "x_ohm": 0, "ratio": 0.95, "shift_deg": 150}
    state = network_state(network("S=a", {"a": 3}, branches={"S-a": ideal}))
    found = (state.buses[1].voltage_pu, state.buses[1].angle_deg, state.branches[0].mw)
    assert found == approx((1 / 0.95, -150, 3))


def test_a_flow_near_collapse_is_still_found():
    case = network("S=a", {"a": 9.99}, branches={"S-a": {"r_ohm": 10, "x_ohm": 0}})
    assert network_state(case).buses[1].voltage_pu == approx((1 + math.sqrt(0.001)) / 2, abs=1e-5)
