"""What repairs and mobile generators do to the network, and what follows for sheets and times."""

import math
import random
from itertools import pairwise

import networkx as nx
import pytest

from drdss.solver.grid.audit import check
from drdss.solver.grid.automation import with_blocks
from drdss.solver.grid.network import compile_network
from drdss.solver.grid.refusals import duration_min
from drdss.solver.grid.replay import replay
from drdss.solver.grid.restoration import restoration_times
from drdss.solver.grid.sheets import crew_sheets
from drdss.solver.grid.snapshot import shifted, snapshot
from drdss.solver.grid.travel import Place, atlas
from drdss.solver.grid.view import network_state, state_at
from drdss.solver.model.crews import REPAIR_STEPS
from drdss.solver.model.plan import Operation, Step, SwitchingOrder
from drdss.solver.model.validation import validate_case
from tests.support.field_work import MOBILE, field_case
from tests.support.networks import network
from tests.support.orders import order

STORM = field_case(
    "S/a a=b! b~c c=d d/e",
    {"b": {"mw": 1, "customers": 10}, "d": {"mw": 2, "customers": 20}, "e": 0.5},
    crews={"A": "S", "idle": "e"},
    repairs={"R": "a-b"},
    units={"S": MOBILE},
    horizon_min=240,
)
WORK = order(
    "2.5-17.5 open b-c by A; 4-24 connect GS d; 17.5-17.5 tag R; 18.5-28.5 earth R by A;"
    "24-25 start GS; 28.5-88.5 repair R by A; 88.5-98.5 unearth R by A; 98.5-98.5 untag R;"
    "99-100 close S-a"
)


def test_a_generator_and_a_repair_bring_load_back():
    result = replay(STORM, WORK)
    assert result.violations == ()
    assert result.outage_cost == pytest.approx((2 * 25 + 1 * 100 + 0.5 * 240) / 60)
    assert [effect.gained_mw for effect in result.effects] == [0, 0, 0, 0, 2, 0, 0, 0, 1]
    assert compile_network(STORM).branches.faulted[1], "the case's own arrays are shared"


def test_a_generator_that_joins_a_live_island_gives_its_power_at_its_site():
    case = field_case("S=a a=b", {"b": 2}, infeeds={"S": 3}, units={"S": MOBILE})
    state = network_state(case, order("2-22 connect GS b; 22-23 start GS"), 30)
    assert [branch.mw for branch in state.branches] == pytest.approx([1, 1], abs=0.01)
    margins = replay(case, order("2-22 connect GS b; 22-23 start GS")).effects[1].margins
    assert margins.lowest_voltage_pu == pytest.approx(state.buses[2].voltage_pu)
    assert state.sources[1].bus == "b"


def test_a_repaired_bus_is_healthy_only_once_it_is_untagged():
    case = field_case("S/a", {"a": 1}, repairs={"R": {"bus": "a", "done": "unearth"}}, faulted="a")
    steps = order("5-5 untag R; 5-6 close S-a")
    assert replay(case, steps).violations == ()
    before, after = (network_state(case, steps, minute) for minute in (4, 5))
    assert (before.buses[1].faulted, before.repairs[0].stage) == (True, "unearthed")
    assert (after.buses[1].faulted, after.repairs[0].stage) == (False, "released")
    assert not snapshot(state_at(case, steps, 5)).buses[1].faulted


def test_two_faults_in_one_zone_both_keep_it_dead():
    done = {"done": "unearth"}
    repairs = {"R": done | {"branch": "a-b"}, "Q": done | {"branch": "b-c"}}
    case = field_case("S/a a=b! b=c!", repairs=repairs)
    (violation,) = replay(case, order("0-0 untag R; 0-1 close S-a")).violations
    assert (violation.code, "repair Q" in violation.message) == ("point_of_isolation", True)


def test_no_tag_is_placed_on_what_is_live_or_about_to_be():
    case = field_case("S-a a/b b=c!", repairs={"R": "b-c"})
    for steps, words in (
        ("0-2 close a-b; 1-1 tag R", "under way"),
        ("0-1 close a-b; 1-1 tag R", "it is live"),
    ):
        told = {v.code: v.message for v in replay(case, order(steps)).violations}
        assert words in told["not_isolated"]


