"""The audit, beside the referee: an independent implementation of the contract."""

import json
from collections import Counter

import pytest
from pytest import approx

from drdss.solver.grid.audit import check
from drdss.solver.model.case import Case
from drdss.solver.model.options import Outage
from drdss.solver.model.plan import SwitchingOrder
from tests.support.networks import network
from tests.support.orders import order
from tests.support.random_cases import random_case
from tests.support.random_orders import random_orders
from tests.support.shared import judge, referee, shared_json

FIGURES = ("outage_cost", "income", "served_mw", "demand_mw", "switchings", "finished_min")
PRODUCT_ONLY = ("transfer_", "voltage_difference", "angle_difference")
EXPECTED_CODES = {
    *("unknown_action", "unknown_target", "before_start", "too_quick", "already_under_way"),
    *("no_switch", "already_in_position", "both_ends_dead", "dead_bus", "false_failure"),
    *("hidden_failure", "not_controllable", "impossible_amount", "part_of_block"),
    *("already_started", "island_busy", "no_crew", "loop", "parallel_infeeds", "different_zones"),
    *("faulted_bus_live", "faulted_branch_live", "dead_infeed_live", "negative_output"),
    *("reserve", "overdrawn", "motoring", "undervoltage", "overvoltage", "overload", "pickup"),
}


def plain(kind, operations):
    return {"kind": kind, "operations": [op.model_dump(exclude_none=True) for op in operations]}


def tried_orders(case, seed):
    """Random orders, each grown from one that the referee accepts up to its last step."""
    data, kind = json.loads(case.to_json()), "run" if seed % 2 else "plan"

    def accepts(operations):
        return judge(data, plain(kind, operations), max(op.end for op in operations) + 0.01)[
            "valid"
        ]

    for operations in random_orders(case, seed, kind, accepts):
        yield SwitchingOrder(kind=kind, operations=operations), data, plain(kind, operations)


def first_minute(verdict):
    first = verdict["violations"][0]
    return float(first.split()[1][:-1]) if first.startswith("minute") else 0


def test_the_audit_and_the_referee_agree_on_random_orders():
    seen = Counter()
    for seed in range(160):
        case = random_case(seed)
        for tried, case_data, plan_data in tried_orders(case, seed):
            audit, verdict = check(case, tried), judge(case_data, plan_data)
            ours = {figure: getattr(audit, figure) for figure in FIGURES}
            assert ours == approx({figure: verdict[figure] for figure in FIGURES}, abs=1e-3), seed
            # We also look when cold load or a ramp ends, and at the flow of a hot transfer.
            moments = referee().Replay(case_data, plan_data).moments()[:-1]
            shared = [v for v in audit.violations if not v.code.startswith(PRODUCT_ONLY)]
            if verdict["valid"]:
                assert [v for v in shared if v.minute in moments] == [], seed
            else:
                assert min(v.minute for v in shared) <= first_minute(verdict), seed
            seen.update({"valid" if audit.valid else "broken", *(v.code for v in shared)})
            if audit.valid:
                seen.update(valid_features(tried.operations))
    assert min(seen["valid"], seen["broken"]) > 500
    assert EXPECTED_CODES - seen.keys() == set()
    for feature in ("open", "close", "pick_up", "shed", "start", "set_output", "failed", "hot"):
        assert seen[feature] >= 5, feature


def valid_features(operations):
    close_ends = {op.end for op in operations if op.action == "close"}
    hot = any(op.action == "open" and op.start in close_ends for op in operations)
    return {
        "hot" if hot else None,
        *(op.action for op in operations),
        *(op.outcome for op in operations),
    }


def test_minimum_outputs_never_let_through_what_the_referee_refuses():
    refused = 0
    for seed in range(40):
        case = random_case(seed)
        units = tuple(unit.model_copy(update={"min_mw": unit.rated_mw / 2}) for unit in case.units)
        case = case.model_copy(update={"units": units})
        for tried, case_data, plan_data in tried_orders(case, seed):
            if not judge(case_data, plan_data)["valid"]:
                refused += 1
                assert not check(case, tried).valid, seed
    assert refused > 100


@pytest.mark.parametrize("until_min", [None, 80])
def test_the_papers_own_run_is_valid(until_min):
    case, run = shared_json("cases/hao-123.json"), shared_json("cases/hao-123.printed-run.json")
    audit = check(Case.model_validate(case), SwitchingOrder.model_validate(run), until_min)
    assert audit.valid
    assert audit.income == approx(judge(case, run, until_min)["income"])


def test_an_orders_own_faults_are_placed_first():
    case = network("S-a a-b", {"a": 1, "b": 1})
    steps = order("0-1 open a-b; 1-2 close S-a")
    audit = check(case, SwitchingOrder(outage=Outage(branches=("a-b",)), operations=steps))
    assert (audit.valid, audit.served_mw) == (True, 1)
    assert "faults (a-b) were placed first; protection opened S-a" in audit.warnings[0]
    assert not check(case, SwitchingOrder(operations=steps)).valid


def test_a_live_fault_is_not_tripped_for_an_order_that_names_none():
    (violation,) = check(network("S-a a=b!"), SwitchingOrder(operations=())).violations
    assert (violation.code, violation.inherited) == ("faulted_branch_live", True)
