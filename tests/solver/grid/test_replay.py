import pytest
from pytest import approx

from drdss.solver.grid.replay import replay
from drdss.solver.grid.view import network_state
from drdss.solver.model.errors import InputError
from drdss.solver.model.worth import worth_per_mw
from tests.support.networks import network
from tests.support.orders import order

IDEAL = {"r_ohm": 0, "x_ohm": 0}
COLD = {"factor": 2, "minutes": 10}
RUNNING = {"rated_mw": 10, "running": True}
PARTIAL = {"mw": 20, "control": "partial", "served_mw": 0}


def found(case, steps="", **options):
    violations = replay(case, order(steps), **options).violations
    return [(violation.code, violation.minute, violation.step) for violation in violations]


def outputs(case, steps="", minute=0, kind="plan"):
    sources = network_state(case, order(steps), minute, kind).sources
    return {source.id: complex(source.mw, source.mvar) for source in sources}


def busbar(load, units=(), delivery_mw=100, **more):
    return network("S=a", {"a": load}, {"S": delivery_mw}, units, {"S-a": IDEAL}, **more)


class TestScore:
    def test_energy_not_served_and_switching(self):
        load = {"mw": 2, "value": 300, "customers": 40}
        case = network("S/a", {"a": load}, horizon_min=60, switching_cost=7)
        result = replay(case, order("9-10 close S-a"))
        assert (result.outage_cost, result.income, result.switchings) == approx((107, 500, 1))
        assert [tuple(dict(point).values()) for point in result.curve] == [(0, 0, 0), (10, 2, 40)]
        assert (*result.served_at_start, *result.served_at_end, *result.closed_at_end) == (0, 2, 1)

    def test_value_profile_and_a_lengthening_outage_agree_with_the_model(self):
        load = {"mw": 2, "value": [[0, 100], [25, 400]], "profile": [[0, 1], [40, 0.5]]}
        case = network("S-a", {"a": load | {"value_growth_per_hour": 0.6}}, horizon_min=90)
        result = replay(case, order("9-10 open S-a; 69-70 close S-a"))
        (load,) = case.loads
        assert result.outage_cost == approx(2 * worth_per_mw(load, 10, 70))
        assert result.income + result.outage_cost == approx(2 * worth_per_mw(load, 0, 90))
        grown = 2 * worth_per_mw(load, 10, 70, off_since_min=10)
        assert result.outage_cost + result.lengthening_cost == approx(grown)

    def test_energy_and_redispatch(self):
        unit = RUNNING | {"energy_cost": 80, "redispatch_cost": 10}
        infeed = {"delivery_mw": 30, "energy_cost": 20}
        case = busbar(4, {"a": unit}, infeed, horizon_min=120)
        result = replay(case, order("60-60 set_output Ga 3; 90-90 set_output Ga 2"))
        assert result.control_cost == approx((2 + 1) * 10)
        assert result.energy_cost == approx((60 + 80) + (20 + 240) / 2 + (40 + 160) / 2)

    def test_steps_at_the_horizon_cost_but_are_not_checked(self):
        case = network("S/a a=b!", horizon_min=10, switching_cost=1)
        result = replay(case, order("9-10 close S-a; 10-11 open S-a"))
        assert (result.violations, result.switchings) == ((), 1)
        assert "Step 1 and 1 more would take effect at or after minute 10" in result.warnings[0]

    @pytest.mark.parametrize("until_min", [0, -1, float("nan"), float("inf")])
    def test_the_clock_must_stop_after_minute_0(self, until_min):
        with pytest.raises(InputError, match="until_min"):
            replay(network("S-a"), (), until_min=until_min)


