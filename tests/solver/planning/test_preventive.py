"""Each case is one line of 20 kV, on which a drop is about (R P + X Q) / 400 per unit."""

import math
import random
import subprocess
import sys
from itertools import combinations

import pytest

from drdss.solver.grid.replay import replay
from drdss.solver.planning.preventive import admit, has_controls
from tests.support.networks import network
from tests.support.orders import order
from tests.support.shared import judge

CLOSE = order("0-1 close a-b")
IDEAL = {"r_ohm": 0, "x_ohm": 0}


def steps(case, extra=CLOSE, operations=()):
    assert replay(case, [*operations, *extra]).violations
    admitted = admit(case, operations, extra)
    if admitted is None:
        return None
    assert not replay(case, admitted).violations
    return [
        (op.start, op.action, op.target, op.position if op.mw is None else round(op.mw, 2))
        for op in admitted
    ]


def load(mw, value, control="block", **fields):
    return {"mw": mw, "value": value, "control": control, **fields}


def short_of_supply(loads, **settings):
    """10 MW of supply, and 3 MW to come at b."""
    links = "S=x x=y y=a a/b"
    ideal = dict.fromkeys(["S-x", "x-y", "y-a", "a-b"], IDEAL)
    return network(links, loads | {"b": load(3, 1000, "none")}, {"S": 10}, (), ideal, **settings)


def sagging(tap=None, shunt=None, loads=None, **settings):
    """4 MW through 6 ohms leaves b at 0.936 p.u., against a limit of 0.95."""
    branches = {"S-a": {"r_ohm": 6, "x_ohm": 0}, "a-b": IDEAL}
    if tap is not None:
        span = {"position": 0, "lowest": -9, "highest": 9, "ratio_per_step": 0.01}
        branches["S-a"]["tap"] = span | tap
    extra = {}
    if shunt is not None:
        branches["S-a"] |= {"r_ohm": 6, "x_ohm": 4}
        extra["shunts"] = [{"id": "C", "bus": "a", "mvar": 1, "step": 0, "max_step": 4} | shunt]
    loads = loads or {"b": load(4, 100, "none")}
    return network("S=a a/b", loads, branches=branches, extra=extra, v_min=0.95, **settings)


def test_sheds_just_enough_of_a_partial_load_and_puts_the_step_off():
    case = short_of_supply({"x": load(9, 10, "partial")})
    assert steps(case) == [(0, "shed", "Lx", 2), (1, "close", "a-b", None)]


def test_sheds_the_block_that_loses_least_value_not_the_one_of_lowest_price():
    case = short_of_supply({"x": load(6, 10), "y": load(2, 20), "a": load(1, 5)})
    assert steps(case)[:-1] == [(0, "shed", "Ly", 2)]


@pytest.mark.parametrize(("at_once", "starts"), [(1, [0, 1, 2]), (2, [0, 0, 1])])
def test_controls_take_turns_as_the_island_allows(at_once, starts):
    loads = {"x": load(7, 500), "y": load(1, 20), "a": load(1, 20)}
    case = short_of_supply(loads, operations_per_island=at_once)
    assert [step[0] for step in steps(case)] == starts


def test_one_dearer_shed_beats_two_if_the_step_is_worth_the_minute():
    # The two small blocks lose 400 and the large one 410, but a minute of b is worth 50.
    loads = {"S": load(5, 0, "none"), "x": load(2, 20.5), "y": load(1, 20), "a": load(1, 20)}
    assert steps(short_of_supply(loads))[:-1] == [(0, "shed", "Lx", 2)]


def test_uses_the_wait_before_a_step_and_sheds_as_late_as_it_can():
    case = short_of_supply({"x": load(9, 10, "partial", served_mw=0)})
    found = steps(case, order("20-21 close a-b"), order("0-1 pick_up Lx 9"))
    assert found[1:] == [(19, "shed", "Lx", 2), (20, "close", "a-b", None)]


def test_allows_for_cold_load_and_for_a_later_fall_in_supply():
    cold = load(3, 1000, "none", cold_load={"factor": 2, "minutes": 10})
    loads = {"a": load(6, 10, "partial"), "b": cold}
    ideal = {"S-a": IDEAL, "a-b": IDEAL}
    assert steps(network("S=a a/b", loads, {"S": 10}, (), ideal))[0] == (0, "shed", "La", 2)
    falling = {"S": [(0, 10), (100, 6)]}
    assert steps(network("S=a a/b", loads, falling, (), ideal))[0] == (0, "shed", "La", 3)


def test_moves_a_tap_by_the_fewest_steps():
    # Each step adds about 0.011 p.u. at b, and 0.014 is lacking.
    assert steps(sagging(tap={})) == [(0, "set_tap", "S-a", -2), (1, "close", "a-b", None)]


def test_leaves_a_tap_that_may_not_be_moved():
    assert steps(sagging(tap={"operable": False})) is None


def test_refuses_a_tap_that_would_be_too_high_before_the_load_is_on():
    assert steps(sagging(tap={}, v_max=1.01)) is None


def test_switches_in_the_fewest_capacitor_steps():
    # Each Mvar through 4 ohms adds about 0.01 p.u.
    assert steps(sagging(shunt={}))[0] == (0, "set_shunt", "C", 2)


@pytest.mark.parametrize(
    ("tap_price", "shunt_price", "value", "action"),
    [(1, 5, 100, "set_tap"), (5, 1, 100, "set_shunt"), (50, 50, 1, "shed")],
)
def test_picks_the_cheapest_kind(tap_price, shunt_price, value, action):
    loads = {"a": load(2, value, "partial"), "b": load(2, 100, "none")}
    case = sagging({"cost_per_step": tap_price}, {"cost_per_step": shunt_price}, loads)
    assert [step[1] for step in steps(case)] == [action, "close"]


