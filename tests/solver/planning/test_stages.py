"""Whole plans for small networks whose answer can be seen by eye."""

import pytest

from drdss.solver.grid.audit import check
from drdss.solver.model.errors import InputError
from drdss.solver.model.options import PlanOptions
from drdss.solver.model.plan import SwitchingOrder
from drdss.solver.planning.stages import analyse, end_state_plan, plan
from tests.support.networks import network

TWO_FEEDERS = "S-a a-b b-c c-d d/e T-e"
LOADS = {"a": 1, "b": 1, "c": 1, "d": 1, "e": 1}
BOTH = {"S": 100, "T": 100}


def planned(case, *faults, **options):
    made = plan(case, PlanOptions(faults=faults, **options))
    audit = check(case, SwitchingOrder.model_validate_json(made.to_json()))
    assert [v for v in audit.violations if not v.inherited] == []
    assert audit.outage_cost == pytest.approx(made.summary.outage_cost)
    return made


def steps(made):
    return [f"{step.action} {step.target}" for step in made.operations]


def dark(made):
    return {load.load: load.reason for load in made.dark}


def test_isolates_restores_upstream_and_back_feeds():
    made = planned(network(TWO_FEEDERS, LOADS, BOTH), "b-c")
    assert made.tripped == ("S-a",)
    assert sorted(steps(made)) == ["close S-a", "close d-e", "open b-c"]
    assert (made.summary.lost_mw, made.summary.restored_mw, made.summary.dark_mw) == (4, 4, 0)
    opening, *closes = made.operations
    assert opening.reason == "Isolates the fault on b-c."
    assert [step.after for step in closes] == [(1,), (1,)]
    assert {step.reason for step in closes} == {
        "Restores 2 MW from IS.",
        "Back-feeds 2 MW through this tie from IT.",
    }
    assert all(0.9 < step.margins.lowest_voltage_pu < 1 for step in closes)


@pytest.mark.parametrize(("confirm", "close_min"), [(False, 0), (True, 1)])
def test_a_close_waits_for_its_opens_if_asked(confirm, close_min):
    made = planned(network(TWO_FEEDERS, LOADS, BOTH, confirm_isolation=confirm), "b-c")
    assert {step.start for step in made.operations if step.action == "close"} == {close_min}


def test_a_line_switched_at_one_end_is_not_fed_from_the_other():
    made = planned(network("S-a a-m m=b b-c c/T", {"a": 1, "b": 1, "c": 1}, BOTH), "m-b")
    assert sorted(steps(made)) == ["close S-a", "close c-T", "open a-m", "open b-c"]
    assert dark(made) == {"Lb": "faulted_section"}


def test_both_of_two_parallel_switches_are_opened():
    made = planned(network("S-a a-m m-a m=b", {"a": 1, "b": 1}), "m-b")
    assert sorted(steps(made)) == ["close S-a", "open a-m", "open m-a"]


def test_parallel_cables_stay_in_parallel_and_carry_the_load_together():
    cables = {name: {"rating_mva": 3} for name in ("a-b", "b-a")}
    made = planned(network("S-a a-b b-a b-c", {"a": 0.1, "b": 5, "c": 1}, branches=cables), "b-c")
    assert steps(made) == ["open b-c", "close S-a"]
    assert dark(made) == {"Lc": "no_path"}


def test_losing_one_of_two_parallel_transformers_moves_load_off_the_other():
    pair = {name: {"rating_mva": 3, "protection": True} for name in ("S-a", "a-S")}
    zoned = {bus: {"delivery_mw": 100, "zone": "main"} for bus in "ST"}
    made = planned(network("S-a a-S a-b b/T", {"a": 2, "b": 2}, zoned, branches=pair), "a-S")
    assert any("S-a carries" in warning for warning in made.warnings)
    assert {"open a-b", "close b-T"} == set(steps(made))
    assert made.summary.dark_mw == 0


def test_a_dead_area_is_split_between_two_ties():
    ties = {name: {"rating_mva": 2.5} for name in ("a-T", "d-U")}
    sources = {"S": 100, "T": 100, "U": 100}
    loads = {"a": 1, "b": 1, "c": 1, "d": 1}
    made = planned(network("S-a a-b b-c c-d a/T d/U", loads, sources, branches=ties), "S-a")
    assert sorted(steps(made)) == ["close a-T", "close d-U", "open b-c"]


