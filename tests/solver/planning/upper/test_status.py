import pytest

from drdss.solver.model.options import PlanOptions
from drdss.solver.model.plan import Operation
from drdss.solver.planning.upper.status import mark_scheduled
from drdss.solver.planning.upper.transfer import pre_adjust
from tests.support.layers import TRIPPED, load, off
from tests.support.networks import network


def status_of(case):
    return pre_adjust(case, PlanOptions()).status


def index_of(*args, **settings):
    (island,) = status_of(network(*args, horizon_min=100, **settings)).islands
    return island.transfer_index


def test_j_is_the_value_that_supply_leaves_unserved():
    # b is worth more, and takes 3 of the 4 MW. a could be on at minute 2, and lacks 2 MW.
    loads = {"a": off(3, 1, "partial"), "b": off(3, 5, "partial")}
    assert index_of("S/a a/b", loads, {"S": 4}) == pytest.approx(2 * 98)


def test_j_follows_the_delivery_curve_and_the_reserve():
    # A fifth is kept back: 2 MW are lacking from minute 2 to 50, and then none.
    infeeds = {"S": {"delivery_mw": [[0, 5], [50, 10]]}}
    loads = {"a": off(6, 1, "partial")}
    assert index_of("S/a", loads, infeeds, reserve_factor=0.2) == pytest.approx(2 * 48)


def test_j_follows_a_value_that_changes_or_grows():
    stepped = {"a": off(3, control="partial") | {"value": [[0, 60], [50, 120]]}}
    assert index_of("S/a", stepped, {"S": 2}) == pytest.approx(48 + 2 * 50)
    growing = {"a": off(3, control="partial", value_growth_per_hour=0.6)}
    assert index_of("S/a", growing, {"S": 2}) == pytest.approx(98 * (1 + 0.6 * 51 / 60))


def test_j_is_nothing_when_all_fits():
    assert index_of("S/a a/b", {"a": load(3), "b": off(3)}) == 0


@pytest.mark.parametrize("line", [{"rating_mva": 4}, {"r_ohm": 9.0}], ids=["rating", "voltage"])
def test_j_counts_what_the_feeder_cannot_carry(line):
    loads = {"a": load(3), "b": load(2)}
    assert index_of("S-a a/b", loads, branches={"S-a": line}) == pytest.approx(2 * 99)


def test_j_allows_for_cold_load():
    loads = {"a": load(3, cold_load={"factor": 2, "minutes": 10})}
    assert index_of("S/a", loads, branches={"S-a": {"rating_mva": 4}}) == pytest.approx(3 * 99)


def test_a_second_tie_takes_what_the_first_cannot():
    ties = {"S-a": {"rating_mva": 3}, "S-b": {"rating_mva": 3}}
    assert index_of("S/a a-b S/b", {"a": load(2), "b": load(2)}, branches=ties) == 0


def test_a_normal_state_beyond_its_limits_may_be_restored():
    feeder = {"S-a": TRIPPED | {"rating_mva": 2}}
    loads = {"a": load(3)}
    assert index_of("S/a", loads, branches=feeder, normal_state_allowance=True) == 0
    assert index_of("S/a", loads, branches=feeder, normal_state_allowance=False) > 0


FAULTED = network(
    "S/a a-b b=c! c-d d-e S-f f/e c-x",
    {bus: load(1) for bus in "abdefx"},
    units={"d": 1},
    branches={"S-a": TRIPPED},
)


def test_regions_and_devices_after_a_fault():
    status = status_of(FAULTED)
    assert (status.islands[0].buses, status.islands[0].scope) == (("S", "f"), ("a", "d", "e"))
    regions = {region.buses: (region.reachable, region.load_mw) for region in status.regions}
    assert regions == {
        ("a",): (True, 1),
        ("b", "c"): (False, 1),
        ("d", "e"): (True, 2),
        ("x",): (False, 1),
    }
    states = {device.id: device.state for device in status.devices}
    assert {states[name] for name in ("La", "Ld", "Gd", "S-a", "f-e")} == {"remaining"}
    assert {states[name] for name in ("Lb", "Lx", "b-c", "c-d")} == {"unrecoverable"}
    assert states.keys().isdisjoint({"Lf", "S-f"})


def test_what_a_plan_restores_is_scheduled():
    actions = [("open", "c-d"), ("close", "f-e"), ("start", "Gd")]
    order = [Operation(start=n, end=n + 1, action=a, target=t) for n, (a, t) in enumerate(actions)]
    order.append(Operation(start=3, end=4, action="close", target="S-a", outcome="failed"))
    status = mark_scheduled(FAULTED, status_of(FAULTED), order)
    scheduled = {device.id for device in status.devices if device.state == "scheduled"}
    assert scheduled == {"f-e", "d-e", "Ld", "Le", "Gd"}


def test_sources_that_will_make_an_island():
    infeeds = {"S": {"delivery_mw": [[30, 5]]}, "T": 0}
    units = {
        "g": {"rated_mw": 2, "black_start": True, "start_min": 4},
        "h": {"rated_mw": 2, "black_start": True, "start_min": 60},
        "p": 3,
    }
    islands = status_of(network("S/h h/g g/p p/T T/z", {}, infeeds, units)).islands
    assert [(i.leader, i.live_from_min, i.scope) for i in islands] == [
        ("IS", 30, ("h",)),
        ("Gg", 5, ("h", "p")),
    ]