class TestTime:
    def test_opens_come_before_closes_that_end_with_them(self):
        loads = {"a": {"mw": 1, "cold_load": COLD}, "b": {"mw": 1, "control": "block"}}
        case = network("S-a a=b b/T", loads, {"S": 9, "T": 9}, operations_per_island=2)
        result = replay(case, order("0-1 close b-T; 0-1 open S-a"), until_min=2)
        assert (result.violations, list(result.served_at_end)) == ((), [1, 0])
        assert result.flow_at(0).leader_mva == 0
        assert result.flow_at(1).leader_mva.real == approx(2, abs=0.01)

    def test_a_step_that_takes_no_time_is_checked_at_once(self):
        case = network("S/a a=b!", branches={"S-a": {"operate_min": 0}})
        assert found(case, "3-3 close S-a") == [("faulted_branch_live", 3, 1)]

    def test_times_with_rounding_error_are_one_moment(self):
        case = network("S/a a/b", branches={"S-a": {"operate_min": 0.2}})
        assert found(case, f"0.1-{0.1 + 0.2} close S-a; 0.3-1.3 close a-b") == []

    def test_cold_load_grows_with_the_time_off_and_ends(self):
        cold = COLD | {"growth_per_hour": 1, "max_factor": 3}
        case = network("S-a", {"a": {"mw": 1, "cold_load": cold}}, branches={"S-a": IDEAL})
        steps = "9-10 open S-a; 39-40 close S-a; 59-60 open S-a; 299-300 close S-a"
        drawn = [outputs(case, steps, minute)["IS"] for minute in (0, 40, 49.9, 50, 300)]
        assert drawn == approx([1, 2.5, 2.5, 1, 3])

    def test_shedding_takes_cold_load_off_in_proportion(self):
        case = busbar(PARTIAL | {"served_mw": 2, "cold_load": COLD})
        assert outputs(case, "0-1 pick_up La 2; 1-2 shed La 1", 2)["IS"] == approx(6 * 0.75)

    def test_the_end_of_cold_load_is_checked(self):
        units = {"S": RUNNING | {"black_start": True}, "a": RUNNING}
        case = network("S=a", {"a": PARTIAL | {"cold_load": COLD}}, {}, units)
        assert found(case, "0-1 pick_up La 2; 1-1 set_output Ga 3") == [("motoring", 11, None)]

    def test_the_end_of_a_ramp_is_checked(self):
        unit = {"rated_mw": 8, "ramp_mw_per_min": 1}
        case = network("S=a", units={"a": unit}, branches={"S-a": {"rating_mva": 5}})
        assert found(case, "0-1 start Ga; 1-1 set_output Ga 8") == [("overload", 9, None)]

    def test_a_cut_without_notice_leaves_five_minutes(self):
        cut = {"type": "delivery_plan", "at": 10, "infeed": "IS", "delivery_mw": 3}
        case = busbar(PARTIAL | {"served_mw": 5}, extra={"timeline": [cut]})
        assert found(case, "14-15 shed La 2", kind="run") == []
        assert found(case, "15-16 shed La 2", kind="run") == [("reserve", 15, None)]
        assert found(case, kind="plan") == []

    def test_a_cut_with_notice_leaves_none(self):
        assert found(busbar(5, delivery_mw=[[0, 9], [10, 3]])) == [("reserve", 10, None)]

    def test_each_oversized_pickup_counts_with_its_cold_load(self):
        case = busbar(PARTIAL | {"cold_load": COLD}, pickup_factor=0.03)
        steps = "0-1 pick_up La 2; 1-2 pick_up La 2; 2-3 pick_up La 1.5"
        assert found(case, steps) == [("pickup", 1, 1), ("pickup", 2, 2)]


class TestSources:
    def test_a_unit_draws_then_ramps_then_shares(self):
        unit = {"rated_mw": 10, "start_mw": 1, "start_min": 4, "ramp_mw_per_min": 2}
        case = busbar(6, {"a": unit}, 20)
        given = [outputs(case, "0-1 start Ga", minute) for minute in (0, 1, 5, 7, 50)]
        assert [each["IS"] for each in given] == approx([6, 7, 6, 5, 4])
        assert [each["Ga"] for each in given] == approx([0, 0, 0, 1, 2])

    def test_minimum_output_and_reactive_limits_bound_a_share(self):
        case = busbar({"mw": 6, "mvar": 3}, {"a": RUNNING | {"min_mw": 4, "max_mvar": 0.5}}, 20)
        assert outputs(case) == approx({"IS": 2 + 2.5j, "Ga": 4 + 0.5j})

    def test_the_plain_share_must_hold_as_well_as_the_minimum(self):
        unit = RUNNING | {"min_mw": 8}
        case = network(
            "S=a", {"a": PARTIAL}, units={"a": unit}, branches={"S-a": {"rating_mva": 8}}
        )
        assert found(case, "0-1 pick_up La 10") == [("overload", 1, 1)]

    def test_a_leader_below_its_minimum_is_a_warning(self):
        unit = RUNNING | {"black_start": True, "min_mw": 4, "output_mw": 9}
        result = replay(network("a=b", {"a": 1}, {}, {"a": unit}), ())
        assert result.violations == ()
        assert "unit Ga leads its island at 1 MW, below its minimum of 4" in result.warnings[0]

    def test_a_plan_counts_on_the_low_forecast(self):
        case = busbar(6, {"a": RUNNING | {"output_mw": 5, "available_low_mw": 2}})
        assert (outputs(case)["Ga"], outputs(case, kind="run")["Ga"]) == approx((2, 5))

    @pytest.mark.parametrize("mw", [0, 1e-310])
    def test_storage_charges_and_a_reactive_load_draws(self, mw):
        case = busbar({"mw": mw, "mvar": 2}, {"a": RUNNING | {"output_mw": -1, "output_mvar": 0.5}})
        assert outputs(case)["IS"] == approx(1 + 1.5j)

    def test_islands_led_by_units_may_join(self):
        former = RUNNING | {"black_start": True, "v_pu": 1.09}
        case = network("S/a a/b", {"a": 1}, units={"a": former, "b": former | {"rated_mw": 20}})
        steps = order("0-1 close a-b; 1-2 close S-a")
        assert replay(case, steps).violations == ()
        leaders = [network_state(case, steps, minute).buses[1].leader for minute in (0, 1, 2)]
        assert leaders == ["Ga", "Gb", "IS"]

    def test_a_unit_stops_with_its_bus(self):
        case = network("S-a", {"a": 1}, units={"a": RUNNING})
        assert outputs(case, "0-1 open S-a; 1-2 close S-a", 5)["Ga"] == 0


