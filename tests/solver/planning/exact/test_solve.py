"""A value of 60 makes one MW cost 1 for each minute that it is off."""

import multiprocessing

import pytest

from benchmarks.blackouts import blackout, disguised
from drdss.solver.examples import load_example
from drdss.solver.grid.replay import replay
from drdss.solver.model.errors import InputError
from drdss.solver.model.options import PlanOptions
from drdss.solver.planning.bound import lower_bound
from drdss.solver.planning.exact import scope
from drdss.solver.planning.exact.solve import solve_exact
from tests.support.networks import network
from tests.support.random_cases import random_case
from tests.support.shared import judge

EXACT = PlanOptions(method="exact")
IDEAL = {"r_ohm": 0, "x_ohm": 0}


def load(mw, value=60, **fields):
    return {"mw": mw, "value": value, **fields}


def block(mw, value=60, **fields):
    return load(mw, value, control="block", served_mw=0, **fields)


def partial(mw, value=60):
    return load(mw, value, control="partial", served_mw=0)


def solved(case):
    """The proved cost, and the minute at which each operation ends."""
    result = solve_exact(case, EXACT)
    replayed = replay(case, result.operations)
    assert not replayed.violations
    assert result.proof.status == "optimal"
    assert result.proof.gap < 1e-3
    cost = replayed.outage_cost + replayed.lengthening_cost
    assert result.proof.objective == pytest.approx(cost + replayed.energy_cost, rel=1e-4, abs=1e-4)
    assert lower_bound(case) <= replayed.outage_cost + 1e-6
    ends = {f"{op.action} {op.target}": op.end for op in result.operations}
    return round(result.proof.objective, 2), ends


def test_nothing_to_do():
    assert solved(network("S-a", {"a": load(1)})) == (0, {})
    assert solved(network("S/a")) == (0, {})
    assert solved(network("a=b", {"a": load(1)}, infeeds={})) == (600, {})


def test_isolates_restores_upstream_and_back_feeds():
    loads = {"a": load(1), "f": load(1), "c": load(2)}
    case = network("S/a a-f f=g! g-c c/T", loads, {"S": 9, "T": 9}, switching_cost=5)
    cost, ends = solved(case)
    assert ends == {"open g-c": 1, "close c-T": 1, "open a-f": 2, "close S-a": 2}
    assert cost == 600 + 2 * 1 + 1 * 2 + 4 * 5


def test_restores_by_remote_switch_first_and_closes_it_again_after_the_crew():
    case = network("S/a a-b b~f f=g!", {"a": load(1), "b": load(1)}, operations_per_island=2)
    cost, ends = solved(case)
    assert ends == {"open a-b": 1, "close S-a": 1, "open b-f": 15, "close a-b": 15}
    assert cost == 16


@pytest.mark.parametrize(("tie", "minute"), [("/", 2), (":", 16)])
def test_a_close_waits_for_confirmed_isolation(tie, minute):
    links = f"S{tie}a a-f f=g! a/b b=c!" + " T/a" * (tie == ":")
    case = network(links, {"a": load(1)}, {"S": 9, "T": 0.5}, confirm_isolation=True)
    assert solved(case)[0] == minute


def test_crews_are_shared():
    loads, infeeds = {"a": load(1), "b": load(3)}, {"S": 9, "T": 9}
    assert solved(network("S:a T:b", loads, infeeds))[1] == {"close T-b": 15, "close S-a": 30}
    assert solved(network("S:a T:b", loads, infeeds, crews=2))[0] == 60


def test_leaves_dark_what_is_not_worth_its_switching_or_its_energy():
    assert solved(network("S/a", {"a": load(1)}, switching_cost=600)) == (600, {})
    dear = {"S": {"delivery_mw": 9, "energy_cost": 61}}
    assert solved(network("S/a", {"a": load(1)}, dear)) == (600, {})


def test_keeps_clear_of_a_dead_infeed_until_it_delivers():
    case = network("S/a a-T", {"a": load(1), "T": load(1)}, {"S": 9, "T": [(7, 9)]})
    assert solved(case) == (1 + 7, {"open a-T": 1, "close S-a": 1})


