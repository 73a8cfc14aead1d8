import pytest

from drdss.solver.model.options import PlanOptions
from drdss.solver.model.plan import Step
from drdss.solver.planning.lower.risk import plan_risk
from tests.support.layers import load, off, schemes
from tests.support.networks import network

SAMPLES = 20_000
COIN = {"failure_probability": 0.5, "failure_min": 10}


def near(value):
    return pytest.approx(value, rel=5e-3)


def order(*steps):
    """Steps of a minute each, from (start, action, target) and any further fields."""
    return [
        Step(start=start, end=start + 1, action=action, target=target, **dict(*more))
        for start, action, target, *more in steps
    ]


def risk_of(case, steps, **options):
    return plan_risk(case, PlanOptions(**{"risk_samples": SAMPLES} | options), steps)


def test_means_of_a_close_that_is_retried():
    # It fails once on average, which loses 10 minutes of a, and as many of b, which waits.
    loads = {"a": off(2, 5), "b": off(1)}
    case = network("S/a S/b", loads, branches={"S-a": COIN}, switching_cost=7)
    row = schemes(case, risk_samples=SAMPLES)[0]
    assert row.target == "La"
    assert 10 * 598 - row.expected_income == near(10 * 10)
    assert (row.cost, row.risk) == (7, near(7 + 10))


def test_another_path_is_taken_after_a_failure():
    # Half the time 10 minutes are lost, and then a path that is one close longer.
    case = network("S/z S/a a/z", {"z": off(1)}, branches={"S-z": COIN}, switching_cost=2)
    (row,) = (row for row in schemes(case, risk_samples=SAMPLES) if row.path == ("S-z",))
    assert 598 - row.expected_income == near(0.5 * 11)
    assert (row.cost, row.risk) == (near(2 + 0.5 * 2), near(0.5 * 2))


def test_a_risky_line_is_avoided_unless_risk_is_off():
    case = network("S/z S/a a/z", {"z": off(1)}, branches={"S-z": COIN})
    assert schemes(case)[0].path == ("S-a", "a-z")
    blind = schemes(case, method="no-risk")
    assert (blind[0].path, blind[0].expected_income) == (("S-z",), 598)
    assert not any(row.risk for row in blind)


def test_a_line_that_is_apt_to_fault_puts_its_whole_feeder_at_risk():
    # From minute 1 to 601 it faults once on average, and 4 MW are off for 30 minutes. A fault in
    # the last half hour costs half of that.
    loads = {"a": load(3), "b": load(1)}
    case = network("S-a a/b", loads, branches={"a-b": {"faults_per_hour": 0.1}}, horizon_min=601)
    expected = near(4 * 30 * (570 + 15) / 600)
    assert schemes(case, risk_samples=SAMPLES)[0].risk == expected
    assert risk_of(case, order((0, "close", "a-b"))) == expected


def test_protection_limits_what_a_fault_takes_off():
    line = {"faults_per_hour": [[0, 0.6], [100, 0]], "protection": True}
    case = network(
        "S-a a-b", {"a": load(3), "b": load(1)}, branches={"a-b": line}, switching_cost=4
    )
    assert risk_of(case, []) == near(30 + 2 * 4)


def test_no_risk_without_probabilities():
    assert risk_of(network("S/a", {"a": 1}), order((0, "close", "S-a"))) == 0


def test_a_delay_reaches_all_that_waits_behind_it():
    loads = {"a": off(2), "b": load(1), "c": load(4)}
    steps = order(
        (0, "close", "S-a"),
        (1, "pick_up", "La", {"mw": 2}),
        (2, "close", "a-b"),
        (3, "close", "S-c"),
    )
    links, risky = "S/a a/b S/c", {"S-a": COIN}
    assert risk_of(network(links, loads, branches=risky), steps) == near(10 * 7)
    parallel = network(links, loads, branches=risky, operations_per_island=9)
    # Now c does not wait, and b has a minute in hand.
    assert risk_of(parallel, steps) == near(10 * 2 + 9.5)


def test_slack_absorbs_a_delay():
    # b is due 10 minutes later than it could be, so it feels only the second and later failures.
    case = network("S/a a/b", {"b": load(1)}, branches={"S-a": COIN})
    assert risk_of(case, order((0, "close", "S-a"), (11, "close", "a-b"))) == near(5)


@pytest.mark.parametrize(
    ("line", "lost_min"),
    [
        ({"failure_probability": [[0, 0.5], [15, 0]], "failure_min": 10}, 5 + 2.5),
        ({"failure_probability": [[0, 1], [25, 0]], "failure_min": 10}, 30),
        ({"failure_probability": [[0, 1], [25, 0]]}, 25),
        ({"failure_probability": [[0, 1], [5, 0.5]], "failure_min": 10}, 20),
        ({"failure_probability": [[5, 1]], "failure_min": 10}, 0),
        ({"failure_probability": 1, "failure_min": 10}, 599),
        ({"failure_probability": 1}, 599),
    ],
)
def test_a_chance_that_changes_or_is_certain(line, lost_min):
    case = network("S/a", {"a": load(1)}, branches={"S-a": line})
    assert risk_of(case, order((0, "close", "S-a"))) == near(lost_min)


def test_the_seed_decides_the_samples():
    case = network("S/a", {"a": load(1)}, branches={"S-a": COIN | {"failure_probability": 0.9}})
    steps = order((0, "close", "S-a"))
    risks = [risk_of(case, steps, seed=seed, risk_samples=20) for seed in (1, 1, 2, 3)]
    assert risks[0] == risks[1]
    assert len(set(risks)) > 1
