import random

import pytest

from drdss.solver.model.options import PlanOptions
from drdss.solver.planning.fault_groups import equivalent_faults
from drdss.solver.planning.scan import scan_group
from tests.support.networks import network

SPUR = "S-a a~b b=c c-d d=e"


def shared(links, **fields):
    return [group for group in equivalent_faults(network(links, **fields)) if len(group) > 1]


def test_the_only_way_into_a_section_fails_as_the_section_does():
    assert shared(SPUR) == [("a-b", "b-c"), ("c-d", "d-e")]


@pytest.mark.parametrize(
    ("more", "fields"),
    [
        (" c/a", {}),
        ("", {"units": {"c": 1}}),
        ("", {"units": {"S": {"rated_mw": 1, "black_start": True, "mobile": {"sites": ["c"]}}}}),
    ],
)
def test_a_tie_a_unit_or_a_generators_site_is_another_way_in(more, fields):
    assert shared(SPUR + more, travel_kmh=None, **fields) == [("c-d", "d-e")]


def test_a_fault_that_has_a_repair_shares_no_plan():
    repairs = {"repairs": [{"id": "R", "branch": "a-b", "minutes": 30}]}
    assert shared("S-a a=b! b=c c=d", extra=repairs) == [("S-a", "b-c", "c-d")]


@pytest.mark.parametrize("seed", range(4))
def test_every_fault_of_a_group_gives_the_same_row(seed):
    rng = random.Random(seed)
    links = [f"n{rng.randrange(max(n - 3, 0), n)}{rng.choice('==-~')}n{n}" for n in range(1, 10)]
    loads = {f"n{n}": rng.choice([0.5, 1, 2]) for n in range(10)}
    links = " ".join(["S-n0", *links, f"n{rng.randrange(3, 10)}/T"])
    case, options = network(links, loads, {"S": 30, "T": 30}), PlanOptions(effort=0.1)
    groups = [group for group in equivalent_faults(case) if len(group) > 1]
    assert groups
    for group in groups:
        alone = tuple(scan_group(case, options, [branch])[0] for branch in group)
        assert scan_group(case, options, group) == alone
