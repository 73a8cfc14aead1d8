import json
import random

import pytest

from drdss.solver.formats.reading import read_network
from drdss.solver.grid.protection import apply_outage
from drdss.solver.grid.replay import replay
from drdss.solver.grid.view import network_state
from drdss.solver.model.errors import InputError
from drdss.solver.model.options import Outage
from drdss.solver.model.validation import validate_case
from tests.support.networks import network
from tests.support.orders import order
from tests.support.random_cases import random_case
from tests.support.shared import shared_file

IDEAL = {"r_ohm": 0, "x_ohm": 0}
FORMER = {"rated_mw": 5, "black_start": True, "running": True}
FEEDERS = network("S-a a-b b-c S-d c/d", {"a": 1, "b": 1, "c": 1, "d": 1})


def fault(case, *branches, buses=()):
    return apply_outage(case, Outage(branches=branches, buses=buses))


def live(case):
    return "".join(bus.id for bus in network_state(case).buses if bus.live)


def test_the_feeders_breaker_trips_and_the_case_says_so():
    result = fault(FEEDERS, "b-c")
    assert (result.tripped, result.warnings, live(result.case)) == (("S-a",), (), "Sd")
    written = validate_case(json.loads(result.case.to_json()))
    assert (written.branches[0].closed, written.branches[0].normally_closed) == (False, True)
    assert [branch.id for branch in written.branches if branch.faulted] == ["b-c"]
    assert [load.served_mw for load in written.loads] == [0, 0, 0, None]


@pytest.mark.parametrize(
    ("links", "branches", "expected"),
    [
        ("S-B B-a a-b B-c", {}, "B-a"),
        ("S-B B-a a-b B-c", {"a-b": {"protection": True}}, "a-b"),
        ("S-B B-a a-b B-c", {"B-a": {"protection": False}}, "S-B"),
        ("S-B S-C B-a a-b B-c C-d", {"S-B": IDEAL, "S-C": IDEAL}, "B-a"),
        ("S-x x=y y-B B-z z=a a-b B-c",
         {"S-x": IDEAL, "x-y": {"kind": "transformer"}, "y-B": IDEAL, "B-z": IDEAL}, "B-z"),
        ("S-a a-b a-c", {}, "S-a"),
        ("S-x x-y y-a a-b y-c", {}, "S-x"),
        ("S=c c-a a-b", {}, "c-a"),
    ],
    ids=["incomer", "recloser", "not a breaker", "couplers", "transformer bay",
         "load on the first bus", "unloaded trunk", "no switch at the busbar"],
)  # fmt: skip
def test_the_nearest_protective_switch_is_found(links, branches, expected):
    loads = {bus: 1 for bus in "abcd" if bus in links}
    assert fault(network(links, loads, branches=branches), "a-b").tripped == (expected,)


@pytest.mark.parametrize(
    ("name", "branch", "breaker"),
    [
        ("cases/storm-2k.json", "S1F1.48.L", "S1F1.CB"),
        ("cases/faults-533.json", "7-8", "5-2"),
        ("networks/matpower/case33bw.m", "19-20", "1-2"),
        ("networks/matpower/case118zh.m", "2-3", "1-2"),
        ("networks/matpower/pglib_opf_case118_ieee.m", "4-5", "4-5"),
    ],
)
def test_breakers_of_public_networks(name, branch, breaker):
    assert fault(read_network(shared_file(name)).case, branch).tripped == (breaker,)


def test_a_ring_trips_at_both_ends():
    ring = network("S-a a-b b-c c-S S-d", dict.fromkeys("abcd", 1))
    assert fault(ring, "a-b").tripped == ("S-a", "c-S")


def test_of_two_parallel_transformers_only_the_faulted_one_is_lost():
    transformer = {"kind": "transformer"}
    branches = dict.fromkeys(["S-x", "y-B", "S-u", "v-B"], IDEAL)
    branches |= {"x-y": transformer, "u-v": transformer}
    case = network("S-x x=y y-B S-u u=v v-B B-a B-b", {"a": 1, "b": 1}, branches=branches)
    result = fault(case, "x-y")
    assert (result.tripped, live(result.case)) == (("S-x", "y-B"), "SBuvab")


def test_a_line_with_a_switch_at_one_end_cannot_be_fed_from_the_other():
    case = network("S-a a-x x=b b-c S-d c/d", dict.fromkeys("abcd", 1))
    tripped = fault(case, "x-b").case
    unsafe = replay(tripped, order("0-1 open a-x; 1-2 close c-d")).violations
    assert [violation.code for violation in unsafe] == ["faulted_branch_live"]
    assert not replay(tripped, order("0-1 open b-c; 1-2 close c-d")).violations


