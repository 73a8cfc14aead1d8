import csv
import io
import re

from playwright.sync_api import expect

from tests.browser.desk import FAULT, feeders, named, open_incident, relayed
from tests.support.networks import network
from tests.support.service import wait_for

MARKUP = "<img src=x onerror=alert(1)>"


def tie_of(desk):
    (close,) = [step for step in desk.planned() if step.startswith("close")]
    return close.removeprefix("close ")


def other_than(tie):
    return {"c-d": "c-e", "c-e": "c-d"}[tie]


def test_from_an_upload_to_the_last_customer(desk):
    case, page = feeders(extra={"name": "Three feeders"}), desk.page
    desk.open()
    desk.upload("feeders.json", case.to_json().encode())
    desk.press("Open the network", "link")
    desk.find("a-b")
    desk.press("Fault this line")
    desk.plan()
    desk.press("Start incident")
    desk.enter("Start")

    expect(desk.figures).to_contain_text("2.00 MW 300 customers")
    expect(desk.now).to_contain_text("once approved")
    expect(desk.due()).to_have_count(0)
    desk.press("Check order 1")
    desk.press("Approve order 1")
    tie = tie_of(desk)
    desk.steps().last.click()
    desk.expect_drawn("branches", [branch.id for branch in case.branches].index(tie), "lit")
    page.get_by_role("slider", name="Moment to preview").press("End")
    expect(page.get_by_text("Preview: as planned for")).to_be_visible()
    dark_bus = [bus.id for bus in case.buses].index("c")
    desk.expect_drawn("buses", dark_bus, "dead", present=False)
    desk.press("Back to now")
    desk.expect_drawn("buses", dark_bus, "dead")
    desk.expect_accessible()

    desk.carry_out("OPEN b-c")
    desk.carry_out(f"CLOSE {tie}")
    expect(desk.now).to_contain_text("All load is on")
    expect(desk.figures).to_contain_text("Dark now 0.00 MW", use_inner_text=True)
    expect(page.get_by_role("tabpanel")).to_contain_text(
        re.compile(r"Done by First desk at \d\d:\d\d:\d\d")
    )
    assert {step["ended_by"] for step in desk.view()["order"]["steps"]} == {"First desk"}

    desk.press("Print")
    desk.press("Order to switch back", "menuitem")
    expect(desk.dialog.get_by_role("article")).to_contain_text("branch a-b")
    desk.close_sheet()
    desk.press("More")
    desk.press("Close the incident", "menuitem")
    desk.enter("Close it for good")
    expect(page.get_by_role("button", name="Try a step")).to_be_disabled()
    desk.press("DRDSS start page", "link")
    expect(page.get_by_role("region", name="Closed incidents")).to_contain_text("Three feeders")


def test_a_failed_close_brings_a_new_order_and_says_why(window, service):
    desk = window(color_scheme="dark")
    desk.sit(open_incident(service, feeders(), FAULT))
    tie, page = tie_of(desk), desk.page
    desk.carry_out("OPEN b-c")
    desk.confirm(f"CLOSE {tie}")
    desk.press("Failed for good")
    expect(desk.due(f"CLOSE {other_than(tie)}")).to_be_visible()
    expect(page.get_by_label("Change of order")).to_contain_text(tie)
    expect(page.get_by_role("tabpanel")).to_contain_text("FAILED by First desk")
    desk.press("What differs")
    expect(page.get_by_role("list", name="What differs")).to_contain_text(other_than(tie))
    expect(page.get_by_label("Conditions for carrying on").get_by_role("listitem")).to_have_count(6)
    desk.expect_accessible()
    desk.press("Safety", "tab")
    expect(page.get_by_label("Faults and failed devices")).to_contain_text(f"Branch {tie}")


def test_a_cut_in_the_delivery_plan_sheds_the_cheapest_load(window, service):
    loads = {"a": {"mw": 3, "value": 9000}, "b": {"mw": 3, "value": 100}}
    began = "2020-06-01T10:00:00Z"
    desk = window(timezone_id="Asia/Kolkata")
    case = network("S-a S-b", loads, {"S": 10})
    desk.sit(open_incident(service, case, started_at=began, clock="driven"))
    expect(desk.page.get_by_role("timer")).to_have_text("15:30:00")
    desk.press("Enter an event")
    desk.press("New delivery plan", "menuitem")
    desk.press("Add a later change")
    later = desk.dialog.get_by_label("From", exact=True)
    later.fill("2020-06-01T15:00")
    expect(desk.dialog).to_contain_text("Must be later")
    expect(desk.dialog.get_by_role("button", name="Enter the plan")).to_be_disabled()
    later.fill("2020-06-01T16:10")
    desk.expect_accessible()
    desk.enter("Enter the plan", **{"From now, MW": "3.5"})
    assert desk.view()["supplies"][0]["plan_mw"] == [[0, 3.5], [40, 10]]
    expect(desk.due(re.compile("SHED Lb|OPEN S-b"))).to_be_visible()
    expect(desk.figures).to_contain_text("broken")