def test_remote_switches_win_early_and_a_crew_narrows_the_fault():
    case = network("S-a a-b b~c c=d", {"a": 1, "b": 1, "d": 1}, operations_per_island=9)
    made = planned(case, "c-d")
    assert [(p.minute, p.served_mw) for p in made.curve] == [(0, 0), (1, 1), (15, 2)]


def test_more_is_restored_once_cold_load_has_decayed():
    cold = {"mw": 2, "cold_load": {"factor": 1.5, "minutes": 20}}
    tie = {"b-T": {"rating_mva": 5.5}}
    made = planned(network("S-a a-b b/T", {"a": cold, "b": cold}, BOTH, branches=tie), "S-a")
    assert [(p.minute, p.served_mw) for p in made.curve] == [(0, 0), (1, 2), (21, 4)]


@pytest.mark.parametrize(
    ("tie", "reason", "words"),
    [
        ({"rating_mva": 2.5}, "no_capacity", "d-e carries"),
        ({"r_ohm": 14}, "voltage", "below its limit of 0.9"),
    ],
)
def test_load_that_does_not_fit_says_why(tie, reason, words):
    made = planned(network(TWO_FEEDERS, LOADS, BOTH, branches={"d-e": tie}), "S-a")
    assert dark(made) == {"La": reason, "Lb": reason}
    assert all(words in load.detail for load in made.dark)


def test_switching_that_costs_more_than_it_gains_is_left():
    made = planned(network(TWO_FEEDERS, LOADS, BOTH, switching_cost=1000), "S-a")
    assert steps(made) == []
    assert set(dark(made).values()) == {"not_worthwhile"}


def transfer_case(other_zone):
    """T can take the dead load at `a` only once U has taken over the load at `c`."""
    zones = {"S": "main", "T": "main", "U": other_zone}
    infeeds = {bus: {"delivery_mw": 3 if bus == "T" else 100, "zone": zones[bus]} for bus in zones}
    return network("S-a a/b T-b b-c c/U", {"a": 2, "b": 0.5, "c": 2}, infeeds)


def test_a_hot_transfer_pays_for_itself():
    case = transfer_case("main")
    made = planned(case, "S-a")
    assert steps(made) == ["close c-U", "open b-c", "close a-b"]
    assert "frees 2 MW of IT for step 3" in made.operations[1].reason
    assert made.operations[2].after == (2,)
    without = planned(case, "S-a", method="no-transfer")
    assert dark(without) == {"La": "no_capacity"}
    assert made.summary.outage_cost < 0.02 * without.summary.outage_cost


def test_a_cold_transfer_between_zones_counts_its_outage():
    made = planned(transfer_case("other"), "S-a")
    assert steps(made) == ["open b-c", "close c-U", "close a-b"]
    assert [(p.minute, p.served_mw) for p in made.curve] == [(0, 2.5), (1, 0.5), (2, 2.5), (3, 4.5)]
    assert made.summary.outage_cost == pytest.approx((2 * 3 + 2 * 1) / 60)


def test_a_join_pays_for_itself():
    unit = {"rated_mw": 3, "black_start": True, "running": True}
    load = {"a": {"mw": 5, "control": "block", "served_mw": 0}}
    made = planned(network("S/a a/g", load, {"S": 3}, {"g": unit}))
    assert steps(made)[-1] == "pick_up La"
    assert any(step.reason.startswith("Joins the islands") for step in made.operations)


def test_preventive_control_pays_for_itself():
    bank = {"id": "C", "bus": "a", "mvar": 2, "step": 0, "max_step": 2, "cost_per_step": 0.5}
    loads = {"a": 0.1, "b": {"mw": 3, "mvar": 2}}
    weak = {"S-a": {"r_ohm": 4, "x_ohm": 16}}
    made = planned(network("S-a a/b", loads, branches=weak, extra={"shunts": [bank]}))
    assert steps(made) == ["set_shunt C", "close a-b"]
    assert made.summary.control_cost == 0.5
    without = planned(network("S-a a/b", loads, branches=weak))
    assert dark(without) == {"Lb": "voltage"}
    assert made.summary.net_income > without.summary.net_income + 20


@pytest.mark.parametrize(
    "risk", [{"failure_probability": 0.6, "failure_min": 20}, {"faults_per_hour": 0.2}]
)
def test_a_risky_line_is_avoided(risk):
    case = network("S/b S/a a/b", {"b": 1}, branches={"S-b": risk})
    careful, careless = planned(case), planned(case, method="no-risk")
    assert (steps(careful), steps(careless)) == (["close S-a", "close a-b"], ["close S-b"])
    assert careful.summary.outage_cost > careless.summary.outage_cost
    assert careful.summary.net_income > careless.summary.net_income