def test_waits_for_a_late_step_in_delivery_and_keeps_the_reserve():
    infeeds = {"S": [(0, 5), (240, 10)]}
    case = network("S=a a=b", {"a": block(4), "b": block(0.8)}, infeeds, reserve_factor=0.1)
    assert solved(case)[1] == {"pick_up La": 1, "pick_up Lb": 240}


def test_waits_for_cold_load_to_pass():
    cold = {"factor": 2, "minutes": 45}
    loads = {"a": load(4, cold_load=cold), "b": load(2, cold_load=cold)}
    assert solved(network("S/a S/b", loads, {"S": 9}))[1] == {"close S-a": 1, "close S-b": 46}


def test_picks_up_a_partial_load_in_steps_of_the_pickup_size():
    case = network("S=a", {"a": partial(5)}, {"S": 10}, pickup_factor=0.2)
    assert solved(case) == (5 + 3 + 1, {"pick_up La": 3})


def test_follows_a_unit_through_start_up_and_ramp():
    unit = {"rated_mw": 6, "start_mw": 1, "start_min": 4, "ramp_mw_per_min": 0.5}
    case = network("S/a", {"a": block(4)}, {"S": 2}, {"a": unit}, reserve_factor=0.2)
    assert solved(case)[1] == {"close S-a": 1, "start Ga": 2, "pick_up La": 2 + 4 + 6}


def test_black_starts_in_the_cold_window_once_the_hot_one_is_missed():
    unit = {"rated_mw": 5, "black_start": True, "start_min": 3}
    windows = {"hot_start_until_min": 0.5, "cold_start_from_min": 90}
    for fields, minute in (({}, 1), (windows, 90)):
        case = network("a/b", {"b": load(2)}, {}, {"a": unit | fields})
        assert solved(case)[1] == {"start Ga": minute, "close a-b": minute + 4}


def test_counts_on_the_low_forecast_only():
    unit = {"rated_mw": 9, "running": True, "available_low_mw": [(0, 1), (30, 5)]}
    case = network("S=a", {"a": block(4)}, {"S": 1}, {"a": unit})
    assert solved(case)[1] == {"pick_up La": 30}


def test_takes_up_a_case_with_a_start_and_cold_load_under_way():
    unit = {"rated_mw": 9, "running": True, "online_from_min": 6, "ramp_mw_per_min": 1}
    assert solved(network("S=a", {"a": block(3.5)}, {"S": 1}, {"a": unit}))[1] == {"pick_up La": 9}
    loads = {"S": load(1, cold_left=[(12, 2)]), "a": block(3)}
    assert solved(network("S=a", loads, {"S": 5}))[1] == {"pick_up La": 12}


def test_puts_first_the_load_whose_outage_grows_dearest():
    loads = {"a": load(1, 61), "b": load(1, value_growth_per_hour=1, off_min=60, served_mw=0)}
    assert solved(network("S/a S/b", loads))[1] == {"close S-b": 1, "close S-a": 2}


@pytest.mark.parametrize("weak", [{"rating_mva": 3}, {"r_ohm": 6}])
def test_splits_an_area_between_ties_when_one_cannot_carry_it(weak):
    loads, branches = {"a": load(2), "b": load(2)}, {"S-a": weak, "b-T": weak}
    case = network("S/a a-b b/T", loads, {"S": 9, "T": 9}, (), branches, v_min=0.95)
    assert solved(case) == (4, {"open a-b": 1, "close S-a": 1, "close b-T": 1})


def test_a_partial_load_is_served_up_to_the_ac_limit():
    # With no reactance, 0.95 p.u. behind 10 ohms at 20 kV is 400 * 0.95 * 0.05 / 10 MW.
    case = network(
        "S=a", {"a": partial(5)}, branches={"S-a": {"r_ohm": 10, "x_ohm": 0}}, v_min=0.95
    )
    (operation,) = solve_exact(case, EXACT).operations
    assert operation.mw == pytest.approx(1.9, abs=0.008)


def test_leaves_room_for_losses():
    # 2 MW sent through 10 ohms at 20 kV loses 0.1 MW.
    case = network("S=a", {"a": partial(5)}, {"S": 2}, (), {"S-a": {"r_ohm": 10, "x_ohm": 0}})
    (operation,) = solve_exact(case, EXACT).operations
    assert operation.mw == pytest.approx(1.9, abs=0.001)


