"""Reports, views, figures for transmission and a trainee's score, checked by hand."""

import csv
import io

import pytest

from drdss.solver.control.export import as_run
from drdss.solver.control.report import incident_report
from drdss.solver.control.tables import order_csv, report_csv
from drdss.solver.control.training import score_trainee
from drdss.solver.control.transmission import infeed_figures
from drdss.solver.control.views import network_at, switch_back
from tests.support.incidents import Desk, named
from tests.support.networks import network

LOADS = {
    "a": {"mw": 1.2, "customers": 100, "value": 50},
    "g": {"mw": 0.6, "customers": 10, "value": 10},
    "b": {"mw": 2.4, "customers": 200, "value": 100},
    "T": {"mw": 1, "customers": 690},
}
CASE = network("S-a a-f f=g g~b b/T", LOADS, {"S": 10, "T": 10}, operations_per_island=9)


@pytest.fixture
def desk():
    """La is back at minute 2. Lb is planned for minute 16, and Lg stays dark."""
    desk = Desk(CASE, faults=["f-g"])
    desk.control(0)
    desk.tell(0, "begun", step=desk.step("open g-b").id, who="=1+1", note=" @x;=2")
    desk.do("open a-f")
    desk.do("close S-a")
    return desk


def finish(desk, minute=15):
    desk.tell(minute, "done", step=desk.step("open g-b").id)
    desk.tell(minute + 1, "done", step=desk.step("close b-T").id)


def report(desk, minute):
    return incident_report(desk.incident, desk.log, desk.state, minute)


def test_the_indices_count_only_sustained_interruptions(desk):
    finish(desk, 19)
    found = report(desk, 60)
    assert found.energy_not_served_mwh == pytest.approx((1.2 * 2 + 2.4 * 20 + 0.6 * 60) / 60)
    assert found.customer_minutes == 100 * 2 + 200 * 20 + 10 * 60
    assert (found.saidi_min, found.saifi) == (4.6, 0.21)
    assert found.caidi_min == pytest.approx(4600 / 210)
    assert [point.served_customers for point in found.curve] == [690, 790, 990]


def test_estimates_move_with_late_work(desk):
    times = {x.load: (x.restored_min, x.estimated_min) for x in report(desk, 5).loads}
    assert times == {"La": (2, None), "Lg": (None, None), "Lb": (None, 16)}
    desk.tell(6, "late", step=desk.step("open g-b").id, expected_end_min=40)
    loads = {load.load: load for load in report(desk, 6).loads}
    assert loads["Lb"].estimated_min == 41 and "fault" in loads["Lg"].detail


def test_text_stays_text_in_csv(desk):
    acts = list(csv.DictReader(io.StringIO(report_csv(report(desk, 5), "acts"))))
    assert ("'=1+1", "' @x;=2") in [(act["who"], act["note"]) for act in acts]
    assert '"\'=1+1"' in order_csv(desk.state.order)
    assert '"customers",1000' in report_csv(report(desk, 5), "summary")


def test_the_network_at_a_past_present_and_planned_minute(desk):
    served = [network_at(desk.incident, desk.log, desk.state, t, 5).served_mw for t in (1, 5, 16)]
    assert served == pytest.approx([1, 2.2, 4.6])
    assert network_at(desk.incident, desk.log, desk.state, 16, 20).served_mw == pytest.approx(2.2)


def test_transmission_is_told_demand_dark_value_and_the_end(desk):
    near, far = infeed_figures(desk.incident, desk.state, 5)
    assert (near.demand_mw, near.end_min, near.complete) == (((5, 1.2),), 2, True)
    assert (far.demand_mw, far.end_min, far.complete) == (((5, 1), (16, 3.4)), 16, False)
    assert [(block.value, block.mw) for block in far.dark_value] == [(100, 2.4)]


def test_what_units_can_spare_may_be_sent_back():
    units = {"a": {"rated_mw": 5, "running": True}}
    desk = Desk(network("S-a", {"a": 1}, units=units, reserve_factor=0.2))
    assert infeed_figures(desk.incident, desk.state, 0)[0].send_back_mw == 3


def test_the_export_leaves_out_work_under_way_and_says_so(desk):
    run = as_run(desk.incident, desk.log)
    assert [(named(s), s.after) for s in run.operations] == [("open a-f", ()), ("close S-a", (1,))]
    assert run.outage.branches == ("f-g",) and "under way" in run.warnings[0]


def test_switching_back_waits_for_the_repair_and_honours_holds():
    zone = {"delivery_mw": 10, "zone": "z"}
    desk = Desk(network("S-a a-b b/T", {"a": 1, "b": 1}, {"S": zone, "T": zone}), faults=["a-b"])
    for at, action, target in ((1, "open", "a-b"), (2, "close", "S-a"), (3, "close", "b-T")):
        desk.tell(at, "done", action=action, target=target)
    assert switch_back(desk.incident, desk.state, 3) == ()
    desk.tell(9, "repair", id="a-b")
    assert list(map(named, switch_back(desk.incident, desk.state, 9))) == ["close a-b", "open b-T"]
    desk.tell(10, "tag_placed", id="a-b")
    assert switch_back(desk.incident, desk.state, 10) == ()


def test_a_trainee_loses_points_for_delay_and_for_unsafe_acts(desk):
    def score():
        return score_trainee(desk.incident, CASE, desk.log, 60).score

    finish(desk, 26)
    saved = 60 * 58 + 240 * 44
    assert score() == pytest.approx(100 * (saved - 240 * 11) / saved, abs=0.05)
    careful = score()
    desk.tell(59.99, "done", action="close", target="a-f")
    assert score() == pytest.approx(careful - 20, abs=0.1)