class TestControls:
    CASE = network(
        "S=a a=b",
        {"b": PARTIAL | {"mvar": 10}},
        units={"b": RUNNING | {"output_mw": 0}},
        branches={
            "S-a": {
                "tap": {"position": 0, "lowest": -4, "highest": 4}
                | {"ratio_per_step": 0.02, "cost_per_step": 3}
            },
            "a-b": {"r_ohm": 2, "x_ohm": 4},
        },
        extra={
            "shunts": [
                {"id": "C", "bus": "b", "mvar": 2, "step": 0, "max_step": 3, "cost_per_step": 5}
            ]
        },
    )

    @pytest.mark.parametrize(("control", "cost"), [("set_tap S-a -2", 6), ("set_shunt C 2", 10)])
    def test_a_tap_or_a_capacitor_admits_a_pickup(self, control, cost):
        assert found(self.CASE, "1-2 pick_up Lb 10") == [("undervoltage", 2, 1)]
        result = replay(self.CASE, order(f"0-1 {control}; 1-2 pick_up Lb 10"))
        assert (result.violations, result.control_cost) == ((), cost)

    def test_other_controls_can_be_tried_on_the_final_state(self):
        result = replay(self.CASE, order("0-1 pick_up Lb 5"))
        tried = result.flow_at(
            2, taps={0: 1}, shunt_steps={0: 1}, outputs_mw={0: 2}, served_mw={0: 7}
        )
        done = "0-1 pick_up Lb 7; 1-2 set_tap S-a 1; 2-3 set_shunt C 1; 3-3 set_output Gb 2"
        assert tried.phasor_pu == approx(replay(self.CASE, order(done)).flow_at(2).phasor_pu)
        assert result.flow_at(2).voltage_pu.min() == result.effects[0].margins.lowest_voltage_pu


class TestParallels:
    def test_loops_of_the_normal_state_may_stay_and_be_made_again(self):
        case = network("S-a S-b a-b b/c a/c", {"b": 1})
        assert found(case, "0-1 open a-b; 5-6 close a-b; 6-7 close b-c") == []
        assert found(case, "0-1 close b-c; 1-2 close a-c") == [("loop", 2, 2)]

    def test_infeeds_that_are_normally_in_parallel_share_the_load(self):
        case = network("S-a a-T", {"a": 2}, {"S": 9, "T": 9})
        assert found(case, "0-1 open a-T; 5-6 close a-T") == []
        assert outputs(case) == approx({"IS": 1, "IT": 1}, abs=1e-3)

    def test_a_hot_transfer_drops_nothing(self):
        case = network("S-a S-b a/b", {"a": {"mw": 1, "control": "block"}})
        result = replay(case, order("0-1 close a-b; 1-2 open S-a"))
        assert (result.violations, result.outage_cost) == ((), 0)

    def test_an_open_elsewhere_does_not_undo_a_loop(self):
        assert found(network("S-a S-b a/b b-c"), "0-1 close a-b; 1-2 open b-c") == [("loop", 1, 1)]

    @pytest.mark.parametrize(("shift_deg", "sound"), [(150, True), (120, False), (-210, True)])
    def test_vector_shifts_must_match(self, shift_deg, sound):
        shifts = {"S-a": {"shift_deg": 150}, "S-b": {"shift_deg": shift_deg}}
        case = network("S-a S-b a/b", {"a": 1}, branches=shifts)
        codes = [code for code, *_ in found(case, "0-1 close a-b; 1-2 open S-a")]
        assert codes == [] if sound else "angle_difference" in codes

    def test_a_closing_transformer_brings_its_own_shift(self):
        shifts = {"S-a": {"shift_deg": 150}, "S-b": {"shift_deg": 150}}
        case = network("S-a a=b S/b", {"a": 1}, branches=shifts)
        assert found(case, "0-1 close S-b; 1-2 open S-a") == []

    def test_an_overload_that_outlasts_the_transfer_is_reported_for_both(self):
        case = network("S-a S-b a/b", {"a": 6}, branches={"a-b": {"rating_mva": 1}})
        expected = [("transfer_overload", 1, 1), ("overload", 2, 2)]
        assert found(case, "0-1 close a-b; 1-2 open S-a") == expected


