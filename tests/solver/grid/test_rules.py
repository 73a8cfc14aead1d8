"""For each rule, the smallest order that breaks it, and one beside it that does not."""

from typing import NamedTuple

import pytest

from drdss.solver.grid.replay import replay
from drdss.solver.grid.rules import Rule
from drdss.solver.model.case import Case
from tests.support.field_work import MOBILE, field_case
from tests.support.networks import network
from tests.support.orders import order

BLOCK = {"mw": 2, "control": "block", "served_mw": 0}
PARTIAL = {"mw": 20, "control": "partial", "served_mw": 0}
FORMER = {"rated_mw": 5, "black_start": True, "running": True}
ZONED = {"delivery_mw": 100, "zone": "main"}
TAP = {"position": 0, "lowest": -2, "highest": 2, "ratio_per_step": 0.01}
TRANSFER = "0-1 close a-T; 1-2 open S-a"

FEEDER = network("S-a a=b b/c c/d", {"a": BLOCK, "b": 1, "c": PARTIAL}, units={"a": 3, "d": 3})
CONTROLS = network(
    "S=a a=b",
    branches={"S-a": {"tap": TAP}, "a-b": {"tap": TAP | {"operable": False}}},
    extra={"shunts": [{"id": "C", "bus": "a", "mvar": 1, "max_step": 2}]},
)
FAILING = network(
    "S/a", extra={"timeline": [{"type": "will_fail", "branch": "S-a", "until": 5, "minutes": 3}]}
)

# Buses stand 1 km apart, in the order in which they are first named, and a crew goes 1 km a minute.
CREWED = field_case(
    "S-a a~b b~c",
    crews={"A": "S", "B": {"bus": "c", "from_min": 30, "until_min": 50}},
)
BROKEN = {"links": "S/a a=b! b-c c/T", "infeeds": {"S": 100, "T": 100}, "repairs": {"R": "a-b"}}
MENDING = field_case(**BROKEN)
SKILLED = field_case(
    **BROKEN | {"repairs": {"R": {"branch": "a-b", "skill": "cable", "done": "earth"}}},
    crews={"A": "a", "B": {"bus": "a", "skills": ["cable"]}},
)
TWO_JOBS = field_case("S/a! S/b!", repairs={"R": "S-a", "Q": "S-b"})
WITH_SOURCES = field_case(
    **BROKEN, units={"c": {"rated_mw": 1, "black_start": True, "start_min": 99}, "S": MOBILE}
)
ARMED = field_case(
    **BROKEN, branches={"S-a": {"automation": "recloser", "automation_blocked": True}}
)
DARK_INFEED = field_case("S-a a=b!", infeeds={"S": 0}, repairs={"R": "a-b"})
SITED = field_case("S/a a=b", {"b": 1}, units={"S": MOBILE | {"mobile": {"sites": ["b"]}}, "a": 1})
MEND = "0-0 tag R; 0-10 earth R; 10-70 repair R; 70-80 unearth R"


def two_infeeds(far=(), **more):
    return network("S-a a/T", {"a": 1}, {"S": ZONED, "T": ZONED | dict(far)}, **more)


def line(ohm=0.2, rating_mva=None, mvar=0, delivery_mw=100, **settings):
    branch = {"r_ohm": ohm, "x_ohm": ohm, "rating_mva": rating_mva}
    loads = {"a": PARTIAL | {"mvar": mvar}}
    return network("S=a", loads, {"S": delivery_mw}, branches={"S-a": branch}, **settings)


class Example(NamedTuple):
    code: str
    case: Case
    broken: str
    sound: str
    words: str
    step: int = 1
    kind: str = "plan"