def test_a_recloser_on_a_point_of_isolation_is_blocked_before_the_tag():
    armed = {"a-b": {"automation": "recloser"}}
    case = field_case("S/a a/b b=c!", repairs={"R": "b-c"}, branches=armed)
    block, tag = with_blocks(case, [Step(start=0, end=0, action="tag", target="R")])
    assert (block.action, block.target, tag.after) == ("block", "a-b", (1,))


@pytest.mark.parametrize(
    ("steps", "found"),
    [
        ("1-1 tag R", [(1, "not_isolated", 1)]),
        ("0-0 block a-b; 1-1 tag R", []),
        ("0-0 block a-b; 1-1 tag R; 1-2 open c-d", [(2, "not_isolated", None)]),
        ("0-0 block a-b; 0-0 block c-d; 0-0 tag R; 1-2 open c-d", []),
    ],
)
def test_an_order_that_leaves_automation_armed_round_a_tag_fails_its_check(steps, found):
    armed = {"a-b": {"automation": "transfer"}, "c-d": {"automation": "recloser"}}
    case = field_case("S-a a/b b=c! c-d", repairs={"R": "b-c"}, branches=armed)
    audit = check(case, SwitchingOrder(operations=order(steps)))
    assert [(v.minute, v.code, v.step) for v in audit.violations] == found
    assert audit.valid == (not found)


@pytest.mark.parametrize("minute", [17.5, 24, 28.5, 88.5, 98.5, 100])
def test_the_rest_of_an_order_holds_on_a_snapshot(minute):
    case = snapshot(state_at(STORM, WORK, minute))
    validate_case(case.model_dump(exclude_unset=True))
    running = [op for op in WORK if op.start < minute < op.end]
    later = [op for op in WORK if op.start >= minute and op.end > minute]
    result = replay(case, shifted((*running, *later), -minute), begun=len(running))
    assert result.violations == ()
    assert result.served_at_end.tolist() == [1, 2, 0]
    assert bool(case.repairs) == case.branches[1].faulted == (minute < 98.5)


def test_each_crew_and_generator_has_a_sheet():
    crew, idle, generator = crew_sheets(STORM, WORK)
    assert [(job.step, job.x) for job in crew.jobs] == [(1, 2.5), (4, 1.5), (6, 1.5), (7, 1.5)]
    legs = [job.travel and (job.travel.depart_min, job.travel.arrive_min) for job in crew.jobs]
    assert legs == [(0, 2.5), (17.5, 18.5), None, None]
    assert (crew.travel_km, crew.travel_min, crew.work_min) == (3.5, 3.5, 95)
    assert (idle.id, idle.x, idle.jobs) == ("idle", 5, ())
    assert (generator.kind, generator.jobs[0].bus, generator.travel_km) == ("generator", "d", 4)


def test_crews_without_names_are_numbered():
    case = field_case("S/a! S~b", repairs={"R": "S-a"})
    sheets = crew_sheets(case, order("0-0 tag R; 0-10 earth R; 5-20 open S-b; 10-70 repair R"))
    assert {sheet.id: [job.step for job in sheet.jobs] for sheet in sheets} == {
        "1": [2, 4],
        "2": [3],
    }


def test_restoration_times_say_who_is_back_when_and_who_is_not():
    found = [(r.minute, r.loads, r.mw, r.customers) for r in restoration_times(STORM, WORK)]
    assert found == [(25, ("Ld",), 2, 20), (100, ("Lb",), 1, 10), (None, ("Le",), 0.5, 0)]


def test_a_load_that_goes_off_again_counts_from_its_last_return():
    case = field_case("S/a S=b", {"a": 1, "b": 1}, crews={"A": "S"})
    (only,) = restoration_times(case, order("0-1 close S-a; 5-6 open S-a; 9-10 close S-a"))
    assert (only.minute, only.loads) == (10, ("La",))


def test_a_case_without_field_work_has_neither():
    case, steps = network("S:a", {"a": 1}), order("0-15 close S-a")
    assert crew_sheets(case, steps) == restoration_times(case, steps) == ()


@pytest.mark.parametrize(
    ("coordinates", "one", "other", "km"),
    [
        ("km", (0, 0), (3, 4), 5),
        ("m", (1000, 0), (4000, 4000), 5),
        ("lonlat", (-0.1278, 51.5074), (-1.2577, 51.7520), 82.6),  # London to Oxford
    ],
)
def test_distances_follow_the_kind_of_coordinates(coordinates, one, other, km):
    case = network("S=a", coordinates=coordinates)
    points = zip(case.buses, (one, other), strict=True)
    buses = tuple(bus.model_copy(update={"x": x, "y": y}) for bus, (x, y) in points)
    places = atlas(case.model_copy(update={"buses": buses}))
    assert places.km(Place(*one), Place(*other)) == pytest.approx(km, rel=2e-3)