def test_fixed_partitions_keep_each_infeed_to_its_normal_tree():
    made = planned(network(TWO_FEEDERS, LOADS, BOTH), "b-c", method="fixed-partitions")
    assert steps(made) == ["open b-c", "close S-a"]


def test_a_black_start_unit_cranks_another_before_the_load_comes_on():
    units = {
        "h": {"rated_mw": 2, "black_start": True, "start_min": 2},
        "g": {"rated_mw": 10, "start_mw": 1.5, "start_min": 5, "ramp_mw_per_min": 2},
    }
    load = {"a": {"mw": 8, "control": "block"}}
    made = planned(network("h/g g/a", load, {}, units))
    assert steps(made) == ["start Gh", "close h-g", "start Gg", "close g-a", "pick_up La"]
    assert made.operations[-1].end == 14  # Online at 10; 8 MW and losses need 4 minutes of ramp.


def test_a_unit_that_misses_its_hot_window_waits_for_the_cold_one():
    unit = {"rated_mw": 5, "hot_start_until_min": 1, "cold_start_from_min": 40}
    made = planned(network("S/g g/a", {"a": 4}, {"S": 1}, {"g": unit}))
    assert {step.target: step.end for step in made.operations}["Gg"] == 40


def test_an_intermittent_unit_counts_at_the_low_end_of_its_forecast():
    wind = {"rated_mw": 5, "running": True, "available_mw": 5, "available_low_mw": 1}
    load = {"a": {"mw": 6, "control": "partial", "served_mw": 0}}
    made = planned(network("S-g g-a", load, {"S": 2}, {"g": wind}, reserve_factor=0.1))
    assert made.summary.restored_mw == pytest.approx(2.7, abs=1e-3)


def test_pickups_are_split_by_the_pickup_limit():
    load = {"a": {"mw": 5, "control": "partial", "served_mw": 0}}
    made = planned(network("S-a", load, {"S": 10}, pickup_factor=0.2))
    assert [step.mw for step in made.operations] == [2, 2, 1]


@pytest.mark.parametrize(
    "pressing", [{"value": [[0, 9], [3, 1]]}, {"value": 1.9, "value_growth_per_hour": 60}]
)
def test_value_that_varies_in_time_sets_the_order(pressing):
    off = {"mw": 1, "control": "block", "served_mw": 0}
    made = planned(network("S-a S-b", {"a": off | {"value": 2}, "b": off | pressing}))
    assert steps(made) == ["pick_up Lb", "pick_up La"]


def test_energy_that_costs_more_than_it_earns_is_not_bought():
    loads = {bus: {"mw": 1, "value": value} for bus, value in (("a", 10), ("b", 100))}
    made = planned(network("S/a S/b", loads, {"S": {"delivery_mw": 9, "energy_cost": 50}}))
    assert steps(made) == ["close S-b"]


def test_the_least_valuable_load_comes_off_before_supply_falls_and_returns_after():
    loads = {bus: {"mw": 2, "value": v, "control": "block"} for bus, v in (("a", 9), ("b", 1))}
    made = planned(network("S-a a-b", loads, {"S": {"delivery_mw": [[0, 5], [30, 3], [60, 5]]}}))
    assert steps(made) == ["shed Lb", "pick_up Lb"]
    assert 27 <= made.operations[0].end <= 30
    assert made.operations[1].end == 60


def test_load_is_taken_over_when_its_infeed_is_to_die():
    infeeds = {"S": {"delivery_mw": [[0, 9], [30, 0]]}, "T": 9}
    made = planned(network("S-a a/T", {"a": 1}, infeeds))
    assert made.summary.dark_mw == 0
    assert made.summary.outage_cost <= 2 / 60 + 1e-9


def test_an_infeed_that_comes_live_is_first_parted_from_a_fault():
    late = {"S": {"delivery_mw": [[10, 9]]}}
    made = planned(network("S-a a-b!", {"a": 1, "b": 1}, late))
    assert steps(made) == ["open a-b"]
    assert made.summary.restored_mw == 1


def test_a_fault_that_no_switch_can_part_from_a_coming_infeed_is_refused():
    with pytest.raises(InputError, match=r"no safe plan.*S-a"):
        plan(network("S=a!", {"a": 1}, {"S": {"delivery_mw": [[10, 9]]}}))