def overloaded(**units):
    """5 MW behind a line of 3 MVA, with units that give nothing yet."""
    running = {"rated_mw": 4, "running": True, "output_mw": 0}
    branches = dict.fromkeys(["a-x", "a-b"], IDEAL) | {"S-a": IDEAL | {"rating_mva": 3}}
    units = {bus: running | fields for bus, fields in units.items()}
    return network("S=a a=x a/b", {"b": load(5, 1000, "none")}, units=units, branches=branches)


def test_redispatch_relieves_a_line_and_takes_no_time():
    case = overloaded(a={"redispatch_cost": 7})
    assert steps(case) == [(0, "set_output", "Ga", 2), (0, "close", "a-b", None)]
    assert replay(case, admit(case, (), CLOSE)).control_cost == pytest.approx(14, abs=0.05)


def test_redispatch_counts_the_energy_to_the_horizon():
    case = overloaded(a={"redispatch_cost": 1, "energy_cost": 5}, x={"redispatch_cost": 20})
    assert steps(case)[0] == (0, "set_output", "Gx", 2)


def test_redispatch_keeps_a_minimum_output():
    assert steps(overloaded(a={"min_mw": 2.5}))[0] == (0, "set_output", "Ga", 2.5)


def test_sheds_reactive_load_for_a_leading_unit():
    unit = {"rated_mw": 10, "black_start": True, "running": True, "max_mvar": 2}
    loads = {"a": load(2, 10, "partial", mvar=2), "b": load(1, 1000, "none", mvar=0.5)}
    case = network("a/b", loads, {}, {"a": unit}, {"a-b": IDEAL})
    assert steps(case)[0] == (0, "shed", "La", 0.5)


def test_finds_its_way_back_from_voltage_collapse():
    # 20 ohms carry at most 5 MW, and 3.2 MW at 0.8 p.u.
    loads = {"a": load(3, 10, "partial"), "b": load(2.5, 1000, "none")}
    branches = {"S-a": {"r_ohm": 20, "x_ohm": 0}, "a-b": IDEAL}
    case = network("S=a a/b", loads, branches=branches, v_min=0.8)
    assert steps(case)[0] == (0, "shed", "La", 2.3)


def test_finds_the_one_useful_load_among_very_many():
    spurs = [f"n{k}" for k in range(50)]
    loads = {bus: load(0.1, 1) for bus in spurs} | {"a": load(2, 50), "b": load(2, 900, "none")}
    links = " ".join(["S=a a/b", *(f"S={bus}" for bus in spurs)])
    case = network(links, loads, branches={"S-a": {"rating_mva": 3}})
    assert steps(case)[:-1] == [(0, "shed", "La", 2)]


def test_gives_up_on_what_no_control_can_mend():
    assert steps(short_of_supply({"x": load(8, 1, "none"), "y": load(0.5, 1)})) is None
    assert steps(network("S=a a/b b=c!", {"a": load(1, 1)})) is None


@pytest.mark.parametrize(("value", "pays"), [(1400, True), (1600, False)])
def test_can_give_up_early_on_shedding_that_costs_more_than_the_step_restores(value, pays):
    case = short_of_supply({"x": load(9, value, "partial")})
    assert admit(case, (), CLOSE) is not None
    assert (admit(case, (), CLOSE, only_if_it_may_pay=True) is not None) == pays


def test_a_step_that_passes_needs_no_control():
    assert admit(short_of_supply({"x": load(1, 1)}), (), CLOSE) == tuple(CLOSE)


@pytest.mark.parametrize("seed", range(12))
def test_sheds_as_cheaply_as_the_best_of_every_choice_of_blocks(seed):
    rng = random.Random(seed)
    blocks = {bus: load(rng.uniform(0.4, 1.2), rng.uniform(10, 100), mvar=0.2) for bus in "wxya"}
    lines = {name: {"r_ohm": rng.uniform(1, 2), "x_ohm": 1} for name in ("S-w", "w-x", "x-a")}
    loads = blocks | {"b": load(2.5, 300, "none")}
    case = network("S=w w=x w=y x=a a/b", loads, branches=lines, v_min=0.955, horizon_min=120)

    def cost(shed):
        text = [f"{n}-{n + 1} shed L{bus} {blocks[bus]['mw']}" for n, bus in enumerate(shed)]
        result = replay(case, order(";".join([*text, f"{len(shed)}-{len(shed) + 1} close a-b"])))
        sound = result.effects[-1].margins.lowest_voltage_pu >= 0.955
        return result.outage_cost if sound else math.inf

    best = min(cost(shed) for size in range(5) for shed in combinations(blocks, size))
    found = admit(case, (), CLOSE)
    verdict = judge(case, {"operations": [op.model_dump(exclude_none=True) for op in found]})
    assert verdict["violations"] == []
    assert verdict["outage_cost"] <= best + 1e-3 < math.inf


def test_has_controls():
    assert not has_controls(sagging())
    assert not has_controls(sagging(tap={"operable": False}, shunt={"max_step": None}))
    assert has_controls(sagging(tap={}))
    assert has_controls(sagging(shunt={}))
    assert has_controls(overloaded(a={}))
    assert has_controls(short_of_supply({"x": load(1, 1)}))


def test_importing_it_does_not_import_pyomo():
    code = "import sys, drdss.solver.planning.preventive; sys.exit('pyomo' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