def test_sets_a_units_output_to_relieve_a_line_or_to_save_money():
    unit = {"rated_mw": 4, "running": True}
    branches = {"S-a": IDEAL | {"rating_mva": 3}}
    case = network("S=a", {"a": block(5)}, units={"a": unit}, branches=branches, horizon_min=20)
    cost, ends = solved(case)
    assert (cost, set(ends)) == (5, {"set_output Ga", "pick_up La"})

    infeeds = {"S": {"delivery_mw": 100, "energy_cost": 30}}
    case = network("S=a", {"a": load(5)}, infeeds, {"a": unit}, {"S-a": IDEAL}, horizon_min=20)
    assert solved(case) == (10, {"set_output Ga": 0})


def test_rounds_awkward_times_up_and_says_so():
    case = network(
        "S/a a/b", {"b": load(1)}, {"S": [(2.37, 9)]}, (), {"a-b": {"operate_min": 1.13}}
    )
    result = solve_exact(case, EXACT)
    assert [op.end for op in result.operations] == [4, 6]
    assert any("rounded up" in words for words in result.proof.leaves_out)


@pytest.mark.parametrize("seed", [5, 8, 14, 15, 18, 26, 37, 40, 41, 43, 44])
def test_random_cases_satisfy_the_referee_and_lose_nothing_to_coarse_periods(seed, monkeypatch):
    case = random_case(seed)
    case = case.model_copy(
        update={"settings": case.settings.model_copy(update={"horizon_min": 27})}
    )
    costs = []
    for fine_ticks in (200, 1):
        monkeypatch.setattr(scope, "_SHORT_HORIZON", fine_ticks)
        result = solve_exact(case, EXACT)
        operations = [op.model_dump(exclude_none=True) for op in result.operations]
        verdict = judge(case, {"operations": operations})
        assert verdict["violations"] == []
        assert verdict["outage_cost"] == pytest.approx(result.proof.objective, abs=1e-3)
        costs.append(verdict["outage_cost"])
    assert costs[0] == pytest.approx(costs[1], rel=1e-4)
    assert lower_bound(case) <= costs[0] + 1e-3


def test_a_small_blackout_is_repeatable_silent_and_blind_to_names(capfd):
    case = blackout(1, buses=8, horizon_min=14)
    assert solve_exact(case, EXACT) == solve_exact(case, EXACT)
    assert solved(case)[0] == solved(disguised(case, 1))[0]
    assert capfd.readouterr() == ("", "")


def test_solves_in_a_child_forked_after_a_solve():
    case = blackout(2, buses=6, horizon_min=10)
    here = solve_exact(case, EXACT)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(solve_exact, (case, EXACT)).get(120) == here


def test_out_of_time_gives_a_valid_order_and_an_honest_gap():
    case = blackout(1)
    result = solve_exact(case, PlanOptions(method="exact", time_limit_s=0.001))
    replayed = replay(case, result.operations)
    assert not replayed.violations
    assert result.proof.status == "time_limit"
    assert result.proof.objective == pytest.approx(replayed.outage_cost)
    assert result.proof.gap == pytest.approx(1 - result.proof.bound / result.proof.objective)


def test_progress_can_cancel_from_within_the_solver():
    shares = []

    def progress(stage, share):
        shares.append(share)
        if len(shares) == 3:
            raise TimeoutError(stage)

    with pytest.raises(TimeoutError, match="exact"):
        solve_exact(blackout(1), EXACT, progress)
    assert len(shares) == 3
    assert shares == sorted(shares)


@pytest.mark.parametrize(
    ("case", "words"),
    [
        (load_example("hao-123"), "too large"),
        (network("S=a", {"a": load(1)}, {"S": [(0, 5), (9, 0)]}), "id 'IS'.*delivery that stops"),
        (network("S=a", {"a": block(2) | {"served_mw": 2}}, {"S": [(0, 5), (9, 1)]}), "sheds"),
        (network("S-a!", {"a": load(1)}), "fault is live"),
    ],
)
def test_refuses_what_it_cannot_hold(case, words):
    with pytest.raises(InputError, match=f"{words}.*`full`"):
        solve_exact(case, EXACT)