def test_a_tag_keeps_a_switch_out_of_the_order_until_it_is_voided(desk, service):
    case, page = feeders(), desk.page
    desk.sit(open_incident(service, case, FAULT))
    tie = tie_of(desk)
    row = [branch.id for branch in case.branches].index(tie)
    desk.click_line(row)
    page.get_by_label("Device details").get_by_role("button", name="Tag").click()
    desk.enter("Place the tag", **{"Crew or person": "Crew 7"})
    desk.expect_drawn("branches", row, "tagged")
    expect(desk.steps()).to_contain_text([f"CLOSE {other_than(tie)}"])
    assert f"close {tie}" not in desk.planned()

    desk.press("Try closing")
    expect(page.get_by_label("Verdict")).to_contain_text(re.compile("Not allowed.*tag"))
    expect(desk.dialog.get_by_role("button", name="Begin it")).to_be_disabled()
    desk.expect_accessible()
    desk.press("Cancel")

    desk.press("Log", "tab")
    desk.press("Correct: A tag")
    desk.enter("Void it", Why="Wrong switch")
    expect(page.get_by_role("list", name="Log").locator("del")).to_contain_text("Crew 7")
    desk.expect_drawn("branches", row, "tagged", present=False)
    desk.expect_accessible()


def test_an_own_step_is_judged_and_the_rest_planned_around_it(desk, service):
    desk.sit(open_incident(service, feeders(), FAULT))
    own, verdict = other_than(tie_of(desk)), desk.page.get_by_label("Verdict")
    desk.press("Try a step")
    desk.dialog.get_by_label("Device").first.fill(own)
    expect(verdict).to_contain_text(re.compile("Not allowed.*fault"))
    desk.press("Cancel")

    desk.carry_out("OPEN b-c")
    desk.press("Try a step")
    desk.dialog.get_by_label("Device").first.fill(own)
    expect(verdict).to_contain_text("+2.00 MW · 300 customers")
    desk.enter("Begin it")
    desk.press(f"Done close {own}")
    expect(desk.now).to_contain_text("All load is on")
    assert desk.planned() == []


def test_training_has_its_own_clock_injections_and_score(desk, service):
    job = service.plan(service.add(feeders()), faults=FAULT, effort=0.05)
    page = desk.page
    desk.open(f"plan={job['id']}")
    desk.press("Start training")
    desk.enter("Start")
    expect(page.get_by_role("region", name="Status")).to_contain_text("TRAINING")
    expect(page.get_by_role("heading", level=1)).to_contain_text("Training:")
    for command in ("OPEN b-c", f"CLOSE {tie_of(desk)}"):
        desk.confirm(command)
        desk.press("Next event")
    expect(desk.now).to_contain_text("All load is on")
    desk.press("Score")
    expect(desk.dialog).to_contain_text("100 points")
    desk.press("Close the dialog")

    desk.press("Inject an event")
    desk.press("Fault on a branch", "menuitem")
    desk.enter("Enter the fault", Branch="T-d", Note="Injected")
    expect(desk.figures).not_to_contain_text("Dark now 0.00 MW", use_inner_text=True)
    expect(page.get_by_role("alert")).to_contain_text("1 alarm")
    desk.expect_accessible()
    desk.press("Rewind")
    desk.enter("Rewind")
    expect(desk.due("OPEN b-c")).to_be_visible()
    assert [fault["id"] for fault in desk.view()["faulted"]] == FAULT

    at_rest = page.get_by_role("timer").inner_text()
    desk.press("Run")
    expect(page.get_by_role("timer")).not_to_have_text(at_rest)


def test_a_dropped_connection_is_plain_and_bars_every_act(window, service):
    incident = open_incident(service, feeders(), FAULT)
    with relayed(service) as relay:
        desk = window(relay.service)
        desk.sit(incident)
        banner = desk.page.get_by_role("alert").filter(has_text="Connection lost")
        confirm = desk.due().get_by_role("button", name="Confirm")
        expect(confirm).to_be_enabled()

        relay.cut()
        expect(banner).to_be_visible()
        expect(confirm).to_be_disabled()
        desk.expect_accessible()
        tag = {"type": "tag_placed", "key": "unheard", "id": "S-a"}
        service.api.post(f"{desk.path}/events", json=tag).raise_for_status()
        relay.mend()
        expect(desk.figures).to_contain_text("1 tag")
        expect(confirm).to_be_enabled()
        assert re.search(rb"last-event-id: 0-\d+", relay.heard, re.IGNORECASE)

        relay.fall_silent()
        expect(banner).to_be_visible()
        confirm.click(force=True)
        relay.mend()
        expect(banner).to_have_count(0)
        assert desk.view()["under_way"] == []
        desk.page.close()
    desk.complaints = [words for words in desk.complaints if "net::ERR_" not in words]