class TestBlame:
    def test_of_steps_that_end_together_the_one_on_the_path_is_blamed(self):
        loads = {"a": 9, "c": 1, "e": 3}
        ratings = {"d-e": {"rating_mva": 2}}
        case = network("S/a S/b b=c! S/d d=e", loads, branches=ratings, operations_per_island=9)
        steps = "0-1 close S-a; 0-1 close S-b; 0-1 close S-d"
        assert found(case, steps) == [("faulted_branch_live", 1, 2), ("overload", 1, 3)]

    def test_a_standing_violation_is_reported_once_and_again_if_it_returns(self):
        case = network("S/a a=b! S/c")
        steps = "0-1 close S-a; 1-2 close S-c; 2-3 open S-a; 3-4 close S-a"
        assert found(case, steps) == [("faulted_branch_live", 1, 1), ("faulted_branch_live", 4, 4)]

    def test_the_worst_bus_speaks_for_the_rest(self):
        case = network("S/a a=b b=c", {"c": 10}, branches={"S-a": {"r_ohm": 5}})
        (violation,) = replay(case, order("0-1 close S-a")).violations
        assert violation.id == "c"
        assert "the worst of 3 buses" in violation.message

    def test_what_stood_at_minute_0_is_inherited_until_a_step_makes_it_worse(self):
        loads = {"a": PARTIAL | {"served_mw": 6}}
        ratings = {"S-a": {"rating_mva": 4}}
        case = network("S=a", loads, branches=ratings, normal_state_allowance=False)
        steps = "0-1 shed La 1; 1-2 pick_up La 1; 2-3 pick_up La 1; 3-4 shed La 1"
        violations = replay(case, order(steps)).violations
        assert [(v.inherited, v.step) for v in violations] == [(True, None), (False, 3)]
        cured = replay(case, order("0-1 shed La 3; 1-2 pick_up La 2")).violations
        assert [(v.inherited, v.step) for v in cured] == [(True, None), (False, 2)]

    def test_an_inherited_violation_hides_no_other(self):
        lines = {"S-a": {"r_ohm": 7}, "S-b": {"r_ohm": 5}}
        case = network("S=a S/b", {"a": 9, "b": 9}, branches=lines, normal_state_allowance=False)
        violations = replay(case, order("0-1 close S-b")).violations
        assert [(v.id, v.inherited) for v in violations] == [("a", True), ("b", False)]

    def test_a_set_output_at_minute_0_is_not_inherited(self):
        case = network("S=a", units={"a": RUNNING}, branches={"S-a": {"rating_mva": 4}})
        assert found(case, "0-0 set_output Ga 9") == [("overload", 0, 1)]


class TestEffects:
    def test_each_step_is_credited_with_its_own_load(self):
        loads = {
            "a": {"mw": 1, "customers": 10},
            "b": {"mw": 2, "customers": 20},
            "c": {"mw": 4, "customers": 40},
            "S": PARTIAL | {"customers": 100},
        }
        case = network("S/a S/b S-c a/d d-e", loads, operations_per_island=9)
        steps = "0-1 close S-b; 0-1 open S-c; 0-1 pick_up LS 5; 0-1 close S-a; 0-1 open d-e"
        effects = replay(case, order(steps)).effects
        gains = [(effect.gained_mw, effect.gained_customers) for effect in effects]
        assert gains == [(2, 20), (-4, -40), (5, 25), (1, 10), (0, 0)]
        assert [effect.margins is None for effect in effects] == [False] * 4 + [True]

    def test_a_black_start_is_credited_when_it_comes_online(self):
        unit = {"rated_mw": 5, "black_start": True, "start_min": 7}
        result = replay(network("a=b", {"b": 2}, {}, {"a": unit}), order("0-1 start Ga"))
        assert (result.effects[0].gained_mw, result.curve[-1].minute) == (2, 8)

    def test_margins(self):
        case = network("S/a", {"a": 4}, {"S": 10}, branches={"S-a": {"rating_mva": 8}})
        margins = replay(case, order("0-1 close S-a")).effects[0].margins
        assert (margins.lowest_voltage_bus, margins.highest_loading_branch) == ("a", "S-a")
        figures = (margins.lowest_voltage_pu, margins.highest_loading, margins.reserve_mw)
        assert figures == approx((0.998, 0.501, 6), abs=1e-4)


@pytest.mark.parametrize("given", [{}, {"served_mw": 0}])
def test_load_on_a_dead_bus_has_been_off_for_its_off_min(given):
    load = {"mw": 1, "off_min": 120, "value_growth_per_hour": 1} | given
    case = network("S/a", {"a": load}, horizon_min=60)
    assert replay(case, ()).lengthening_cost == pytest.approx(2.5)
