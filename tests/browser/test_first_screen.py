import json

from playwright.sync_api import expect

from drdss.solver.examples import load_example
from drdss.solver.formats.reading import read_network
from tests.support.networks import network
from tests.support.shared import shared_file

MARKUP = "<img src=x onerror=alert(1)>"


def row_of(table, wanted):
    return [item.id for item in table].index(wanted)


def test_an_example_and_a_click_on_a_line_give_an_order(dashboard):
    town, page = load_example("town"), dashboard.page
    hospital, line = row_of(town.buses, "B11"), row_of(town.branches, "B4-B5")
    dashboard.open()
    dashboard.press("Market town")
    dashboard.expect_drawn("buses", hospital, "dead", present=False)
    dashboard.click_line(line)
    dashboard.press("Fault this line")
    expect(page.get_by_role("group", name="Faults")).to_contain_text("Tripped West-B1")
    dashboard.expect_drawn("buses", hospital, "dead")

    plan = dashboard.plan()
    steps = plan["operations"]
    expect(dashboard.steps()).to_contain_text(
        [f"{s['action'].upper()} {s['target']}" for s in steps]
    )
    expect(dashboard.steps()).to_contain_text([step["reason"] for step in steps])
    expect(page.get_by_role("img", name="Restoration curve")).to_contain_text("MW restored")

    dashboard.steps().nth(len(steps) - 2).click()
    page.keyboard.press("ArrowDown")
    expect(page.get_by_text(f"as step {len(steps)} ends")).to_be_visible()
    dashboard.expect_drawn("branches", row_of(town.branches, steps[-1]["target"]), "lit")
    dashboard.expect_drawn("buses", hospital, "dead", present=False)

    dashboard.press("Dark load", "tab")
    expect(page.get_by_label("Inside a faulted section")).to_contain_text("Market Square")
    dashboard.press("Switch back", "tab")
    expect(dashboard.steps("Switch-back order")).to_have_count(len(plan["switch_back"]))

    page.reload()
    expect(dashboard.steps()).to_have_count(len(steps))
    # An order must not stay on screen for faults other than its own.
    dashboard.press("Clear the fault on B4-B5")
    expect(dashboard.steps()).to_have_count(0)
    dashboard.expect_drawn("buses", hospital, "dead", present=False)


def test_an_uploaded_network_is_back_fed_through_a_tie(dashboard):
    file = shared_file("networks/pandapower/mv_oberrhein.json")
    ties = {branch.id for branch in read_network(file).case.branches if not branch.closed}
    dashboard.open()
    dashboard.upload(file.name, file.read_bytes())
    expect(dashboard.page.get_by_text("Every switch is remotely controlled.")).to_be_visible()
    dashboard.press("Open the network", "link")
    dashboard.find("line162")
    dashboard.page.keyboard.press("Tab")
    dashboard.page.keyboard.press("Enter")
    expect(dashboard.page.get_by_role("group", name="Faults")).to_contain_text("line162")

    steps = dashboard.plan()["operations"]
    back_feeds = [s for s in steps if s["target"] in ties and s["gained_mw"] > 0]
    assert back_feeds
    expect(dashboard.steps()).to_contain_text([f"CLOSE {step['target']}" for step in back_feeds])


def test_a_blackout_plan_is_explained(dashboard, service):
    job = service.plan(service.add(load_example("blackout-20a")), effort=0)
    analysis = service.api.get(f"plans/{job['id']}/analysis").json()
    kept = next(
        p for p in analysis["partitionings"] if p["candidate"]["number"] == analysis["chosen"]
    )
    table = next(t for t in analysis["scheme_tables"] if any(s["parent"] for s in t["schemes"]))
    page = dashboard.page
    dashboard.open(f"plan={job['id']}")
    dashboard.press("Why this plan", "tab")
    expect(page.get_by_label("Candidates")).to_contain_text("kept")
    expect(page.get_by_label("Partitions").locator("tbody tr")).to_contain_text(
        [partition["leader"] for partition in kept["partitions"]]
    )
    expect(page.get_by_label("Boundary pairs").locator("tbody tr")).to_contain_text(
        [pair["branch"] for pair in kept["boundary_pairs"]]
    )
    schemes = page.get_by_label(f"Schemes of partition {table['partition'] + 1}")
    schemes.get_by_role("button", name="What follows scheme 1", exact=True).click()
    expect(schemes.get_by_role("cell").filter(has_text="1.1").first).to_be_visible()


def test_a_bad_file_shows_its_faults_by_row(dashboard, service):
    case = json.loads(network("S-a a-b", {"a": 1}).to_json())
    case["branches"][1]["to_bus"] = "nowhere"
    case["loads"][0]["mw"] = -1
    stored = service.api.get("scenarios").json()["total"]
    dashboard.expected_statuses.add(422)
    dashboard.open()
    dashboard.upload("bad.json", json.dumps(case).encode())
    rows = dashboard.page.get_by_role("table", name="Faults in the input").locator("tbody tr")
    expect(rows.filter(has_text="branches, row 2, id a-b")).to_contain_text("nowhere")
    expect(rows.filter(has_text="loads, row 1, id La")).to_contain_text("mw")
    dashboard.upload("notes.txt", b"not a network")
    expect(dashboard.page.get_by_role("alert")).to_contain_text("not recognised")
    assert service.api.get("scenarios").json()["total"] == stored


def test_markup_in_names_stays_text(dashboard):
    branch = f"{MARKUP} #&=\"'[]"
    case = network(
        "S-a a-b b-c c/d T-d",
        {"b": {"mw": 1, "name": MARKUP}, "c": 1},
        {"S": 10, "T": 10},
        branches={"a-b": {"id": branch, "switch": "none"}, "c-d": {"name": MARKUP}},
        extra={"name": MARKUP},
    )
    page = dashboard.page
    dashboard.open()
    dashboard.upload(f"{MARKUP}.json", case.to_json().encode())
    dashboard.press("Open the network", "link")
    expect(page.get_by_role("heading", level=1)).to_have_text(MARKUP)
    dashboard.find("<img")
    dashboard.press("Fault this line")
    assert dashboard.plan()["outage"]["branches"] == [branch]
    expect(dashboard.steps()).to_contain_text([f"CLOSE c-d {MARKUP}"])
    dashboard.press("Dark load", "tab")
    expect(page.get_by_role("tabpanel")).to_contain_text(MARKUP)
    expect(page.locator("img[src=x]")).to_have_count(0)


def test_a_deleted_scenario_is_said_to_be_gone(dashboard, service):
    scenario = service.add(network("S-a", extra={"name": "Doomed"}))
    dashboard.expected_statuses.add(404)
    dashboard.open()
    dashboard.press("Delete Doomed")
    dashboard.page.get_by_role("dialog").get_by_role("button", name="Delete").click()
    expect(dashboard.page.get_by_role("link", name="Doomed")).to_have_count(0)
    dashboard.open(f"scenario={scenario}")
    expect(dashboard.page.get_by_role("alert")).to_contain_text("There is no scenario")


def test_a_long_plan_shows_its_progress_and_can_be_cancelled(dashboard, service):
    plan_id = service.ask(service.add(load_example("hao-123")), effort=1000, time_limit_s=120)
    dashboard.open(f"plan={plan_id}")
    expect(dashboard.page.get_by_role("progressbar", name="Planning")).to_be_visible()
    dashboard.press("Cancel")
    expect(dashboard.page.get_by_text("Planning was cancelled.")).to_be_visible()
    assert service.job(plan_id)["status"] == "cancelled"
