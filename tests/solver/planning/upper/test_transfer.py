import pytest

from drdss.solver.model.options import PlanOptions
from drdss.solver.planning.upper.transfer import pre_adjust
from tests.support.layers import chosen, load, off
from tests.support.networks import network


def two_infeeds(far=(), moved=None, branches=None, **settings):
    """S has nothing left for d, unless T takes b over."""
    infeeds = {
        "S": {"delivery_mw": 5, "zone": "main"},
        "T": {"delivery_mw": 10, "zone": "main"} | dict(far),
    }
    loads = {"a": load(2), "b": moved or load(3), "d": load(3, 10)}
    links = "S-a a-b b/T a/d"
    return network(links, loads, infeeds, branches=branches, horizon_min=100, **settings)


def transfers(case, **options):
    return [c.transfers for c in pre_adjust(case, PlanOptions(**options)).candidates]


def test_a_hot_transfer_pays_for_itself():
    best = chosen(two_infeeds(switching_cost=5))
    (transfer,) = best.candidate.transfers
    assert (transfer.kind, transfer.close, transfer.open) == ("hot", ("b-T",), "a-b")
    assert (transfer.from_leader, transfer.to_leader, transfer.mw) == ("IS", "IT", 3)
    # d comes on at minute 3, after the close, the open and its own close.
    assert (transfer.cost, transfer.gain) == pytest.approx((10, 30 * 97 - 10))
    assert best.estimated_income == pytest.approx(30 * 97 - 10)


@pytest.mark.parametrize(
    "case",
    [
        two_infeeds({"zone": "other"}),
        two_infeeds({"zone": None}),
        two_infeeds({"phase_sequence": "acb"}),
        two_infeeds({"angle_deg": 30}),
        two_infeeds({"v_pu": 1.03}, transfer_max_voltage_difference_pu=0.02),
        two_infeeds({"angle_deg": 2}, branches={"b-T": {"rating_mva": 4}}),
    ],
    ids=["zone", "unknown zone", "phase sequence", "angle", "voltage", "loop flow"],
)
def test_a_transfer_is_cold_where_the_supplies_may_not_meet(case):
    (transfer,) = chosen(case).candidate.transfers
    assert (transfer.kind, transfer.open) == ("cold", "a-b")
    assert (transfer.cost, transfer.gain) == pytest.approx((3, 30 * 97 - 3))


def test_a_cold_transfer_counts_the_wait_for_a_pick_up():
    case = two_infeeds({"zone": "other"}, moved=load(3, control="block"))
    assert chosen(case).candidate.transfers[0].cost == pytest.approx(3 * 2)


def test_no_transfer_where_its_outage_costs_more_than_it_gains():
    case = two_infeeds({"zone": "other"}, moved=load(3, 10_000))
    assert transfers(case) == [()]


def test_no_transfer_to_a_supply_that_cannot_bear_it():
    assert transfers(two_infeeds({"delivery_mw": 2})) == [()]


@pytest.mark.parametrize(
    "options",
    [{"method": "no-transfer"}, {"method": "fixed-partitions"}, {"transfer_candidates": 0}],
)
def test_transfers_can_be_turned_off(options):
    assert transfers(two_infeeds(), **options) == [()]


def test_a_feeder_is_relieved_by_another_of_the_same_infeed():
    ratings = {"S-a": {"rating_mva": 5.5}, "S-f": {"rating_mva": 5.5}}
    loads = {"a": load(2), "b": load(3), "f": load(1), "d": load(3)}
    (transfer,) = chosen(
        network("S-a a-b S-f b/f a/d", loads, branches=ratings)
    ).candidate.transfers
    assert (transfer.kind, transfer.close, transfer.open) == ("hot", ("b-f",), "a-b")


@pytest.mark.parametrize("feeders", [3, 4])
def test_a_cascade_makes_room_on_each_feeder_in_turn(feeders):
    """Every feeder but the last is full, and can hand its tail to the next one's head."""
    numbers = range(feeders)
    links = [f"S-h{n} h{n}-t{n}" for n in numbers] + [f"t{n}/h{n + 1}" for n in numbers[:-1]]
    loads = {f"{end}{n}": load(2) for n in numbers for end in "ht"} | {"d": load(2)}
    del loads[f"t{feeders - 1}"]
    ratings = {f"S-h{n}": {"rating_mva": 4.5} for n in numbers}
    case = network(" ".join([*links, "h0/d"]), loads, branches=ratings)
    made = chosen(case).candidate.transfers
    assert [transfer.open for transfer in made] == [f"h{n}-t{n}" for n in reversed(numbers[:-1])]


def test_a_transfer_may_cross_dead_buses():
    """The paper's own example in small: a new infeed has no load near it, and takes some over."""
    infeeds = {bus: {"delivery_mw": mw, "zone": "main"} for bus, mw in (("S", 5), ("T", 50))}
    loads = {"a": load(2), "b": load(3), "d": off(3, 10), "x": off(1)}
    (transfer,) = chosen(network("S-a a-b a/d T/x x/y y/b", loads, infeeds)).candidate.transfers
    assert (transfer.close, transfer.to_leader) == (("T-x", "x-y", "y-b"), "IT")


def test_there_are_several_candidates_where_there_are_several_ways():
    infeeds = {bus: {"delivery_mw": 6, "zone": "main"} for bus in "STU"}
    loads = {"b": load(3), "c": load(3), "d": load(3, 10)}
    case = network("S-a a-b a-c b/T c/U a/d", loads, infeeds)
    found = transfers(case)
    assert found[0] == ()
    assert {way[0].open for way in found[1:]} >= {"a-b", "a-c"}
    assert len(transfers(case, transfer_candidates=1)) == 2
