"""Buses stand 1 km apart in the order in which they are first named; a crew goes 1 km a minute."""

import pytest

from drdss.solver.examples import load_example
from drdss.solver.grid.replay import replay
from drdss.solver.model.errors import InputError
from drdss.solver.model.options import PlanOptions
from drdss.solver.planning.stages import plan
from tests.support.field_work import MOBILE, field_case

QUICK = PlanOptions(effort=0.3)
STEPS = ["tag", "earth", "repair", "unearth", "untag"]


def planned(case, options=QUICK):
    made = plan(case, options)
    assert not replay(case, (*made.operations, *made.switch_back)).violations
    assert made.summary.lower_bound <= made.summary.outage_cost
    return made


def told(made, *actions):
    return [(s.action, s.target) for s in made.operations if not actions or s.action in actions]


def step(made, action, target):
    number = told(made).index((action, target)) + 1
    return number, made.operations[number - 1]


def test_a_repair_is_isolated_tagged_and_earthed_and_the_close_waits_for_the_untag():
    case = field_case("S/a a-b b=c!", {"a": 5, "c": 1}, {"A": "S"}, {"R": "b-c"})
    made = planned(case)
    assert told(made) == [
        ("open", "a-b"),
        ("close", "S-a"),
        *((action, "R") for action in STEPS),
        ("close", "a-b"),
    ]
    assert [s.after for s in made.operations[2:7]] == [(1,), (3,), (4,), (5,), (6,)]
    assert 7 in made.operations[7].after
    assert [(s.start, s.crew_id) for s in made.operations[3:6]] == [
        (2.5, "A"),
        (12.5, "A"),
        (72.5, "A"),
    ]
    assert made.operations[4].reason == "Repairs b-c, so that 1 MW can come back."
    assert [(one.minute, one.loads) for one in made.restoration] == [(1, ("La",)), (83.5, ("Lc",))]
    assert [job.step for job in made.crews[0].jobs] == [4, 5, 6]


@pytest.mark.parametrize(("minutes", "back_feeds"), [(5, False), (300, True)])
def test_a_back_feed_is_weighed_against_the_repair(minutes, back_feeds):
    repair = {"R": {"branch": "a-b", "minutes": minutes}}
    case = field_case("S/a a=b! b~c c:S", {"b": 1, "c": 1}, {"A": "S"}, repair, earth_min=1)
    assert (("close", "c-S") in told(planned(case))) == back_feeds


@pytest.mark.parametrize("crews", [{"A": "S"}, {}], ids=["named", "unnamed"])
def test_most_load_for_the_time_is_repaired_first(crews):
    repairs = {"big": {"branch": "a-b", "minutes": 300}, "quick": {"branch": "c-d", "minutes": 20}}
    case = field_case("S/a a=b! S/c c=d!", {"b": 2, "d": 1}, crews, repairs)
    assert told(planned(case), "repair") == [("repair", "quick"), ("repair", "big")]


def test_the_only_crew_with_a_skill_is_kept_for_the_repair_that_needs_it():
    crews = {"jointers": {"bus": "a", "skills": ["cable"]}, "liners": "d"}
    repairs = {"line": "a-b", "cable": {"branch": "c-d", "skill": "cable"}}
    made = planned(field_case("S/a a=b! S/c c=d!", {"b": 2, "d": 1}, crews, repairs))
    assert {s.target: s.crew_id for s in made.operations if s.action == "repair"} == {
        "line": "liners",
        "cable": "jointers",
    }


def test_a_job_that_would_outlast_a_shift_waits_for_the_next_crew():
    crews = {"day": {"bus": "S", "until_min": 70}, "night": {"bus": "S", "from_min": 100}}
    made = planned(field_case("S/a a=b!", {"b": 1}, crews, {"R": "a-b"}))
    assert step(made, "earth", "R")[1].start == 101.5


def test_a_faulted_switch_and_a_faulted_bus_are_repaired():
    repairs = {"R1": "a-b", "R2": {"bus": "c"}}
    case = field_case("S/a a-b! S/c", {"a": 1, "b": 1, "c": 1}, {"A": "S"}, repairs, faulted="c")
    made = planned(case)
    assert made.summary.dark_mw == 0
    assert step(made, "open", "a-b")[0] in step(made, "tag", "R1")[1].after
    assert step(made, "untag", "R1")[0] in step(made, "close", "a-b")[1].after


def test_a_repair_that_brings_nothing_back_is_still_made_last():
    repairs = {"idle": "a-b", "useful": "c-d"}
    made = planned(field_case("S/a a=b! S/c c=d!", {"d": 1}, {"A": "S"}, repairs))
    assert told(made, "repair") == [("repair", "useful"), ("repair", "idle")]
    assert "No load in this order waits" in step(made, "repair", "idle")[1].reason


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        ({"horizon_min": 70}, "no crew has 80 minutes at the site before the horizon, minute 70"),
        ({"crews": {"A": {"bus": "S", "until_min": 50}}}, "the end of its shift"),
        ({"infeeds": {"S": 9, "b": 0}}, "no open switch parts it from infeed Ib"),
    ],
)
def test_a_repair_that_cannot_be_made_is_named_with_its_cause(more, cause):
    given = {"crews": {"A": "S"}, "repairs": {"R": "a-b"}} | more
    made = planned(field_case("S/a a=b!", {"b": 1}, **given))
    assert not made.operations
    assert [w for w in made.warnings if w.startswith("Repair R is not planned") and cause in w]
    assert made.dark[0].reason == "faulted_section"
    assert "waits for repair R" in made.dark[0].detail


