"""The network view, the charts, paper, the scan and the editor."""

import csv
import io
import re

import pytest
from playwright.sync_api import expect

from drdss.solver.examples import load_example
from tests.support.networks import network
from tests.support.shared import shared_file

MARKUP = "<img src=x onerror=alert(1)>"


def hostile_case():
    """A fault on a-b is isolated at the switch MARKUP, and c is back-fed through =1+1."""
    return network(
        "S-a a=b b~c c/d T-d",
        {"b": {"mw": 1, "name": MARKUP}, "c": {"mw": 2, "customers": 40}},
        {"S": 10, "T": 1000},
        branches={"b-c": {"id": MARKUP}, "c-d": {"id": "=1+1"}, "S-a": {"rating_mva": 3.5}},
        extra={"name": MARKUP},
    )


def case_on_screen(dashboard):
    scenario = re.search(r"scenario=([^&]+)", dashboard.page.url)[1]
    return dashboard.service.api.get(f"scenarios/{scenario}").json()["case"]


@pytest.mark.parametrize("theme", ["light", "dark"])
def test_three_clicks_give_a_plan_and_every_screen_passes_axe(dashboard, theme):
    page = dashboard.page
    page.emulate_media(color_scheme=theme)
    dashboard.open()
    dashboard.press("Import options")
    dashboard.expect_accessible()
    dashboard.press("Market town")
    dashboard.click_line([branch.id for branch in load_example("town").branches].index("B4-B5"))
    dashboard.expect_accessible()
    assert dashboard.plan("Fault and plan")["outage"]["branches"] == ["B4-B5"]
    dashboard.steps().nth(4).click()
    dashboard.expect_accessible()
    dashboard.press("Print")
    expect(page.get_by_role("table", name="Steps")).to_be_visible()
    dashboard.expect_accessible()
    page.keyboard.press("Escape")
    for tab, chart in (("Dark load", "Customers"), ("Why", "Infeeds"), ("Methods", "Gantt")):
        dashboard.press(tab, "tab")
        dashboard.choose("Chart", chart)
        dashboard.expect_accessible()
    dashboard.press("Edit", "link")
    for tab in ("Delivery plans", "Units", "Settings"):
        dashboard.press(tab, "tab")
        dashboard.expect_accessible()


def test_the_network_is_explored_by_keyboard(dashboard, service):
    page, details = dashboard.page, dashboard.page.get_by_role("group", name="Device details")
    dashboard.open(f"scenario={service.add(hostile_case())}")
    dashboard.settle()
    glyphs = [dashboard.drawn("branches", row)["glyph"] for row in (0, 2, 3)]
    assert glyphs == ["breaker", "manual", "remoteOpen"]
    dashboard.choose("Overlay", "Loading")
    dashboard.expect_drawn("branches", 0, "band", "80–100%")  # noqa: RUF001
    dashboard.choose("Overlay", "Partition")
    dashboard.expect_drawn("buses", 4, "band", "IT")

    dashboard.find("Load Lc")
    dashboard.press("Trace to source")
    dashboard.expect_drawn("branches", 0, "lit")
    assert [dashboard.drawn("branches", row)["lit"] for row in range(5)] == [1, 1, 1, 0, 0]
    page.keyboard.press("Escape")
    page.get_by_label("Network diagram").press("Enter")
    expect(details).to_contain_text("Bus S")
    source, breaker = dashboard.drawn("buses", 0), dashboard.drawn("branches", 0)
    across, down = breaker["x"] - source["x"], breaker["y"] - source["y"]
    keys = {"ArrowRight": across, "ArrowLeft": -across, "ArrowDown": down, "ArrowUp": -down}
    page.keyboard.press(max(keys, key=keys.get))
    expect(details).to_contain_text("remote breaker")

    dashboard.press("Set open")
    expect(page.get_by_role("heading", level=1)).to_contain_text("(edited)")
    dashboard.expect_drawn("branches", 1, "dead")
    dashboard.find("Bus d")
    dashboard.press("Fault this bus")
    expect(page.get_by_role("group", name="Faults")).to_contain_text("Tripped T-d")


def test_an_order_is_grouped_previewed_compared_printed_and_saved(dashboard, service):
    page, job = dashboard.page, service.plan(service.add(hostile_case()), faults=["a-b"])
    dashboard.open(f"plan={job['id']}")
    dashboard.choose("Grouping of steps", "By crew")
    expect(dashboard.steps("Crew 1")).to_contain_text([f"OPEN {MARKUP}"])
    dashboard.choose("Grouping of steps", "By partition")
    expect(dashboard.steps("Fed from IT")).to_have_count(2)
    expect(dashboard.steps().last).not_to_contain_text("spare")

    slider = page.get_by_role("slider", name="Moment to preview")
    slider.press("End")
    dashboard.expect_drawn("branches", 3, "open", present=False)
    slider.press("ArrowLeft")
    dashboard.expect_drawn("branches", 3, "open")
    dashboard.choose("Chart", "Gantt")
    expect(page.get_by_role("img", name="Gantt chart")).to_contain_text("Crew 1")
    dashboard.choose("Chart", "Infeeds")
    expect(page.get_by_role("img", name="infeed IT: at most 2.00 MW drawn")).to_be_visible()

    rows = csv.DictReader(io.StringIO(dashboard.download("CSV")))
    assert [row["target"] for row in rows] == [MARKUP, "'=1+1"]
    dashboard.press("Print")
    page.emulate_media(media="print")
    expect(page.get_by_role("table", name="Steps").locator("tbody tr")).to_contain_text(
        [f"OPEN {MARKUP}", "CLOSE =1+1"]
    )
    expect(page.locator("#root")).to_be_hidden()
    expect(page.locator("img[src=x]")).to_have_count(0)
    page.emulate_media(media="screen")
    page.keyboard.press("Escape")

    dashboard.press("Methods", "tab")
    dashboard.press("Run: Ignoring risk")
    row = page.get_by_role("row").filter(has_text="Ignoring risk")
    expect(row).to_contain_text(f"{job['summary']['dark_mw']:.2f} MW")


