import psutil
import pytest

import drdss
from drdss.solver.grid.protection import apply_outage
from drdss.solver.grid.replay import replay
from drdss.solver.model.errors import InputError
from drdss.solver.model.options import PlanOptions
from drdss.solver.planning import processes, stages
from drdss.solver.planning.fault_groups import equivalent_faults
from drdss.solver.planning.scan import FaultResult, scan_faults, scan_group
from drdss.solver.planning.stages import plan
from tests.support.networks import network
from tests.support.service import wait_for

CASE = network(
    "S-a a=b b=c c~d d=e d=f e/g T-g",
    {"a": 1, "c": 0.5, "e": 2, "f": 0.25, "g": 1},
    {"S": 10, "T": 10},
    switching_cost=0.01,
)


@pytest.fixture(scope="module")
def rows():
    return {row.branch: row for row in scan_faults(CASE, PlanOptions()).faults}


def test_there_is_a_row_for_each_closed_branch_in_order(rows):
    assert list(rows) == [branch.id for branch in CASE.branches if branch.closed]


def test_a_row_holds_what_can_be_worked_out_by_hand(rows):
    row = rows["b-c"]
    assert (row.lost_mw, row.restored_mw, row.dark_mw) == pytest.approx((3.75, 2.25, 1.5))
    assert (row.switchings, row.open) == (2, ("S-a", "c-d"))


def test_every_row_is_what_planning_for_that_very_fault_gives(rows):
    for branch, row in rows.items():
        options = PlanOptions(faults=(branch,))
        alone = plan(CASE, options)
        closed = replay(apply_outage(CASE, options.outage).case, alone.operations).closed_at_end
        assert row.open == tuple(
            b.id for b, on in zip(CASE.branches, closed, strict=True) if not on
        )
        assert row.outage_cost == pytest.approx(alone.summary.outage_cost)


def test_faults_in_one_section_are_planned_once():
    shares = []
    scan_faults(CASE, PlanOptions(), lambda _, share: shares.append(share))
    assert shares == pytest.approx([0, 0.2, 0.4, 0.6, 0.8, 1])


@pytest.mark.parametrize(
    ("crews", "shared"),
    [
        (1, [("a-b", "b-c"), ("d-e", "d-f")]),
        (0, [("a-b", "b-c", "c-d", "d-e", "d-f"), ("g-h", "h-i")]),
    ],
)
def test_a_shared_plan_gives_each_branch_the_row_that_its_own_would(crews, shared):
    """With no crew, a manual switch divides nothing unless it trips, as T-g and i-j do."""
    case = network(
        "S-a a=b b=c c~d d=e d=f e-k k/j T~g g~h h=i i~j",
        {"a": 1, "c": 0.5, "e": 2, "f": 0.25, "g": 1, "i": 0.5, "j": 0.75, "k": 0.4},
        {"S": 10, "T": 10},
        branches={"i-j": {"protection": True}},
        crews=crews,
    )
    assert [group for group in equivalent_faults(case) if len(group) > 1] == shared
    for row in scan_faults(case, PlanOptions()).faults:
        assert (row,) == scan_group(case, PlanOptions(), [row.branch])


def test_a_small_scan_stays_in_one_process(rows, monkeypatch):
    monkeypatch.setattr(processes, "START_S", 60)
    before, children = psutil.Process().children(), []
    drdss.scan(CASE, jobs=4, progress=lambda *_: children.append(psutil.Process().children()))
    assert children == [before] * 6


def test_a_helper_gives_the_same_rows(rows, monkeypatch):
    real, here = stages.end_state_plan, []

    def slow(case, options):
        """Holds its third piece until the helper has done the rest."""
        here.append(options.faults)
        if len(here) == 3:
            wait_for(lambda: piles[0].results.qsize() == 2, "the helper's rows")
        return real(case, options)

    piles, start = [], processes._helper
    monkeypatch.setattr(
        processes, "_helper", lambda work, pile: piles.append(pile) or start(work, pile)
    )
    monkeypatch.setattr(processes, "START_S", 0)
    monkeypatch.setattr(stages, "end_state_plan", slow)
    assert drdss.scan(CASE, jobs=2).faults == tuple(rows.values())
    assert len(here) == 3


@pytest.mark.parametrize("jobs", [0, -1, 1.5, "two"])
def test_jobs_must_be_a_positive_whole_number(jobs):
    with pytest.raises(InputError, match="jobs"):
        drdss.scan(CASE, jobs=jobs)


def test_a_network_with_nothing_closed_has_no_rows():
    assert scan_faults(network("S/a"), PlanOptions()).faults == ()


def test_a_fault_that_cannot_be_planned_gets_a_row_that_says_why(monkeypatch, rows):
    real = stages.end_state_plan

    def refusing(case, options):
        if "c-d" in options.faults:
            raise InputError("no order passes")
        return real(case, options)

    monkeypatch.setattr(stages, "end_state_plan", refusing)
    found = {row.branch: row for row in scan_faults(CASE, PlanOptions()).faults}
    assert found == rows | {"c-d": FaultResult(branch="c-d", error="no order passes")}


def test_an_unknown_fault_in_the_options_stops_the_scan():
    with pytest.raises(InputError, match="nowhere"):
        scan_faults(CASE, PlanOptions(faults=("nowhere",)))