def test_a_fault_on_an_infeeds_bus_trips_the_infeed_for_good():
    revival = {"type": "delivery_plan", "at": 9, "infeed": "IS", "delivery_mw": 5}
    result = fault(network("S-a", {"a": 1}, extra={"timeline": [revival]}), buses=("S",))
    assert (result.case.infeeds[0].delivery_mw, result.case.timeline) == (0, ())
    assert "infeed IS, so it has tripped" in result.warnings[0]


def test_an_infeed_that_delivers_only_later_is_kept_off_the_fault():
    result = fault(network("S-a a=b", {"a": 1}, {"S": [[10, 5]]}), "a-b")
    assert (result.tripped, replay(result.case, ()).violations) == (("S-a",), ())


def test_a_unit_with_no_switch_towards_the_fault_stops():
    result = fault(network("S-a a-b b-c", {"a": 1}, units={"c": FORMER}), "a-b")
    assert (live(result.case), result.case.units[0].running) == ("S", False)
    assert "unit Gc, so it has tripped" in result.warnings[0]


@pytest.mark.parametrize(("mw", "left_live"), [(2, "Sc"), (9, "S")])
def test_a_unit_behind_its_own_breaker_keeps_an_island_only_if_it_can(mw, left_live):
    breaker = {"b-c": {"protection": True}}
    case = network("S-a a-b b-c", {"a": 1, "c": mw}, units={"c": FORMER}, branches=breaker)
    result = fault(case, "a-b")
    assert (result.tripped, live(result.case)) == (("S-a", "b-c"), left_live)
    assert len(result.warnings) == (left_live == "S")


def test_every_line_faulted():
    result = fault(FEEDERS, *(branch.id for branch in FEEDERS.branches))
    assert (result.tripped, live(result.case)) == (("S-a", "S-d"), "S")


def test_a_fault_on_an_open_tie_trips_nothing():
    result = fault(FEEDERS, "c-d")
    assert (result.tripped, result.case.branches[4].faulted) == ((), True)


def test_a_live_fault_in_the_case_itself_is_tripped_with_a_warning():
    result = fault(network("S-a a=b!", {"a": 1}))
    assert (result.tripped, result.outage.branches) == (("S-a",), ("a-b",))
    assert "a-b was still live" in result.warnings[0]


def test_with_nothing_to_do_the_same_case_comes_back():
    assert fault(FEEDERS).case is FEEDERS
    once = fault(FEEDERS, "b-c").case
    assert fault(once, "b-c").case is once


def test_a_branch_may_be_named_backwards_or_by_its_name():
    case = network("S-a a-b b-c", branches={"a-b": {"name": "Mill Lane"}})
    assert fault(case, "Mill Lane", "c-b", "b-c").outage.branches == ("a-b", "b-c")


def test_every_unknown_or_ambiguous_name_is_reported():
    case = network("S-a a-b b-c", branches={"a-b": {"name": "Cable"}, "b-c": {"name": "Cable"}})
    with pytest.raises(InputError) as raised:
        fault(case, "b_c", "Cable", buses=("z",))
    misspelt, ambiguous, bus = map(str, raised.value.faults)
    assert "no such branch to fault; did you mean 'b-c'?" in misspelt
    assert "2 branches go by this name" in ambiguous
    assert "no such bus to fault; the ids are 'S', 'a', 'b' and 1 more" in bus


def test_a_bare_index_suggests_the_ids_that_carry_it():
    ids = {"S-a": {"id": "line15"}, "a-b": {"id": "line5"}, "b-c": {"id": "trafo5"}}
    with pytest.raises(InputError, match=r"did you mean 'line5' or 'trafo5'\?"):
        fault(network("S-a a-b b-c", branches=ids), "5")


def test_only_the_first_of_many_unknown_names_get_a_suggestion(monkeypatch):
    monkeypatch.setattr("drdss.solver.grid.fault_names.SUGGESTION_BUDGET", 6)
    with pytest.raises(InputError) as raised:
        fault(network("S-a a-b b-c"), "S_a", "a_b", "b_c")
    assert ["did you mean" in f.cause for f in raised.value.faults] == [True, True, False]


@pytest.mark.parametrize("seed", range(100))
def test_no_fault_is_ever_left_live(seed):
    rng, case = random.Random(seed), random_case(seed)
    meshed = tuple(
        branch.model_copy(update={"closed": True}) if rng.random() < 0.5 else branch
        for branch in case.branches
    )
    branches = [branch.id for branch in rng.sample(case.branches, rng.randint(0, 2))]
    buses = [bus.id for bus in rng.sample(case.buses, rng.randint(0, 1))]
    tripped = fault(case.model_copy(update={"branches": meshed}), *branches, buses=buses).case
    state = network_state(validate_case(json.loads(tripped.to_json())))
    assert not [part for part in (*state.buses, *state.branches) if part.live and part.faulted]
    assert fault(tripped, *branches, buses=buses).case is tripped
