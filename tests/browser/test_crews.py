import csv
import io
import re

from playwright.sync_api import expect

from tests.browser.desk import QUICK, open_incident
from tests.support.field_work import field_case
from tests.support.service import wait_for

MARKUP = "<img src=x onerror=alert(1)>"
ROUTES = "() => document.querySelector('.diagram').viewport.routes()"
FAULTED_ROW = 2


def broken_spur(**changes):
    """The crew drives 1.5 km to open a-b, and 1 km more to repair b-c, which alone can feed c."""
    fields = {
        "crews": {"north": {"bus": "S", "name": MARKUP}},
        "repairs": {"R": "b-c"},
    } | changes
    loads = {"a": {"mw": 1, "value": 100}, "c": {"mw": 2, "customers": 300, "value": 100}}
    return field_case("S-a a~b b=c!", loads, **fields)


def test_a_study_shows_lanes_routes_sheets_and_restoration_times(dashboard, service):
    page, job = dashboard.page, service.plan(service.add(broken_spur()), **QUICK)
    dashboard.open(f"plan={job['id']}")
    expect(page.get_by_role("img", name=f"Timeline of {MARKUP}")).to_contain_text("REPAIR b-c")
    dashboard.settle()
    ((name, stops),) = [(route["name"], route["stops"]) for route in page.evaluate(ROUTES)]
    assert (name, stops) == (MARKUP, 3)

    dashboard.press("Crews", "tab")
    jobs = page.get_by_role("list", name="Jobs of")
    commands = ["OPEN a-b", "EARTH b-c", "REPAIR b-c", "REMOVE EARTHS b-c", "CLOSE a-b"]
    expect(jobs.locator("b")).to_have_text(commands)
    expect(jobs).to_contain_text("Drive 1.5 km")
    jobs.get_by_role("button", name="REPAIR b-c").click()
    dashboard.expect_drawn("branches", FAULTED_ROW, "earthed")
    assert page.evaluate(ROUTES)[0]["x"] == dashboard.drawn("branches", FAULTED_ROW)["x"]
    dashboard.expect_accessible()
    rows = list(csv.DictReader(io.StringIO(dashboard.download("CSV"))))
    assert [float(row["km"] or 0) for row in rows] == [1.5, 1, 0, 0, 1]

    dashboard.press("Print the sheet of")
    earthing = page.get_by_role("table", name="Jobs").get_by_role("row", name="EARTH b-c").first
    expect(earthing).to_contain_text("TAG b-c")
    page.get_by_role("dialog").get_by_role("button", name="Close").click()

    dashboard.press("Dark load", "tab")
    last = page.get_by_role("table", name="Estimated restoration times").get_by_role("row").last
    expect(last).to_have_text(f"min {job['plan']['restoration'][-1]['minute']:g}Lc2.00 MW300")


def test_a_provisional_plan_is_marked_and_cannot_be_put_to_use(dashboard, service):
    page, job = dashboard.page, service.plan(service.add(broken_spur()), **QUICK)
    running = job | {"status": "running", "plan": None, "provisional": job["plan"]}
    page.route(f"**/plans/{job['id']}", lambda route: route.fulfill(json=running))
    dashboard.open(f"plan={job['id']}")
    banner = page.get_by_text("Provisional plan: valid, and still improving")
    expect(banner).to_be_visible()
    dashboard.steps().filter(has_text="REPAIR b-c").last.click()
    dashboard.expect_drawn("branches", FAULTED_ROW, "lit")
    final_only = page.get_by_role("button", name=re.compile("^(Print|CSV|Start incident)$"))
    expect(final_only).to_have_count(0)
    running = job
    expect(final_only).to_have_count(3)
    expect(banner).to_have_count(0)


def test_news_from_the_field_moves_the_crew_and_the_restoration_time(desk, service):
    def back_min():
        desk.planned()
        return desk.view()["order"]["restoration"][-1]["minute"]

    page = desk.page
    desk.sit(open_incident(service, broken_spur(repairs={}), clock="driven"))
    assert back_min() is None
    desk.click_line(FAULTED_ROW)
    desk.press("Repair estimate")
    desk.enter("Enter the estimate", Minutes="60")
    first_min = wait_for(back_min, "the repair to be planned")

    desk.press("Crews", "tab")
    expect(page.get_by_role("list", name="Jobs of")).to_contain_text("REPAIR b-c")
    expect(desk.now).to_contain_text(f"Send: {MARKUP} to a-b by")
    desk.press("New estimate for repair R1")
    desk.enter("Enter the estimate", Minutes="90")
    assert round(back_min() - first_min) == 30

    desk.press("Update of")
    desk.enter("Enter the update", **{"now at bus": "c"})
    wait_for(lambda: page.evaluate(ROUTES)[0]["x"] == desk.drawn("buses", 3)["x"], "the crew")
    desk.press("Crew joins")
    desk.enter("Enter the crew", **{"call sign": "south", "at bus": "a", "Skills": "cable, tree"})
    expect(page.get_by_role("region", name="south")).to_be_visible()
    assert desk.view()["crews"][1]["skills"] == ["cable", "tree"]
    desk.expect_accessible()
    desk.press("Dark", "tab")
    expect(page.get_by_role("table", name="Estimated restoration times")).to_contain_text("Lc")
    assert desk.download("CSV").splitlines()[-1].startswith('"Lc",')