RING = field_case(
    "S/a a=b! b~c c-d d/e! e~f f/T b:g g/S",
    crews={"A": {"bus": "S", "skills": ["cable"]},
           "B": {"bus": "f", "from_min": 20, "until_min": 300}},
    repairs={"R": {"branch": "a-b", "skill": "cable"}, "Q": "d-e", "P": {"bus": "e", "minutes": 9}},
    faulted="e",
    infeeds={"S": 100, "T": 100},
    units={"S": MOBILE, "c": {"rated_mw": 1, "black_start": True, "start_min": 30}},
    horizon_min=5000,
)  # fmt: skip


def random_order(rng):
    """Steps that are mostly plausible, at times that are often too early."""
    net, minute, steps = compile_network(RING), 0.0, []
    switches = [branch.id for branch in RING.branches if branch.switch != "none"]
    for _ in range(120):
        state = state_at(RING, steps, minute)
        repair, switch = rng.randrange(3), rng.choice(switches)
        due = REPAIR_STEPS[min(state.field.stages[repair], 4)]
        action, target = rng.choice(
            [(due, RING.repairs[repair].id)] * 4
            + [(rng.choice(REPAIR_STEPS), RING.repairs[repair].id), ("open", switch)]
            + [("close", switch), ("start", rng.choice(["GS", "Gc"])), ("connect", "GS")]
        )
        fields = {"crew_id": rng.choice("AB"), "bus": rng.choice("abcdefg")}
        step = Operation(start=minute, end=minute, action=action, target=target, **fields)
        end = minute + duration_min(RING, action, net.target_row(step))
        steps.append(step.model_copy(update={"end": end}))
        minute += rng.choice([0.5, 1, 4, 15])
    refused = {v.step for v in replay(RING, steps).violations if "cannot be done" in v.message}
    return [step for number, step in enumerate(steps, 1) if number not in refused]


@pytest.mark.parametrize("seed", range(3))
def test_whatever_is_allowed_keeps_the_crews_safe_and_can_be_driven(seed):
    """Judged anew, on a plain graph."""
    steps = random_order(random.Random(seed))
    assert sum(step.action in REPAIR_STEPS for step in steps) >= 5
    ends = {branch.id: (branch.from_bus, branch.to_bus) for branch in RING.branches}
    x_of = {bus.id: bus.x for bus in RING.buses}
    for repair in RING.repairs:
        own = [step for step in steps if step.target == repair.id]
        assert tuple(step.action for step in own) == REPAIR_STEPS[: len(own)]
        assert all(one.end <= other.start for one, other in pairwise(own))
        until_min = own[4].start if len(own) == 5 else math.inf
        for minute in {
            t for s in steps for t in (s.start, s.end) if own and own[0].start <= t < until_min
        }:
            closed = {branch.id for branch in RING.branches if branch.closed}
            sources, sites = {"S", "T"}, {"Gc": "c"}
            for step in sorted((s for s in steps if s.start <= minute), key=lambda s: s.start):
                # A close or a start counts from its beginning, and an open only from its end.
                closed |= {step.target} if step.action == "close" else set()
                closed -= {step.target} if step.action == "open" and step.end <= minute else set()
                sites |= {step.target: step.bus} if step.action == "connect" else {}
                sources |= {sites[step.target]} if step.action == "start" else set()
            graph = nx.Graph(ends[name] for name in closed)
            graph.add_nodes_from(x_of)
            if repair.bus or repair.branch in closed:
                zone = nx.node_connected_component(graph, repair.bus or ends[repair.branch][0])
                assert zone.isdisjoint(sources)
    item = {r.id: ends.get(r.branch, (r.bus, r.bus)) for r in RING.repairs} | ends
    for crew in RING.crews:
        x, free_min = x_of[crew.bus], crew.from_min
        for job in (
            s for s in steps if s.crew_id == crew.id and compile_network(RING).needs_crew(s)
        ):
            there = sum(x_of[bus] for bus in item[job.target]) / 2
            assert free_min + abs(there - x) <= job.start < job.end <= (crew.until_min or math.inf)
            assert (job.action, job.target, crew.id) != ("repair", "R", "B")
            x, free_min = there, job.end