def test_a_loop_that_is_not_normal_is_opened_first():
    tie = {"b-S": {"normally_closed": False}}
    made = planned(network("S-a a-b b-S", {"a": 1, "b": 1}, branches=tie))
    assert steps(made) == ["open b-S"]


def test_a_fault_on_an_infeeds_bus_is_fed_round():
    made = plan(network(TWO_FEEDERS, LOADS, BOTH), PlanOptions(bus_faults=("S",)))
    assert sorted(steps(made))[0] == "close d-e"
    assert made.summary.dark_mw == 0


def test_an_island_with_only_solar_stays_dead():
    solar = {"b": {"rated_mw": 5, "running": True, "output_mw": 3}}
    made = planned(network("S-a a-b", {"a": 1, "b": 1}, units=solar), "a-b")
    assert dark(made) == {"Lb": "no_path"}


@pytest.mark.parametrize(
    ("case", "faults"),
    [
        (network("", {}, {"S": 5}), ()),
        (network("S-a a-b b/S"), ("a-b",)),
        (network(TWO_FEEDERS, LOADS, BOTH), ("S-a", "a-b", "b-c", "c-d", "d-e", "T-e")),
        (network("a-b", {"a": 1}, {}), ()),
        (network("S-a a~b b=c", {"a": 1}, crews=0), ("b-c",)),
    ],
    ids=["one bus", "no load", "every line faulted", "no source", "no crew"],
)
def test_nothing_to_gain_gives_an_empty_order(case, faults):
    assert steps(planned(case, *faults)) == []


def test_the_timeline_is_never_looked_at():
    doom = {"timeline": [{"type": "will_fail", "branch": "d-e", "minutes": 5}]}
    cases = (network(TWO_FEEDERS, LOADS, BOTH, extra=extra) for extra in (None, doom))
    one, other = (planned(case, "b-c").operations for case in cases)
    assert one == other


def test_the_analysis_and_the_bare_plan_agree_with_the_plan():
    case, options = transfer_case("main"), PlanOptions(faults=("S-a",))
    analysed = analyse(case, options)
    assert steps(end_state_plan(case, options)) == steps(analysed.plan)
    assert analysed.analysis.chosen != 0
    assert analysed.plan.summary.lower_bound <= analysed.plan.summary.outage_cost


def test_progress_can_cancel_the_search():
    def cancel(stage, share):
        if stage == "improving":
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        plan(transfer_case("main"), PlanOptions(faults=("S-a",)), cancel)


def test_a_time_limit_that_has_passed_still_gives_a_valid_plan():
    made = planned(network(TWO_FEEDERS, LOADS, BOTH), "b-c", time_limit_s=1e-9)
    assert made.summary.dark_mw == 0


@pytest.mark.parametrize("links", ["S-a a-S", "S-m m=n n-a S-p p=q q-a"])
def test_both_of_two_parallel_cables_are_closed_again_if_the_load_needs_them(links):
    names = [link.replace("=", "-") for link in links.split()]
    cables = {name: {"rating_mva": 3, "protection": "S" in name} for name in names}
    case = network(f"{links} a-b b-c", {"a": 2, "b": 3, "c": 0.5}, branches=cables)
    made = planned(case, "b-c")
    assert len(made.tripped) == 2
    assert dark(made) == {"Lc": "no_path"}


def test_load_beyond_a_fixed_partition_says_so():
    made = planned(network(TWO_FEEDERS, LOADS, BOTH), "b-c", method="fixed-partitions")
    assert dark(made) == {"Lc": "no_path", "Ld": "no_path"}
    assert all("fixed partitions" in load.detail for load in made.dark)


def test_times_in_thirds_of_a_minute_begin_at_0():
    thirds = {name: {"operate_min": 2 / 3} for name in ("S-a", "b-c", "d-e")}
    made = planned(network(TWO_FEEDERS, LOADS, BOTH, branches=thirds), "b-c")
    assert {step.start for step in made.operations} == {0}


def test_a_recloser_that_would_fight_the_plan_is_blocked_first():
    recloser = {"S-a": {"automation": "recloser"}}
    made = planned(network(TWO_FEEDERS, LOADS, BOTH, branches=recloser), "b-c")
    assert steps(made)[0] == "block S-a"
    assert 1 in made.operations[steps(made).index("close S-a")].after