# fmt: off
EXAMPLES = [
    Example("unknown_action", FEEDER, "0-1 toggle S-a", "0-1 open S-a", "no such action"),
    Example("unknown_target", FEEDER, "0-1 open La", "0-1 open S-a", "no branch with this id"),
    Example("missing_field", FEEDER, "0-1 pick_up La", "0-1 pick_up La 2", "not give its mw"),
    Example("missing_field", FEEDER, "0-0 set_output Ga", "0-0 set_output Ga 0", "its mw"),
    Example("missing_field", CONTROLS, "0-1 set_tap S-a", "0-1 set_tap S-a 1", "its position"),
    Example("before_start", FEEDER, "-1-0 open S-a", "0-1 open S-a", "before minute 0"),
    Example("too_quick", FEEDER, "0-0.5 open S-a", "0-9 open S-a", "given 0.5 min but takes 1"),
    Example("too_quick", CONTROLS, "0-0 set_shunt C 0", "0-1 set_shunt C 0", "takes 1"),
    Example("too_quick", FAILING, "0-1 close S-a failed", "0-3 close S-a failed", "takes 3",
            kind="run"),
    Example("already_under_way", network("S-a", operations_per_island=9),
            "0-2 open S-a; 1-2 open S-a", "0-2 open S-a; 2-3 close S-a", "still being operated", 2),
    Example("no_switch", FEEDER, "0-1 open a-b", "0-1 open S-a", "a-b has no switch"),
    Example("already_in_position", FEEDER, "0-1 close S-a", "0-1 close b-c", "closed already"),
    Example("already_in_position", CONTROLS, "0-1 set_shunt C 1", "0-1 set_shunt C 2",
            "at position 1 already"),
    Example("both_ends_dead", FEEDER, "0-1 close c-d", "0-1 close b-c; 1-2 close c-d", "are dead"),
    Example("dead_bus", FEEDER, "0-1 pick_up Lc 1", "0-1 close b-c; 1-2 pick_up Lc 1", "is dead"),
    Example("dead_bus", FEEDER, "0-1 start Gd", "0-1 start Ga", "the bus of Gd is dead"),
    Example("false_failure", FAILING, "0-3 close S-a failed", "0-1 close S-a", "nothing makes it"),
    Example("hidden_failure", FAILING, "4-5 close S-a", "5-6 close S-a", "timeline", kind="run"),
    Example("not_controllable", FEEDER, "0-1 shed Lb 1", "", "comes on with its bus"),
    Example("not_controllable", CONTROLS, "0-1 set_tap a-b 1", "0-1 set_tap S-a 1", "no tap"),
    Example("impossible_amount", FEEDER, "0-1 shed La 2", "0-1 pick_up La 2; 1-2 shed La 2",
            "2 MW is asked of load La, and 0 MW is on"),
    Example("part_of_block", FEEDER, "0-1 pick_up La 1", "0-1 pick_up La 2", "one block of 2 MW"),
    Example("already_started", FEEDER, "0-1 start Ga; 1-2 start Ga", "0-1 start Ga", "already", 2),
    Example("no_such_position", CONTROLS, "0-1 set_tap S-a 3", "0-1 set_tap S-a -2", "-2 to 2"),
    Example("island_busy", FEEDER, "0-1 close b-c; 0-1 start Ga", "0-1 close b-c; 1-2 start Ga",
            "the island of IS is busy", 2),
    Example("island_busy", network("S/a a-b b/c c-d"), "0-1 open a-b; 0-1 open c-d",
            "0-1 open a-b; 0-1 close S-a", "the dead network is busy", 2),
    Example("island_busy", CONTROLS, "0-1 set_tap S-a 1; 0-1 set_shunt C 0",
            "0-1 set_tap S-a 1; 1-2 set_shunt C 0", "is busy", 2),
    Example("no_crew", network("S~a S~b", operations_per_island=9), "0-15 open S-a; 5-20 open S-b",
            "0-15 open S-a; 15-30 open S-b", "no crew is free", 2),
    Example("loop", network("S-a S-b a/b"), "0-1 close a-b; 1-3 open S-a",
            "0-1 close a-b; 1-2 open S-a", "a-b makes a loop"),
    Example("parallel_infeeds", two_infeeds(), "0-1 close a-T; 2-3 open S-a", TRANSFER,
            "a-T puts two infeeds in parallel"),
    Example("different_zones", two_infeeds({"zone": None}), TRANSFER,
            "0-1 open S-a; 1-2 close a-T", "share no known zone"),
    Example("phase_sequence", two_infeeds({"phase_sequence": "acb"}), TRANSFER,
            "0-1 open S-a; 1-2 close a-T", "phase sequence differs"),
    Example("voltage_difference",
            two_infeeds({"v_pu": 1.03}, transfer_max_voltage_difference_pu=0.02), TRANSFER,
            "0-1 open S-a; 1-2 close a-T", "closes across 0.0305 p.u."),
    Example("angle_difference", two_infeeds({"angle_deg": 2}, transfer_max_angle_difference_deg=1),
            TRANSFER, "0-1 open S-a; 1-2 close a-T", "closes across 2.0 degrees"),
    Example("transfer_overload", two_infeeds({"v_pu": 1.02}, branches={"a-T": {"rating_mva": 3}}),
            TRANSFER, "0-1 open S-a; 1-2 close a-T", "while the loop or parallel stands"),
    Example("faulted_branch_live", network("S/a a-b!"), "0-1 close S-a",
            "0-1 open a-b; 1-2 close S-a", "faulted branch a-b is live"),
    Example("faulted_bus_live",
            network("S/a", extra={"buses": [{"id": "S", "kv": 20},
                                            {"id": "a", "kv": 20, "faulted": True}]}),
            "0-1 close S-a", "", "faulted bus a is live"),
    Example("dead_infeed_live", network("S/a a-T", infeeds={"S": 9, "T": 0}),
            "0-1 close S-a; 1-2 open a-T", "0-1 open a-T; 1-2 close S-a", "infeed IT is dead"),
    Example("start_window",
            network("S=a", units={"a": {"rated_mw": 1, "hot_start_until_min": 5,
                                        "cold_start_from_min": 60}}),
            "5-6 start Ga", "4-5 start Ga", "by minute 5, and a cold start may end from minute 60"),
    Example("start_window", network("S=a", units={"a": {"rated_mw": 1, "cold_start_from_min": 60}}),
            "0-1 start Ga", "59-60 start Ga", "a cold start may end from minute 60"),
    Example("negative_output", FEEDER, "0-0 set_output Ga -1", "0-0 set_output Ga 9", "least is 0"),
    Example("negative_output", network("S=a", units={"a": {"rated_mw": 2, "output_mw": -1}}),
            "0-0 set_output Ga -2", "0-0 set_output Ga -0.5", "the least is -1"),
    Example("below_minimum", network("S=a", units={"a": {"rated_mw": 4, "min_mw": 2}}),
            "0-0 set_output Ga 1", "0-0 set_output Ga 2", "below its minimum of 2"),
    Example("reserve", line(delivery_mw=10, reserve_factor=0.2), "0-1 pick_up La 8.001",
            "0-1 pick_up La 8", "demands 8.001 MW, and may use only 8."),
    Example("overdrawn", line(delivery_mw=10), "0-1 pick_up La 10", "0-1 pick_up La 9.9",
            "source IS must give 10.0505 MW with losses"),
    Example("motoring", network("a=b", {"a": 1}, {}, {"a": FORMER, "b": FORMER | {"rated_mw": 3}}),
            "0-0 set_output Gb 2", "0-0 set_output Gb 1", "unit Ga is driven as a motor"),
    Example("reactive_limit",
            network("a=b", {"a": PARTIAL | {"mvar": 10}}, {}, {"a": FORMER | {"max_mvar": 1}}),
            "0-1 pick_up La 3", "0-1 pick_up La 2", "1.5 Mvar, beyond its limit of 1"),
    Example("undervoltage", line(ohm=4), "0-1 pick_up La 10", "0-1 pick_up La 8",
            "bus a is at 0.8799 p.u., below its limit of 0.9"),
    Example("overvoltage", line(ohm=4, mvar=-60), "0-1 pick_up La 8", "0-1 pick_up La 2",
            "above its limit of 1.1"),
    Example("overload", line(ohm=0, rating_mva=5), "0-1 pick_up La 5.01", "0-1 pick_up La 5.004",
            "branch S-a carries 5.010 MVA, above its limit of 5"),
    Example("no_convergence", line(ohm=40), "0-1 pick_up La 10", "0-1 pick_up La 0.5",
            "no power flow solution"),
    Example("pickup", line(delivery_mw=[[0, 10], [99, 40]], pickup_factor=0.1),
            "0-1 pick_up La 4.1", "0-1 pick_up La 4; 1-2 pick_up La 4", "the limit is 4."),
]
EXAMPLES += [
    Example("missing_field", CREWED, "5-20 open a-b", "5-20 open a-b by A", "its crew_id"),
    Example("unknown_crew", CREWED, "5-20 open a-b by Z", "0-1 open S-a by Z", "no crew 'Z'"),
    Example("crew_busy", CREWED, "20-35 open a-b by A; 31-46 open b-c by A",
            "20-35 open a-b by A; 31-46 open b-c by B", "crew A has another job", 2),
    Example("crew_too_far", CREWED, "1-16 open a-b by A", "1.5-16.5 open a-b by A", "minute 1.5"),
    Example("crew_too_far", CREWED, "2-17 open a-b by A; 17.5-33 open b-c by A",
            "2-17 open a-b by A; 18-33 open b-c by A", "before minute 18", 2),
    Example("crew_too_far", CREWED, "30-45 open b-c by B", "30.5-46 open b-c by B", "minute 30.5"),
    Example("before_shift", CREWED, "9-24 open b-c by B", "31-46 open b-c by B", "until minute 30"),
    Example("after_shift", CREWED, "36-51 open b-c by B", "35-50 open b-c by B", "crew B at 50"),
    Example("lacks_skill", SKILLED, "1-61 repair R by A",
            "1-61 repair R by B; 61-71 unearth R by A", "'cable', which crew A lacks"),
    Example("no_crew", TWO_JOBS, "0-0 tag R; 0-0 tag Q; 0-10 earth R; 5-15 earth Q",
            "0-0 tag R; 0-0 tag Q; 0-10 earth R; 10-20 earth Q", "free for repair Q", 4),
    Example("unknown_target", MENDING, "0-0 tag a-b", "0-0 tag R", "no repair with this id"),
    Example("out_of_order", MENDING, "0-10 earth R", "0-10 earth R; 0-0 tag R", "next step is tag"),
    Example("out_of_order", MENDING, "0-0 tag R; 0-60 repair R", MEND, "next step is earth", 2),
    Example("out_of_order", MENDING, "0-0 tag R; 0-10 earth R; 9-69 repair R", MEND, "is earth", 3),
    Example("out_of_order", MENDING, f"{MEND}; 79-79 untag R", f"{MEND}; 80-80 untag R",
            "next step is unearth", 5),
    Example("out_of_order", MENDING, f"{MEND}; 80-80 untag R; 81-81 tag R", MEND, "finished", 6),
    Example("too_quick", MENDING, "0-0 tag R; 0-9 earth R", MEND, "takes 10", 2),
    Example("too_quick", MENDING, "0-0 tag R; 0-10 earth R; 10-69 repair R", MEND, "takes 60", 3),
    Example("not_isolated", DARK_INFEED, "0-0 tag R", "0-1 open S-a; 1-1 tag R", "from infeed IS"),
    Example("not_isolated", WITH_SOURCES, "0-1 start Gc; 1-1 tag R; 1-2 open b-c",
            "0-1 start Gc; 1-2 open b-c; 2-2 tag R", "from unit Gc", 2),
    Example("not_isolated", WITH_SOURCES, "2-22 connect GS b; 3-3 tag R",
            "2-22 connect GS b; 22-22 tag R", '"connect GS" is under way', 2),
    Example("point_of_isolation", MENDING, f"{MEND}; 80-81 close S-a",
            f"{MEND}; 80-81 close S-a; 80-80 untag R", "of repair R", 5),
    Example("point_of_isolation", MENDING, "0-0 tag R; 1-2 close c-T",
            "0-0 tag R; 0-1 open b-c; 1-2 close c-T", "c-T is a point of isolation", 2),
    Example("point_of_isolation", ARMED, "0-0 tag R; 1-1 unblock S-a", "1-1 unblock S-a", "R", 2),
    Example("tagged_equipment", TWO_JOBS, "0-0 tag R; 1-2 close S-a",
            f"{MEND}; 80-80 untag R; 80-81 close S-a", "tagged for repair R", 2),
    Example("source_in_zone", WITH_SOURCES, "0-0 tag R; 1-2 start Gc",
            "0-0 tag R; 0-1 open b-c; 1-2 start Gc", "could feed", 2),
    Example("source_in_zone", WITH_SOURCES, "0-0 tag R; 5-25 connect GS c",
            "0-0 tag R; 0-1 open b-c; 5-25 connect GS c", "unit GS could feed", 2),
    Example("faulted_branch_live", MENDING, "0-1 close S-a",
            f"{MEND}; 80-80 untag R; 80-81 close S-a", "a-b is live"),
    Example("not_controllable", SITED, "2-32 connect Ga b", "2-32 connect GS b", "not a mobile"),
    Example("missing_field", SITED, "2-32 connect GS", "2-32 connect GS b", "its bus"),
    Example("not_a_site", SITED, "2-32 connect GS a", "2-32 connect GS b", "not among its sites"),
    Example("not_a_site", SITED, "2-32 connect GS z", "2-32 connect GS b", "no such bus"),
    Example("generator_too_far", SITED, "1-32 connect GS b", "2-32 connect GS b", "minute 2"),
    Example("too_quick", SITED, "2-31 connect GS b", "2-32 connect GS b", "takes 30"),
    Example("already_connected", SITED, "2-32 connect GS b; 32-62 connect GS b",
            "2-32 connect GS b", "connected already", 2),
    Example("not_connected", SITED, "2-32 connect GS b; 31-32 start GS",
            "2-32 connect GS b; 32-33 start GS", "has not been connected", 2),
]
# fmt: on


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example.code)
def test_a_broken_rule_is_named_with_its_step(example):
    steps = order(example.broken)
    (violation,) = replay(example.case, steps, kind=example.kind).violations
    assert (violation.code, violation.step) == (example.code, example.step)
    assert violation.rule == Rule[example.code.removeprefix("transfer_").upper()].number
    assert example.words in violation.message
    assert steps[example.step - 1].target in violation.message
    assert not violation.inherited


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example.code)
def test_its_sound_neighbour_passes(example):
    assert replay(example.case, order(example.sound), kind=example.kind).violations == ()


def test_every_rule_has_an_example():
    assert {rule.code for rule in Rule} <= {example.code for example in EXAMPLES}


def test_ids_stay_text_in_messages():
    (violation,) = replay(FEEDER, order("0-1 open {id}{0}%s")).violations
    assert '"open {id}{0}%s"' in violation.message
