from collections import Counter
from math import exp

import pytest

from drdss.solver.model.validation import validate_case
from drdss.solver.planning.lower.targets import node_index, unit_index
from tests.support.layers import TRIPPED, best_chain, load, off, schemes
from tests.support.networks import network
from tests.support.shared import shared_json


def first_steps(case, **options):
    return {row.target: row for row in reversed(schemes(case, **options)) if row.parent is None}


def test_equations_16_and_17():
    assert unit_index(0.5, 1000, 50) == pytest.approx(exp(-0.5) * 900)
    assert node_index(0.5, 1000, 50, 200) == pytest.approx((1 - exp(-0.5)) * 900 + exp(-0.5) * 190)


def test_a_load_has_its_path_time_income_and_cost():
    infeeds = {"S": {"delivery_mw": 9, "energy_cost": 6}}
    (row,) = schemes(
        network("S/a a/b", {"b": off(2, 3)}, infeeds, horizon_min=100, switching_cost=5)
    )
    assert (row.target_table, row.target, row.path) == ("loads", "Lb", ("S-a", "a-b"))
    assert (row.start_min, row.end_min, row.mw, row.risk) == (0, 3, 2, 0)
    assert (row.expected_income, row.cost) == pytest.approx((6 * 97, 10 + 0.2 * 97))


def with_unit(delivery_mw=2, **fields):
    unit = {"rated_mw": 4, "start_mw": 0.5, "start_min": 8} | fields
    loads = {"a": off(8, control="partial")}
    return network("S/a S/g", loads, {"S": delivery_mw}, {"g": unit}, horizon_min=100)


def test_a_unit_earns_by_equation_16():
    # It is online at minute 10, and adds 4 MW. A quarter of the load can be supplied without it.
    row = first_steps(with_unit())["Gg"]
    assert (row.target_table, row.end_min, row.mw, row.rank) == ("units", 2, 0.5, 1)
    assert row.expected_income == pytest.approx(exp(-0.25) * 0.95 * 4 * 90)


@pytest.mark.parametrize(
    ("fields", "mw_min"),
    [
        ({"available_mw": 3, "available_low_mw": 1}, 90),
        ({"ramp_mw_per_min": 0.1}, 10 * (1 + 2 + 3) + 4 * 50),
        ({"hot_start_until_min": 1, "cold_start_from_min": 42}, 4 * 50),
        ({"hot_start_until_min": 2, "cold_start_from_min": 42}, 4 * 90),
    ],
    ids=["low forecast", "ramp", "cold start", "hot start"],
)
def test_what_a_unit_can_be_counted_on_for(fields, mw_min):
    row = first_steps(with_unit(**fields))["Gg"]
    assert row.expected_income == pytest.approx(exp(-0.25) * 0.95 * mw_min)


@pytest.mark.parametrize(
    "case",
    [
        with_unit(start_mw=3),
        with_unit(hot_start_until_min=1),
        with_unit(rated_mw=20, min_mw=10),
        with_unit(delivery_mw=50),
    ],
    ids=["start-up power", "window missed", "minimum output", "not needed"],
)
def test_units_that_are_screened_out(case):
    assert {row.target for row in schemes(case)} == {"La"}


def test_reserve_and_pickup_size():
    loads = {"a": off(9.5, control="partial"), "b": off(3)}
    rows = first_steps(network("S/a S/b", loads, {"S": 10}, reserve_factor=0.2, pickup_factor=0.25))
    # 8 MW may be used, in four pieces of at most 2.5 MW; the block is too large for one.
    assert [(row.target, row.mw, row.end_min) for row in rows.values()] == [("La", 8, 5)]


def test_a_block_waits_for_its_supply():
    case = network("S/a", {"a": off(3)}, {"S": {"delivery_mw": [[0, 1], [30, 4]]}})
    assert schemes(case)[0].end_min == 30


def test_reactive_limits_of_a_unit_that_leads():
    units = {"g": {"rated_mw": 9, "black_start": True, "running": True, "max_mvar": 1}}
    loads = {"a": off(2, mvar=2), "b": off(4, control="partial", mvar=2)}
    rows = schemes(network("g/a g/b", loads, {}, units))
    assert [(row.target, row.mw) for row in rows] == [("Lb", 2)]


def test_schemes_are_sorted_by_net_income_per_mw():
    loads = {"a": off(5, 1), "b": off(1, 3), "c": off(2, 2)}
    chain = best_chain(schemes(network("S/a S/b S/c", loads)))
    assert [(row.target, row.start_min, row.end_min) for row in chain] == [
        ("Lb", 0, 2),
        ("Lc", 2, 4),
        ("La", 4, 6),
    ]


@pytest.mark.parametrize(
    ("breadth", "depth", "size"), [(1, 1, 1), (2, 3, 2 + 4 + 8), (3, 2, 3 + 9)]
)
def test_the_table_has_the_breadth_and_depth_asked_for(breadth, depth, size):
    case = network(" ".join(f"S/{bus}" for bus in "abcdef"), dict.fromkeys("abcdef", off(1)))
    rows = schemes(case, breadth=breadth, depth=depth)
    assert len(rows) == size
    assert set(Counter(row.parent for row in rows).values()) == {breadth}


def test_the_largest_table_is_cut_short_but_keeps_its_best_chain():
    buses = [f"b{n}" for n in range(20)]
    case = network(" ".join(f"S/{bus}" for bus in buses), dict.fromkeys(buses, off(1)))
    rows = schemes(case, breadth=10, depth=6)
    assert len(rows) < 1000
    assert len(best_chain(rows)) == 6


def test_a_target_has_an_alternative_path():
    rows = schemes(network("S/z S/a a/z", {"z": off(1)}))
    assert [(row.rank, row.path) for row in rows] == [(1, ("S-z",)), (2, ("S-a", "a-z"))]


def test_a_faulted_feeder_is_restored_from_both_sides():
    loads = {bus: load(1) for bus in "abdex"}
    case = network(
        "S/a a-b b=c! c~d d-e d-x e/f S-f", loads, branches={"S-a": TRIPPED}, switching_cost=1
    )
    upstream, quick, slow = best_chain(schemes(case))
    assert (upstream.target_table, upstream.target, upstream.end_min, upstream.cost) == (
        "buses",
        "a",
        1,
        2,
    )
    # A remote switch frees e at once. The rest waits for the crew, and x is behind a closed switch.
    assert (quick.path, quick.end_min, quick.mw) == (("e-f",), 2, 1)
    assert (slow.path[0], slow.end_min, slow.mw) == ("d-e", 15, 2)


def test_a_path_ends_where_its_load_no_longer_fits():
    loads = {bus: load(2) for bus in "abc"}
    (row,) = schemes(
        network("S/a a-b b-c", loads, branches={"S-a": {"rating_mva": 5}}, switching_cost=1)
    )
    assert (row.target, row.path, row.mw, row.cost) == ("b", ("S-a", "a-b"), 4, 2)


def test_the_first_steps_of_the_papers_table_1():
    chain = best_chain(schemes(validate_case(shared_json("cases/hao-123.json"))))
    assert [(row.target, row.end_min) for row in chain] == [("G2", 8), ("L41", 14), ("L20", 17)]
