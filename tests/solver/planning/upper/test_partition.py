import pytest

from drdss.solver.model.analysis import Candidate, Partitioning
from drdss.solver.model.options import PlanOptions
from drdss.solver.planning.upper.overlap import branch_values
from drdss.solver.planning.upper.partition import candidate_forest, choose, normal_owners
from drdss.solver.planning.upper.status import own_allocations
from tests.support.layers import TRIPPED, chosen, load, off
from tests.support.networks import network


def values_of(case):
    forest = candidate_forest(case, PlanOptions(), Candidate(number=0))
    values = branch_values(forest, own_allocations(forest))
    return {forest.graph.links[link].id: value for link, value in values.items()}


def buses_of(partitioning):
    return {part.leader: set(part.buses) for part in partitioning.partitions}


def test_branch_values_share_income_among_equal_paths():
    # z earns 2 x 97 through any island. S reaches it by a or by b, and T by one path.
    case = network("S/a S/b a/z b/z T/c c/z", {"z": off(2)}, {"S": 9, "T": 9}, horizon_min=100)
    halves = dict.fromkeys(("S-a", "S-b", "a-z", "b-z"), 97)
    assert values_of(case) == pytest.approx(halves | {"T-c": 194, "c-z": 194})


LINE = network("S/a a/b b/T", {"a": load(2, 3), "b": load(1)}, {"S": 9, "T": 9}, horizon_min=100)


def test_branch_values_add_over_loads_and_islands():
    # From S, a earns 6 x 99 and b 98. From T, b earns 99 and a 6 x 98.
    assert values_of(LINE) == pytest.approx({"S-a": 594 + 98, "a-b": 98 + 588, "b-T": 99 + 588})


def test_the_least_valuable_branch_ends_the_overlap():
    found = chosen(LINE)
    assert found.removed_branches == ("a-b",)
    assert buses_of(found) == {"IS": {"S", "a"}, "IT": {"T", "b"}}
    assert found.estimated_income == pytest.approx(594 + 99)
    (pair,) = found.boundary_pairs
    assert (pair.branch, pair.may_join, pair.join_min) == ("a-b", False, None)


def test_a_late_infeed_is_not_shut_in():
    # Both want a, so T's own link has the least value; cutting there would waste its supply.
    infeeds = {"S": 3, "T": {"delivery_mw": [[10, 3]]}}
    case = network("S/a a/b b/T", {"a": off(3, 5), "b": off(3)}, infeeds)
    assert buses_of(chosen(case)) == {"IS": {"S", "a"}, "IT": {"T", "b"}}


def test_fixed_partitions_keep_to_the_normal_trees():
    infeeds = {"S": 9, "T": {"delivery_mw": [[200, 9]]}}
    normal = dict.fromkeys(("S-a", "b-T"), TRIPPED)
    case = network("S/a a/b b/T", {"a": off(1), "b": off(1)}, infeeds, branches=normal)
    assert buses_of(chosen(case))["IS"] == {"S", "a", "b"}
    fixed = chosen(case, method="fixed-partitions")
    assert buses_of(fixed) == {"IS": {"S", "a"}, "IT": {"T", "b"}}


def test_normal_owners():
    former = {"rated_mw": 2, "black_start": True}
    units = dict.fromkeys(("a", "standby", "m"), former)
    loads = dict.fromkeys("amnx", 1)
    case = network("S/a a/standby a/m m-n n/x", loads, units=units, branches={"S-a": TRIPPED})
    owners = dict(zip((bus.id for bus in case.buses), normal_owners(case), strict=True))
    assert owners == {"S": "IS", "a": "IS", "standby": "IS", "m": "Gm", "n": "Gm", "x": None}


@pytest.mark.parametrize(
    ("incomes", "kept"), [((100, 101, 90), 0), ((100, 102, 103), 2), ((0, 1), 1), ((0, 0), 0)]
)
def test_a_candidate_must_beat_the_untouched_scenario_by_the_threshold(incomes, kept):
    empty = {"partitions": (), "removed_branches": (), "boundary_pairs": ()}
    found = [
        Partitioning(candidate=Candidate(number=number), estimated_income=income, **empty)
        for number, income in enumerate(incomes)
    ]
    assert choose(PlanOptions(transfer_threshold=0.01), found[::-1]).candidate.number == kept


def unit_island(delivery_mw, v_pu=1.0, **settings):
    """A unit of 2 MW stands between an infeed and 5 MW of load."""
    units = {"g": {"rated_mw": 2, "black_start": True, "running": True, "v_pu": v_pu}}
    loads = {"a": off(5, control="partial")}
    return network(
        "S/g g/a", loads, {"S": {"delivery_mw": delivery_mw}}, units, horizon_min=100, **settings
    )


def test_a_join_is_recommended_when_spare_power_has_a_use():
    (pair,) = chosen(unit_island(9)).boundary_pairs
    # The unit's island first closes to a and picks it up; 3 MW more are then on from minute 3.
    assert (pair.branch, pair.may_join, pair.join_min) == ("S-g", True, 3)
    assert "291" in pair.detail


def test_a_join_waits_for_the_supply():
    (pair,) = chosen(unit_island([[40, 9]])).boundary_pairs
    assert pair.join_min == 41


def test_no_join_that_costs_more_than_it_gains():
    (pair,) = chosen(unit_island(9, switching_cost=300)).boundary_pairs
    assert (pair.may_join, pair.join_min) == (True, None)


def test_no_join_across_too_large_a_voltage_difference():
    (pair,) = chosen(unit_island(9, 1.05, transfer_max_voltage_difference_pu=0.03)).boundary_pairs
    assert (pair.may_join, pair.join_min) == (False, None)


def test_joins_never_chain_two_infeeds_together():
    units = {"g": {"rated_mw": 1, "black_start": True, "running": True}}
    case = network("S/g T/g g/a", {"a": off(9, control="partial")}, {"S": 2, "T": 3}, units)
    assert [pair.branch for pair in chosen(case).boundary_pairs if pair.join_min] == ["T-g"]
