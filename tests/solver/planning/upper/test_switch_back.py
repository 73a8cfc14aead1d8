from drdss.solver.grid.replay import replay
from drdss.solver.model.plan import Operation
from drdss.solver.planning.upper.switch_back import MOST_REPLAYS, switch_back_order
from tests.support.field_work import field_case
from tests.support.layers import TRIPPED, load
from tests.support.networks import network

BACK_FEED = (Operation(start=0, end=1, action="close", target="a-b"),)


def two_infeeds(delivery_mw, zone="main", branches=None, **settings):
    """a normally belongs to S, but the plan feeds it from T."""
    infeeds = {
        "S": {"delivery_mw": delivery_mw, "zone": zone},
        "T": {"delivery_mw": 9, "zone": "main"},
    }
    loads = {"a": load(3), "b": load(1)}
    return network(
        "S/a a/b b-T", loads, infeeds, branches={"S-a": TRIPPED} | (branches or {}), **settings
    )


def summary(order):
    return [(step.action, step.target, step.start, step.end) for step in order]


def test_a_hot_transfer_goes_back_to_normal_and_costs_no_load():
    case = two_infeeds(9)
    order = switch_back_order(case, BACK_FEED)
    assert summary(order) == [("close", "S-a", 1, 2), ("open", "a-b", 2, 3)]
    assert all(step.reason and step.margins for step in order)
    assert order[1].after == (1,)
    whole = replay(case, (*BACK_FEED, *order))
    assert not whole.violations
    assert whole.income == replay(case, BACK_FEED).income


def test_it_waits_until_supply_allows():
    order = switch_back_order(two_infeeds([[20, 1], [50, 5]]), BACK_FEED)
    assert summary(order) == [("close", "S-a", 50, 51), ("open", "a-b", 51, 52)]


def test_nothing_that_would_overload_the_normal_feeder():
    weak = {"S-a": TRIPPED | {"rating_mva": 2}}
    assert switch_back_order(two_infeeds(9, branches=weak), BACK_FEED) == ()


def test_one_exchange_makes_room_for_another():
    # a and b have changed places, and the feeder f cannot carry both.
    branches = {"f-a": TRIPPED, "g-b": TRIPPED, "S-f": {"rating_mva": 4}}
    branches |= {tie: {"normally_closed": False} for tie in ("g-a", "f-b")}
    case = network("S-f S-g f/a g/b g-a f-b", {"a": 3, "b": 3}, branches=branches)
    assert [step.target for step in switch_back_order(case, ())] == ["g-b", "f-b", "f-a", "g-a"]


def test_it_is_checked_beyond_the_horizon():
    assert len(switch_back_order(two_infeeds(9, horizon_min=1.5), BACK_FEED)) == 2
    assert switch_back_order(two_infeeds(1, horizon_min=1.5), BACK_FEED) == ()


def test_nothing_where_only_a_cold_transfer_would_do():
    assert switch_back_order(two_infeeds(9, zone="other"), BACK_FEED) == ()


def test_nothing_through_a_fault_or_from_a_dead_infeed():
    faulted = two_infeeds(9, branches={"S-a": TRIPPED | {"faulted": True}})
    assert switch_back_order(faulted, BACK_FEED) == ()
    assert switch_back_order(two_infeeds(0), BACK_FEED) == ()


def test_nothing_in_the_normal_state():
    assert switch_back_order(network("S-a a-b S/b", {"b": 1}), ()) == ()


def test_a_units_island_is_joined_to_the_infeed():
    units = {"g": {"rated_mw": 2, "black_start": True, "running": True}}
    case = network("S/g", {"g": load(1)}, units=units, branches={"S-g": TRIPPED})
    assert summary(switch_back_order(case, ())) == [("close", "S-g", 0, 1)]


def test_one_refusal_does_not_stop_the_rest():
    infeeds = {bus: {"delivery_mw": mw, "zone": "z"} for bus, mw in (("S", 1), ("T", 9), ("U", 9))}
    abnormal = {tie: {"normally_closed": False} for tie in ("T-a", "T-b")}
    normal = dict.fromkeys(("S-a", "U-b"), TRIPPED)
    case = network("S/a T-a T-b U/b", {"a": 3, "b": 3}, infeeds, branches=abnormal | normal)
    assert [step.target for step in switch_back_order(case, ())] == ["U-b", "T-b"]


def test_more_refusals_than_there_are_replays_do_not_stop_the_rest():
    weak = [f"S{n}" for n in range(2 * MOST_REPLAYS)]
    supply_mw = dict.fromkeys(weak, 0.1) | {"U": 9, "T": 99}
    infeeds = {bus: {"delivery_mw": mw, "zone": "z"} for bus, mw in supply_mw.items()}
    links = " ".join(f"{bus}/a{bus} T-a{bus}" for bus in (*weak, "U"))
    branches = {f"{bus}-a{bus}": TRIPPED for bus in (*weak, "U")}
    branches |= {f"T-a{bus}": {"normally_closed": False} for bus in (*weak, "U")}
    case = network(links, {f"a{bus}": 1 for bus in (*weak, "U")}, infeeds, branches=branches)
    assert [step.target for step in switch_back_order(case, ())] == ["U-aU", "T-aU"]


def test_named_crews_are_at_both_switches_before_a_hot_transfer_begins():
    moved = {"a-b": {"normally_closed": True}, "c-T": {"normally_closed": False}}
    zoned = {"delivery_mw": 9, "zone": "main"}
    terms = {"branches": moved, "infeeds": {"S": zoned, "T": zoned}, "travel_kmh": 3}
    case = field_case("S-a a:b b=c c~T", {"b": 1}, {"A": "a", "B": "S"}, **terms)
    steps = switch_back_order(case, ())
    assert [(s.target, s.crew_id, s.start) for s in steps] == [("a-b", "A", 55), ("c-T", "B", 70)]
    assert replay(case, steps).violations == ()
    assert switch_back_order(case.model_copy(update={"crews": case.crews[:1]}), ()) == ()