def test_a_repair_waits_until_a_dead_infeed_is_parted_from_it():
    case = field_case(
        "S/a a=b! b~T", {"b": 1}, {"A": "S", "B": "a"}, {"R": "a-b"}, infeeds={"S": 9, "T": 0}
    )
    made = planned(case)
    assert step(made, "tag", "R")[1].start == step(made, "open", "b-T")[1].end
    assert made.summary.dark_mw == 0


def test_load_that_no_crew_can_reach_in_its_shift_says_so():
    made = planned(field_case("S:a", {"a": 1}, {"A": {"bus": "S", "until_min": 10}}))
    assert "no crew is left" in made.dark[0].detail


def test_a_repair_goes_on_while_an_infeed_dies():
    infeeds = {"S": 9, "T": {"delivery_mw": [[0, 9], [40, 0]]}}
    case = field_case("S/a a=b! T-c", {"b": 1, "c": 1}, {"A": "S"}, {"R": "a-b"}, infeeds=infeeds)
    assert step(planned(case), "repair", "R")[1].end == 71.5


def test_a_generator_goes_where_it_gains_most():
    loads = {"c": {"mw": 1, "value": 1}, "f": {"mw": 1, "value": 9}}
    case = field_case("S/a a=b! b-c S/d d=e! e-f", loads, units={"S": MOBILE})
    made = planned(case)
    number, connect = step(made, "connect", "GS")
    assert (connect.bus, connect.start) == ("f", 6)
    assert {number, step(made, "open", "e-f")[0]} <= set(step(made, "start", "GS")[1].after)
    assert [(dark.load, dark.reason) for dark in made.dark] == [("Lc", "no_path")]


def test_a_generator_keeps_to_its_sites_and_its_rating_until_the_grid_is_back():
    unit = MOBILE | {"mobile": {"connect_min": 5, "sites": ["c"]}}
    loads, repair = {"c": 2.5, "d": 2.5}, {"R": {"branch": "a-b", "minutes": 200}}
    made = planned(field_case("S/a a=b! b-c c-d", loads, {"A": "S"}, repair, units={"S": unit}))
    first, last = made.restoration
    assert (first.loads, first.minute, last.loads) == (("Lc",), 9, ("Ld",))
    assert last.minute < 230


def test_a_generator_is_no_source_at_its_depot():
    unit = MOBILE | {"mobile": {"sites": ["S"]}}
    made = planned(field_case("S/a a=b! b-c", {"c": 1}, units={"c": unit}))
    assert not made.operations
    assert made.dark[0].reason == "no_path"


def test_both_switches_of_a_later_hot_transfer_get_a_crew():
    normal = {"S-a": {"normally_closed": True}}
    case = field_case(
        "S/a a=b! b~c c:S", {"b": 1, "c": 9}, {"A": "S", "B": "S"}, {"R": "a-b"}, branches=normal
    )
    close, opening = planned(case).switch_back
    assert close.end == opening.start
    assert {close.crew_id, opening.crew_id} == {"A", "B"}


def test_sheets_count_the_blocks_among_the_steps():
    recloser = {"S-a": {"automation": "recloser"}}
    made = planned(field_case("S/a a=b!", {"b": 1}, {"A": "S"}, {"R": "a-b"}, branches=recloser))
    assert told(made)[0] == ("block", "S-a")
    assert [made.operations[job.step - 1].action for job in made.crews[0].jobs] == STEPS[1:4]


def test_the_exact_method_refuses_field_work():
    case = field_case("S/a a=b!", {"b": 1}, {"A": "S"}, {"R": "a-b"})
    with pytest.raises(InputError, match="cannot plan named crews, repairs or mobile generators"):
        plan(case, PlanOptions(method="exact"))


@pytest.mark.parametrize(
    "more", [{"effort": 0}, {"method": "no-transfer"}, {"method": "fixed-partitions"}]
)
def test_every_other_method_repairs(more):
    normal = {"S-a": {"normally_closed": True}}
    case = field_case("S/a a=b!", {"b": 1}, {"A": "S"}, {"R": "a-b"}, branches=normal)
    assert planned(case, PlanOptions(**more)).summary.dark_mw == 0


def test_the_example_brings_the_hospital_back_by_its_generator_and_repairs_everything():
    made = planned(load_example("town-storm"))
    assert step(made, "connect", "Mobile")[1].bus == "B11"
    assert len(told(made, "untag")) == 4
    assert (made.summary.dark_mw, made.warnings) == (0, ())