def test_the_scan_shows_the_weak_spots(dashboard, service):
    page = dashboard.page
    dashboard.open(f"scenario={service.add(hostile_case())}&view=scan")
    dashboard.press("Scan every fault")
    names = page.get_by_role("table", name="Faults").locator("tbody td:first-child")
    expect(names.first).to_have_text("a-b")
    dashboard.expect_drawn("branches", 1, "band", "Over 0.50 MW stays dark")
    dashboard.expect_accessible()
    dashboard.press("Fault on")
    expect(names).to_have_text([MARKUP, "a-b", "S-a", "T-d"])
    rows = csv.DictReader(io.StringIO(dashboard.download("CSV")))
    assert [row["branch"] for row in rows] == ["S-a", "a-b", MARKUP, "T-d"]
    dashboard.press("a-b")
    dashboard.press("Study this fault", "link")
    expect(page.get_by_role("group", name="Faults")).to_contain_text("a-b")


def test_a_case_is_edited_with_errors_in_place_and_old_plans_keep_theirs(dashboard, service):
    page, job = dashboard.page, service.plan(service.add(hostile_case()), faults=["a-b"])
    dashboard.expected_statuses.add(422)
    dashboard.open(f"plan={job['id']}&view=edit")
    page.get_by_role("textbox", name="Delivery, MW of IT").fill("0.5")
    dashboard.press("Delivery, MW of IT over time")
    dashboard.press("Add a step")
    page.get_by_label("Value of step 2").fill("5")
    dashboard.press("Done")
    dashboard.press("Loads", "tab")
    page.get_by_label("Filter loads").fill("<img")
    page.get_by_label("Value for all listed loads").fill("900")
    dashboard.press("Set for 1 listed load")
    page.get_by_label("Demand, MW of Lb").fill("1,5")
    dashboard.press("Settings", "tab")
    page.get_by_label("Crews, if none").fill("-2")
    page.reload()
    dashboard.press("Save as a copy")

    expect(page.get_by_label("Demand, MW of Lb")).to_have_accessible_description(
        re.compile("number")
    )
    dashboard.expect_accessible()
    page.get_by_label("Demand, MW of Lb").fill("1.5")
    dashboard.press("Settings", "tab")
    expect(page.get_by_label("Crews, if none")).to_have_attribute("aria-invalid", "true")
    page.get_by_label("Crews, if none").fill("2")
    dashboard.press("Save as a copy")
    assert dashboard.plan()["operations"][-1]["end"] >= 30
    case = case_on_screen(dashboard)
    assert case["infeeds"][1]["delivery_mw"] == [[0, 0.5], [30, 5]]
    assert [(load["mw"], load.get("value")) for load in case["loads"]] == [(1.5, 900), (2, None)]

    dashboard.open(f"plan={job['id']}")
    expect(page.get_by_label("Figures")).to_contain_text("3.00 MW")


def test_a_file_is_read_again_with_import_options(dashboard):
    page, file = dashboard.page, shared_file("networks/pandapower/mv_oberrhein.json")
    dashboard.expected_statuses.add(422)
    dashboard.open()
    dashboard.press("Import options")
    page.get_by_label("Crews, if none").fill("-1")
    dashboard.upload(file.name, file.read_bytes())
    expect(page.get_by_label("Crews, if none")).to_have_attribute("aria-invalid", "true")
    page.get_by_label("Crews, if none").fill("4")
    page.get_by_label("Switches are").select_option("Manual")
    dashboard.press("Read mv_oberrhein.json again")
    dashboard.press("Open the network", "link")
    case = case_on_screen(dashboard)
    assert case["settings"]["crews"] == 4
    assert "manual" in {branch.get("switch") for branch in case["branches"]}


def test_the_api_reference_loads_nothing_from_outside(dashboard):
    dashboard.open()
    dashboard.press("API", "link")
    expect(dashboard.page.get_by_text("Create Edited Scenario")).to_be_visible()
    dashboard.expect_accessible()


def test_the_accessibility_check_itself_finds_a_nameless_button(dashboard):
    dashboard.open()
    dashboard.page.evaluate("document.body.append(document.createElement('button'))")
    with pytest.raises(AssertionError, match="button-name"):
        dashboard.expect_accessible()