def test_two_windows_see_the_same_and_approval_takes_both(window, service):
    incident = open_incident(service, feeders(), FAULT, settings={"approval": "second_person"})
    first, second = window(), window(width=820, height=1180)
    first.sit(incident)
    second.sit(incident, "Second desk")
    first.expected_statuses.add(409)
    first.press("Check order 1")
    first.press("Approve order 1")
    expect(first.page.get_by_role("alert")).to_contain_text("second person")
    second.press("Approve order 1")
    expect(first.page.get_by_label("Approval")).to_contain_text("Second desk")

    first.due().get_by_role("button", name="Confirm").dblclick()
    expect(second.now).to_contain_text("Confirmed by First desk")
    assert [named(work) for work in first.view()["under_way"]] == ["open b-c"]
    second.press("Done")
    expect(first.page.get_by_role("tabpanel")).to_contain_text("Done by Second desk")


def test_the_loop_can_be_vetoed_and_stopped(desk, service):
    desk.sit(open_incident(service, feeders(), FAULT, loop={"veto_s": 600}))
    loop = desk.page.get_by_role("group", name="Loop", exact=True)
    desk.press("Open loop")
    desk.press("Mixed loop", "radio")
    desk.enter("Change the loop", **{"Seconds to acknowledge": "45"})
    assert desk.view()["loop"]["acknowledge_within_s"] == 45
    expect(desk.now).to_contain_text("Goes to the DMS at")
    desk.press("Withdraw")
    expect(desk.due("OPEN b-c")).to_be_visible()
    loop.get_by_role("button", name="Stop").click()
    expect(loop).to_contain_text("Mixed loop: STOPPED")
    assert desk.view()["loop"]["stopped"]


def test_another_scheme_can_be_put_first(desk, service):
    loads = {"a": {"mw": 1, "value": 9000}, "b": {"mw": 1, "value": 100}}
    desk.sit(open_incident(service, network("S:a S:b", loads, crews=1)))
    assert desk.planned()[0] == "close S-a"
    desk.press("Why this plan", "tab")
    desk.press(re.compile("Restore first: L?b"))
    expect(desk.page.get_by_label("Change of order")).to_contain_text("First desk chose")
    wait_for(lambda: desk.planned()[0] == "close S-b", "the chosen scheme")
    expect(desk.due("CLOSE S-b")).to_be_visible()


def test_markup_and_formulas_stay_text(desk, service):
    branches = {"a-b": {"switch": "none"}, "b-c": {"id": "=1+1", "name": MARKUP}}
    page = desk.page
    desk.sit(open_incident(service, feeders(branches=branches), FAULT, name=MARKUP))
    tag = {"type": "tag_placed", "key": "marked", "id": "S-a", "who": MARKUP}
    service.api.post(f"{desk.path}/events", json=tag).raise_for_status()
    expect(desk.figures).to_contain_text("1 tag")
    desk.planned()
    expect(page.get_by_role("heading", level=1)).to_have_text(MARKUP)
    desk.carry_out(f"OPEN =1+1 {MARKUP}")
    tables = [desk.download("CSV")]
    desk.press("Print")
    desk.press("Switching order", "menuitem")
    expect(desk.dialog.get_by_role("table", name="Steps")).to_contain_text(f"OPEN =1+1 {MARKUP}")
    expect(page.locator("img[src=x]")).to_have_count(0)
    desk.close_sheet()

    desk.press("Report", "tab")
    with page.expect_download() as saving:
        page.get_by_label("Who did what and when").get_by_role("button").click()
    tables.append(saving.value.path().read_text(encoding="utf-8-sig"))
    for table in tables:
        cells = [cell for row in csv.reader(io.StringIO(table)) for cell in row]
        assert any("=1+1" in cell for cell in cells)
        assert not any(cell.startswith("=") for cell in cells)
    assert MARKUP in cells  # Only a machine can give such a name, so only the report has it.
    desk.press("Print the report")
    expect(desk.dialog.get_by_role("table", name="Who did what")).to_contain_text(MARKUP)
    expect(page.locator("img[src=x]")).to_have_count(0)
    desk.expect_accessible()


def test_a_hold_a_generator_and_a_replaced_entry(desk, service):
    case, page = network("S-a a-b! b/c c-d", {"d": 1}), desk.page
    desk.sit(open_incident(service, case))
    desk.press("Enter an event")
    desk.press("Mobile generator connected", "menuitem")
    desk.enter("Enter it", **{"Its name": "Mobile 1", "Bus": "d", "Rating": "2"})
    expect(desk.now).to_contain_text("START Mobile 1")
    expect(page.get_by_role("button", name="Enter an event")).to_be_focused()

    desk.click_bus([bus.id for bus in case.buses].index("c"))
    page.get_by_label("Device details").get_by_role("button", name="Hold").click()
    desk.enter("Place the hold", **{"Crew or person": "Crew 2"})
    expect(desk.now).to_contain_text("OPEN c-d")
    desk.press("Log", "tab")
    desk.press("Correct: A hold")
    desk.enter("Replace it", Bus="d")
    expect(desk.now).to_contain_text("Nothing to switch")
    assert [(hold["id"], hold["holder"]) for hold in desk.view()["holds"]] == [("d", "Crew 2")]
